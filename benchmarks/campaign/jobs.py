"""A seeded job for each robot, and what must be true if it says that it succeeded."""

import json
import math
from collections.abc import Callable
from pathlib import Path
from random import Random
from typing import Any, NamedTuple

from benchmarks.campaign.rooms import DEPTH, WIDTH, Room, random_room, walkers
from robocore.geometry import ORIGIN, Pose

Truth = dict[str, Any]
BATTERY = {"devices.battery": {"driver": "sim.battery"}}
_CROWDED = 0.5
"""The share of jobs that have people about, where people can be."""


class Job(NamedTuple):
    config: str
    settings: dict[str, Any]
    plan: str
    seconds: float
    """About how long it takes. Faults begin within this."""
    done: Callable[[Truth], bool]
    origin: Pose = ORIGIN
    """Where the robot's `map` frame lies in the world."""


def _in_a_room(random: Random, seconds: float) -> tuple[Room, dict[str, Any]]:
    room = random_room(random)
    people = walkers(random, room, seconds) if random.random() < _CROWDED else []
    world = {"shapes": room.shapes, "movers": people, "margin": 0.3, "file": None}
    settings = {f"sim.world.{key}": value for key, value in world.items()}
    return room, settings | {"start": [*room.start, random.uniform(-3, 3)]}


def _near(point: tuple[float, float], metres: float) -> Callable[[Truth], bool]:
    return lambda truth: math.dist(truth["pose"][:2], point) <= metres


def _trip(config: str, seconds: float, metres: float, **more: Any) -> Callable[[Random], Job]:
    def draw(random: Random) -> Job:
        room, settings = _in_a_room(random, seconds)
        if random.random() < 0.3 and config != "barn.yaml":
            settings["navigation.follower"] = "band" if "sonar" in config else random.choice(["band", "mppi"])
        return Job(config, settings | more, f"NAVIGATE{room.goal}", seconds, _near(room.goal, metres))

    return draw


def depth(random: Random) -> Job:
    """The way is ahead, since the camera sees nothing else; and landmarks stand on the far wall."""
    room, settings = _in_a_room(random, 20)
    marks = {name: [WIDTH - 0.1, 0.6 * (1 + index)] for index, name in enumerate("abcdefghi")}
    settings |= {"start": [*room.start, 0], "devices.tags.places": marks, "mapping.landmarks": marks}
    return Job("depth.yaml", settings, f"NAVIGATE{room.goal}", 20, _near(room.goal, 0.5))


def explore(random: Random) -> Job:
    room, settings = _in_a_room(random, 25)
    home = _near(room.start, 0.3)
    return Job(
        "explore.yaml", settings, "EXPLORE()", 25, lambda truth: home(truth) and truth["coverage"] > 0.95
    )


def survey(random: Random) -> Job:
    room, settings = _in_a_room(random, 30)
    west = {"corners": [[0, 0], [4.5, DEPTH]], "look_from": [room.start], "neighbours": {2: [4.5, 0.7]}}
    east = {"corners": [[4.5, 0], [WIDTH, DEPTH]], "look_from": [room.goal]}
    Path("regions.yaml").write_text(json.dumps({"version": 1, "regions": {1: west, 2: east}}))
    settings["survey.regions"] = str(Path("regions.yaml").resolve())
    return Job("survey.yaml", settings, f"SURVEY(); TRAVEL{(*room.goal, 0)}", 30, _near(room.goal, 0.3))


def teleop(random: Random) -> Job:
    """Its operator drives at random, at the furniture too, while the plan only passes the time."""
    _, settings = _in_a_room(random, 20)
    return Job("teleop.yaml", settings | {"remote": False}, "WAIT(20)", 20, lambda _: True)


def rail(random: Random) -> Job:
    start, way = random.uniform(20, 110), random.choice([-1, 1])
    goal = round(start + way * random.uniform(4, 9), 2)
    settings: dict[str, Any] = {"rail.start": start, "sim.rail.start": start}
    if (
        random.random() < _CROWDED
    ):  # Someone's arm, or a ladder, that is on the rail before the robot sets out.
        settings["sim.rail.obstacles"] = [{"at": start + way * 3.5, "vanishes": random.uniform(10, 60)}]
    # Left to choose, a robot that is blocked goes the whole way round, which is slow to simulate.
    trip = f"GOTO({goal}, '{random.choice(['fast', 'normal'])}', {way if random.random() < 0.9 else None})"
    plan = random.choice([trip, f"{trip}; MANIPULATOR_POSITION_CONTROL([0.1, 0.3, -0.2])"])
    return Job("rail.yaml", settings, plan, 25, lambda truth: abs(truth["rail_m"] - goal) < 0.3)


def build(random: Random) -> Job:
    Path("model.txt").write_text(f"robocore layers 1\nlevel 0\n{'#' * random.randint(1, 3)}\n")
    settings: dict[str, Any] = {
        "start": [random.uniform(-1.2, 1.2), random.choice([-1.5, 1.5]), 0],
        **BATTERY,
    }
    if random.random() < _CROWDED:  # Past the plate, on the side that the robot does not start on.
        y = -settings["start"][1] * 1.3
        settings["sim.world.movers"] = [{"route": [[-1.3, y], [1.3, y]], "speed": random.uniform(0.4, 1.2)}]
    plan = f"BUILD('{Path('model.txt').resolve()}')"
    return Job(
        "build.yaml", settings, plan, 30, lambda truth: (truth["placed"], truth["misplaced"]) == (1, 0)
    )


def boxes(random: Random) -> Job:
    masses = [random.choice([0.02, 2]) for _ in range(3)]
    rows = ["id,name,x_m,y_m,size_x_m,size_y_m,mass_kg,rotation_rad"]
    for index, (x, y) in enumerate([(0.2, -0.1), (-0.15, -0.2), (0.0, 0.2)]):
        place = f"{x + random.uniform(-0.04, 0.04):.4f},{y + random.uniform(-0.04, 0.04):.4f}"
        rows.append(f"{index},box,{place},0.1,0.08,{masses[index]},{random.uniform(0, 3):.2f}")
    Path("arena.csv").write_text("\n".join(rows) + "\n")
    light = {index for index, mass in enumerate(masses) if mass < 1}

    def done(truth: Truth) -> bool:
        return len(truth["touched"]) == 3 and set(truth["result"]["light"]) == light

    settings = {"sim.world.file": str(Path("arena.csv").resolve()), **BATTERY}
    return Job("boxes.yaml", settings, "HUNT_BOXES()", 20, done)


def maze(random: Random) -> Job:
    """Every cell has a way south or west, so all are joined."""
    size = 4
    lines = ["o" + "---o" * size]
    for row in range(size):
        south = [row < size - 1 and (column == 0 or random.random() < 0.5) for column in range(size)]
        marks = {(size - 1, 0): "S", (0, size - 1): "G"}
        west = ["|" if column == 0 or south[column] else " " for column in range(size)]
        lines.append("".join(f"{west[k]} {marks.get((row, k), ' ')} " for k in range(size)) + "|")
        lines.append("o" + "".join("   o" if way else "---o" for way in south))
    Path("maze.txt").write_text("\n".join(lines) + "\n")

    def done(truth: Truth) -> bool:
        return _near((1, 1), 0.7)(truth) and truth["result"]["cells"] == size * size

    return Job(
        "maze.yaml", {"sim.world.file": str(Path("maze.txt").resolve())}, "MAZE()", 15, done, Pose(1, 1)
    )


JOBS: dict[str, Callable[[Random], Job]] = {
    "pioneer": _trip("robots/pioneer.yaml", 14, 0.3),
    "navigate": _trip("navigate.yaml", 14, 0.3),
    "sonar": _trip("robots/pioneer_sonar.yaml", 22, 0.3),
    # As its config says, among people it must allow for them. The challenge asks it to come within 1 m.
    "barn": _trip("barn.yaml", 6, 1.0, **BATTERY, **{"safety.guard.walking_speed": 1.2}),
    "depth": depth,
    "explore": explore,
    "survey": survey,
    "teleop": teleop,
    "rail": rail,
    "build": build,
    "boxes": boxes,
    "maze": maze,
}
