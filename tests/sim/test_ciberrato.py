"""The contest's robot, against what was recorded from the contest's own simulator."""

import csv
import math
from itertools import pairwise

import numpy as np
import pytest

from robocore import behaviour
from robocore.files import InputFile
from robocore.geometry import Pose, Twist, wrap
from robocore.messages import ODOMETRY
from robocore.messages.ciberrato import MEASURES, RULES, Signals
from robocore.messages.ciberrato_wheels import Wheels
from robocore_planners.formats.maze import Maze, Target, read_lab
from robocore_sim.ciberrato.contest import Contest, ContestSettings
from robocore_sim.world.maze import wall_boxes
from tests.cli import robocore
from tests.shared import SHARED, needs_shared

DATA = SHARED / "data/ciberrato"
C4 = DATA / "rmi-2122/C4-lab.xml"
QUIET = {"motor_noise": 0, "compass_noise": 0, "infrared_noise": 0}
EXACT = {f"devices.base.{key}": value for key, value in QUIET.items()}
CORRIDOR = "o---o---o---o\n| S       G |\no---o---o---o\n"


def contest_in(maze, seed=0, **settings):
    rules = ContestSettings(angles=(0, 90, -90, 180), **settings).rules(maze, C4)
    return Contest(maze, rules, np.random.default_rng(seed))


def trace(name):
    with (DATA / "captures" / name).open() as file:
        return [{key: float(value or 0) for key, value in row.items()} for row in csv.DictReader(file)]


def pose_of(row):
    return Pose(row["x"], row["y"], math.radians(row["dir_deg"]))


def infrared_of(row):
    return tuple(row[f"ir{id_}"] for id_ in range(4))


@needs_shared
async def test_the_noise_free_trace_is_reproduced_through_the_kernel(simulate):
    rows, seen = trace("trace_noise_free.csv"), []

    @behaviour()
    async def follow(robot):
        async with robot.base.claim() as base:
            await robot.tick()
            for row in rows:
                seen.append((robot.board[MEASURES], sim.truth))
                base.command(Wheels(row["left_cmd"], row["right_cmd"]).twist)
                await robot.tick()

    settings = EXACT | {"sim.world.file": str(C4), "devices.base.angles": [0, 90, -90, 180]}
    wide = {"robot.limits.speed": 20, "robot.limits.acceleration": 1000}  # The trace asks for more than 0.15.
    sim = await simulate(follow, config="builtin:maze.yaml", set=settings | wide)
    await sim.until(lambda: len(seen) == 167)
    for row, (measures, truth) in zip(rows, seen, strict=True):
        assert truth.pose.distance(pose_of(row)) < 0.0001
        assert abs(wrap(truth.pose.theta - pose_of(row).theta)) < 0.0001
        assert measures.infrared == infrared_of(row)
        assert (measures.collision, truth.collisions) == (row["collision"], row["collisions"])
        assert measures.ground == (None if row["ground"] < 0 else row["ground"])
        assert measures.compass == math.radians(row["compass"])
    assert sim.truth.collisions == 8


def residuals(maze, poses, readings):
    """Of the infrared sensors and of the compass in degrees, against the readings without noise."""
    exact, infrared, compass = contest_in(maze, **QUIET), [], []
    for pose, (values, degrees) in zip(poses, readings, strict=True):
        exact.pose = pose
        infrared += np.subtract(values, exact.measure().infrared).tolist()
        compass.append(math.degrees(wrap(math.radians(degrees) - pose.theta)))
    return np.array(infrared), np.array(compass)


def wheel_gains(poses, commands, collided):
    """Each wheel's output over what it would have been without noise, wherever the poses tell it well."""
    outputs = []
    for before, after in pairwise(poses):
        step, _, turn = before.relative(after)
        outputs.append(np.array([step - turn / 2, step + turn / 2]))
    gains = []
    for index in range(1, len(outputs)):
        if not (collided[index] or collided[index + 1]):
            wanted = (np.clip(commands[index], -0.15, 0.15) + outputs[index - 1]) / 2
            gains += (outputs[index][abs(wanted) > 0.05] / wanted[abs(wanted) > 0.05]).tolist()
    return np.array(gains)


@needs_shared
def test_the_noise_is_that_of_the_recorded_trace():
    maze, rows = read_lab(InputFile(C4)), trace("trace_c4_noise.csv")
    poses, commands = [pose_of(row) for row in rows], [(row["left_cmd"], row["right_cmd"]) for row in rows]
    theirs = (
        *residuals(maze, poses, [(infrared_of(row), row["compass"]) for row in rows]),
        wheel_gains(poses, commands, [row["collision"] for row in rows]),
    )
    each_seed = []
    for seed in range(10):
        contest, poses, readings, collided = contest_in(maze, seed), [], [], []
        for command in commands:
            measures = contest.measure()
            poses.append(contest.pose)
            readings.append((measures.infrared, math.degrees(measures.compass)))
            collided.append(measures.collision)
            contest.command = Wheels(*command)
            contest.step()
        each_seed.append((*residuals(maze, poses, readings), wheel_gains(poses, commands, collided)))
    for real, parts in zip(theirs, zip(*each_seed, strict=True), strict=True):
        ours, error = np.concatenate(parts), 3 / math.sqrt(len(real))  # Three standard errors.
        assert len(real) > 80
        assert abs(real.mean() - ours.mean()) < error * ours.std()
        assert real.std() == pytest.approx(ours.std(), rel=error / math.sqrt(2))


def test_walls_that_run_east_merge_and_those_that_run_north_do_not():
    maze = Maze(4, 3, frozenset({(1, 2), (3, 2), (7, 2), (6, 1), (6, 3)}), (Target(1, 1),))
    inner = [(0, 1.9, 4, 2.1), (5.9, 0, 6.1, 2), (5.9, 2, 6.1, 4), (6, 1.9, 8, 2.1)]
    assert wall_boxes(maze)[4:] == pytest.approx(np.array(inner))


def test_an_inner_wall_is_nearer_than_the_boundary():
    maze = Maze(2, 1, frozenset({(2, 1)}), (Target(1, 1),))
    assert contest_in(maze, **QUIET).measure().infrared == (2.5, 2.0, 2.0, 2.0)


def driving(twist, end_in=None):
    @behaviour()
    async def drive(robot):
        async with robot.base.claim() as base, robot.actuator("signals").claim() as signals:
            while True:
                base.command(twist)
                signals.command(Signals(end=robot.board[MEASURES].cycle == end_in))
                await robot.tick()

    return drive


@pytest.fixture
def corridor(simulate, write):
    async def start(*extras, **settings):
        world = {"sim.world.file": str(write("corridor.txt", CORRIDOR))}
        return await simulate(*extras, config="builtin:maze.yaml", set=world | settings)

    return start


async def test_odometry_knows_nothing_of_the_start_or_of_walls(corridor):
    sim = await corridor(driving(Twist(3.0)), **EXACT)
    await sim.until(lambda: sim.board[MEASURES].cycle == 100)
    assert sim.board[ODOMETRY].pose == pytest.approx((0.15 * 99, 0, 0))
    assert sim.truth.pose == pytest.approx((5.5, 1, 0), abs=0.15)
    assert (sim.truth.collisions, sim.board[MEASURES].ground, sim.board[RULES].cycles) == (1, 1, None)
    assert sim.controller.config.start == (0, 0, 0)
    assert sim.summary()["truth"]["collision_points"] == [[6, 1]]


async def test_the_gate_lets_a_full_reversal_through(corridor):
    steps = []

    @behaviour()
    async def shake(robot):
        async with robot.base.claim() as base:
            for twist in [Twist(3.0), Twist(-3.0), Twist(omega=6.0), Twist(omega=-6.0)]:
                await robot.tick()
                base.command(twist)
                steps.append(twist)
            await robot.tick()

    sim = await corridor(shake)
    for count in range(1, 5):
        await sim.until(lambda: len(steps) == count)  # noqa: B023
        assert sim.drive.twist == steps[-1]


async def test_the_end_led_freezes_the_robot_after_one_more_step(corridor):
    sim = await corridor(driving(Twist(3.0), end_in=3), **EXACT)
    await sim.until(lambda: sim.board[MEASURES].cycle == 30)
    assert sim.truth.pose.x == pytest.approx(1 + 0.075 + 0.1125 + 0.13125 + 0.140625)
    assert (sim.truth.extra["cycles"], sim.truth.extra["finished"]) == (4, True)
    assert sim.board[ODOMETRY] == (pytest.approx((sim.truth.pose.x - 1, 0, 0)), Twist())


async def test_when_time_is_up_the_cycle_and_the_robot_stand_still(corridor):
    sim = await corridor(driving(Twist(1.0)), **{"devices.base.cycles": 10})
    await sim.run_for(3)
    assert sim.board[MEASURES][:2] == (10, False)
    assert sim.truth.pose.x == pytest.approx(1.45, abs=0.02)


async def test_slip_is_unseen_and_silence_stops_the_robot(corridor):
    sim = await corridor(driving(Twist(1.0)), **EXACT, **{"sim.faults": ["base:slip=0.5", "base:silent@2"]})
    await sim.run_for(1.9)
    assert sim.truth.pose.x - 1 == pytest.approx(sim.board[ODOMETRY].pose.x / 2, abs=0.03)
    await sim.run_for(1)
    assert sim.drive.stop.kind == "sensor"


async def test_a_lab_has_the_contests_limit_and_a_seed_gives_one_run(simulate):
    ends = []
    for seed in (1, 1, 2):
        sim = await simulate(driving(Twist(0.2, 0, 1)), config="builtin:maze.yaml", set={"seed": seed})
        await sim.until(lambda: sim.board[MEASURES].cycle == 20)  # noqa: B023
        ends.append((sim.truth.pose, sim.board[MEASURES]))
    assert ends[0] == ends[1] != ends[2]
    assert (sim.board[RULES].cycles, sim.board[RULES].targets) == (5000, 5)


async def test_another_robot_meets_a_mazes_walls(simulate, write):
    @behaviour()
    async def ram(robot):
        async with robot.base.claim() as base:
            while True:
                base.command(Twist(0.7))
                await robot.tick()

    world = {"sim.world": {"file": str(write("corridor.txt", CORRIDOR))}, "devices.lidar": False}
    sim = await simulate(ram, set=world)
    await sim.until(lambda: sim.truth.collisions)
    assert sim.truth.pose == pytest.approx((6 - 0.254, 1, 0), abs=0.01)


@pytest.mark.parametrize(
    ("setting", "says"),
    [
        ("start=[5,9,0]", "leave out `start`"),
        ("sim.world.file=null", "needs a maze"),
        ("sim.world.shapes=[{circle: [1, 1, 0.1]}]", "leave out shapes"),
        ("rate_hz=40", "rate_hz must be 20"),
        ("robot.radius=0.3", "radius must be 0.5"),
        ("devices.base=false", "needs a device with the driver sim.ciberrato"),
    ],
)
def test_a_config_that_is_not_the_contests_is_refused(setting, says):
    refused = robocore("check", "--config", "builtin:maze.yaml", "--set", setting)
    assert (refused.status, says in refused.stderr) == (2, True)
