import math

import numpy as np
import pytest

from robocore.messages.rail import RAIL_VIEW
from robocore_planners.detection.lookout import Optics, RailFinder
from robocore_sim.simulation import Simulation

FINDER = RailFinder(Optics(0.5, 0.9, 0.25, 0.12, 6.0), 48, 64)
FOCAL = 32 / math.tan(0.25)


@pytest.fixture
def config(tmp_path):
    path = tmp_path / "robot.yaml"
    path.write_text("include: [builtin:robots/rail_car.yaml, builtin:robots/rail_arm.yaml]")
    return path


def picture(distance=None, colour=(180, 180, 180)):
    """Drawn without the simulator."""
    up, aside = 43.2 - 0.5 - np.arange(48)[:, None], np.abs(np.arange(64) + 0.5 - 32)
    pixels = np.full((48, 64, 3), 80, np.uint8)
    pixels[aside <= up * 0.06 / 0.25] = 180
    if distance:
        pixels[(up <= FOCAL * 0.25 / distance) & (aside <= FOCAL * 0.15 / distance)] = colour
    return pixels


@pytest.mark.parametrize("colour", [(180, 180, 180), (80, 80, 80), (200, 30, 30)])
@pytest.mark.parametrize("distance", [1.0, 2.0, 3.3])
def test_the_distance_follows_from_the_geometry(distance, colour):
    assert FINDER.clear_distance(picture(distance, colour)) == pytest.approx(distance, rel=0.1)


def test_only_a_visible_rail_is_clear():
    assert FINDER.clear_distance(picture()) == math.inf
    assert FINDER.clear_distance(picture() // 2) == math.inf
    assert FINDER.clear_distance(picture() // 10) is None
    assert FINDER.clear_distance(np.full((48, 64, 3), 200, np.uint8)) is None


@pytest.mark.parametrize(("at", "goal", "direction"), [(26, 30, 1), (14, 11, -1)])
async def test_the_robot_stops_short_from_full_speed(simulate, config, at, goal, direction):
    start = at - 9 * direction
    settings = {"rail.start": start, "sim.rail.start": start, "sim.rail.obstacles": [{"at": at}]}
    sim = await simulate(config=config, set=settings)
    rail = sim.service(Simulation).rail
    sim.start(f"GOTO({goal})")
    await sim.until(lambda: abs(rail.speed) > 0.55)
    await sim.until(lambda: rail.speed == 0)
    assert 0.3 < rail.gap(direction) < 1.0
    view = sim.board[RAIL_VIEW][::direction]
    assert view == (pytest.approx(rail.gap(direction), abs=0.1), None)


async def test_a_clear_lap_has_no_false_sighting(simulate, config):
    sim = await simulate(config=config)
    running, views = sim.start("GOTO(0, laps=1)"), set()
    await sim.until(lambda: views.add(sim.board.get(RAIL_VIEW)) or running.done(), timeout=600)
    assert sim.truth.extra["distance_m"] > 139
    assert views - {None} == {(None, None)}


@pytest.mark.parametrize("fault", ["dark", "blank", "frozen", "silent"])
async def test_a_blind_camera_clears_nothing_and_the_robot_creeps(simulate, config, fault):
    sim = await simulate(config=config, set={"rail.start": 12, "sim.rail.start": 12})
    rail, speeds = sim.service(Simulation).rail, []
    sim.start("GOTO(26)")
    await sim.until(lambda: rail.speed > 0.55)
    sim.inject(f"camera_ahead:{fault}")
    await sim.run_for(8)
    await sim.until(lambda: speeds.append(rail.speed) or len(speeds) > 100)
    assert 0.05 < max(speeds) < 0.15
    assert sim.board.age(RAIL_VIEW) > 17
    sim.inject("camera_ahead:ok")
    await sim.until(lambda: rail.speed > 0.4, timeout=10)


async def test_an_obstacle_is_remembered_in_the_dark_and_forgotten_once_seen_gone(simulate, config):
    sim = await simulate(config=config, set={"sim.rail.obstacles": [{"at": 2, "vanishes": 10}]})
    await sim.run_for(5)
    sim.inject("camera_ahead:dark")
    await sim.run_for(10)
    assert sim.board[RAIL_VIEW].ahead == pytest.approx(1.6, abs=0.2)
    sim.inject("camera_ahead:ok")
    await sim.run_for(2)
    assert sim.board[RAIL_VIEW] == (None, None)
