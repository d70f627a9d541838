import math

import numpy as np
import pytest

from robocore import PROGRESS, ROUTE, Pose, mission
from robocore.geometry import Grid, wrap
from robocore_missions.control.service import MissionControl
from robocore_missions.exploration import explorer
from robocore_missions.exploration.trail import Trail
from robocore_missions.navigation.growing import prepare_growing
from robocore_planners.grids.costmap import Inflation
from tests.cli import robocore

ROOM = {"wall": [[-1.5, -2], [6, -2], [6, 2], [-1.5, 2], [-1.5, -2]], "thickness": 0.1}
CONFIG = "builtin:explore.yaml"


def partition(door):
    """A wall across the room at x = 2, with a door of that width at y = 1."""
    return [{"box": [2, 1 + side * (door / 2 + 1.5), 0.1, 3]} for side in (1, -1)]


def assert_home(sim, ending):
    assert ending.outcome == "succeeded", ending.reason
    assert sim.truth.collisions == 0
    assert sim.truth.pose.distance((0, 0)) < 0.15
    assert abs(sim.truth.pose.theta) < 0.15


@pytest.mark.parametrize("fov", [6.283, 3.14])
async def test_sees_the_next_room_and_comes_home(simulate, fov):
    sim = await simulate(config=CONFIG, shapes=[ROOM, *partition(1.0)], set={"devices.lidar.fov": fov})
    assert_home(sim, await sim.do("EXPLORE()"))
    summary = sim.summary()
    assert summary["truth"]["coverage"] > 0.99
    assert summary["result"]["unreached"] == []
    assert summary["result"]["mapped_m2"] == pytest.approx(7.4 * 3.9, rel=0.03)
    assert sim.truth.extra["distance_m"] < 12


async def test_lists_what_lies_behind_a_slit(simulate):
    sim = await simulate(config=CONFIG, shapes=[ROOM, *partition(0.35)])
    assert_home(sim, await sim.do("EXPLORE()"))
    largest = sim.summary()["result"]["unreached"][0]
    assert largest["place"][0] > 2
    assert largest["size_m"] > 1
    assert "stays hidden" in largest["why"] or "wide enough" in largest["why"]


@pytest.mark.parametrize(
    ("plan", "why"),
    [("EXPLORE(radius=2)", "it is more than 2 m from the start"), ("EXPLORE(seconds=3)", "time ran out")],
)
async def test_a_bound_ends_it_in_the_open(simulate, plan, why):
    posts = [{"circle": [x, y, 0.2]} for x in range(-5, 6, 2) for y in range(-5, 6, 2) if abs(x) + abs(y) > 2]
    sim = await simulate(config=CONFIG, shapes=posts, set={"devices.lidar.range_max": 3})
    assert_home(sim, await sim.do(plan))
    assert why in [each["why"] for each in sim.summary()["result"]["unreached"]]


async def test_goes_on_after_an_estop_and_a_pause(simulate):
    sim = await simulate(config=CONFIG, shapes=[ROOM, *partition(1.0)])
    running, control = sim.start("EXPLORE()"), sim.service(MissionControl)
    await sim.until(lambda: sim.truth.pose.x > 0.5)
    assert sim.board[PROGRESS].activity.startswith("exploring")
    sim.estop()
    await sim.run_for(15)
    control.pause("operator")
    sim.reset()
    await sim.run_for(15)
    assert sim.truth.pose.x < 1.2
    control.resume()
    assert_home(sim, await running)
    assert sim.summary()["result"]["unreached"] == []


@pytest.mark.parametrize(
    ("watch", "reason"),
    [({}, "the base does not move when driven"), ({"safety.stall_time": None}, "is not home: stuck at")],
)
async def test_a_robot_that_cannot_move_gives_up(simulate, watch, reason):
    quick = {"navigation.recoveries": 0, "navigation.patience": 0} | watch
    sim = await simulate(config=CONFIG, shapes=[ROOM, *partition(1.0)], set=quick)
    running = sim.start("EXPLORE()")
    await sim.until(lambda: sim.truth.pose.x > 0.8)
    sim.inject("base:stalled")
    ending = await running
    assert ending.outcome == "failed"
    assert reason in ending.reason


async def test_a_robot_that_gives_up_has_not_succeeded_by_being_home(simulate, monkeypatch):
    async def attempt(trip):
        if not trip.router.goal.been_there:
            return "someone is in the way"
        return await really_attempt(trip)

    really_attempt = explorer._attempt
    monkeypatch.setattr(explorer, "_attempt", attempt)
    monkeypatch.setattr(explorer, "_FAILURES_IN_A_ROW", 1)
    sim = await simulate(config=CONFIG, shapes=[ROOM, *partition(1.0)])
    ending = await sim.do("EXPLORE()")
    assert ending.outcome == "failed"
    assert ending.reason.endswith("square metres: the robot could not get on: someone is in the way")
    assert sim.summary()["result"]["unreached"]


async def test_refuses_a_fixed_map(simulate):
    sim = await simulate(shapes=[ROOM])
    assert "needs the behaviour 'slam'" in (await sim.do("EXPLORE()")).reason


async def test_backs_out_of_a_bent_passage(simulate):
    @mission(needs=("base",))
    async def dead_end(robot):
        trail = Trail(robot)
        robot.spawn(trail.record())
        async with robot.base.claim(reason="in and out") as base:
            await base.move(1.5)
            await base.drive_for(5, 0.2, 0.1)
            assert trail.cramped()
            assert robot.pose.y > 0.15
            await trail.retreat(base)

    def side(offset):
        bend = [Pose(1.5, 2, turn).compose(Pose(0, offset - 2)).point for turn in np.linspace(0, 0.9, 10)]
        return {"wall": [[1, offset], *map(list, bend)], "thickness": 0.02}

    sim = await simulate(dead_end, shapes=[side(0.39), side(-0.39)])
    assert (await sim.do("DEAD_END()")).outcome == "succeeded"
    assert sim.truth.collisions == 0
    assert 0.5 < sim.truth.pose.x < 1.0


async def test_navigate_finds_its_way_to_a_goal_that_it_has_not_seen(simulate):
    shapes = [ROOM, *partition(1.0), {"box": [4, -0.7, 0.1, 2.6]}]
    sim = await simulate(config=CONFIG, shapes=shapes, set={"devices.lidar.range_max": 3})
    running = sim.start("NAVIGATE(5, -1.2, -1.57)")
    first = (await sim.board.next(ROUTE)).points
    assert first[np.abs(first[:, 0] - 4).argmin(), 1] < 0.6  # Through the wall that it cannot know of yet.
    assert (await running).outcome == "succeeded"
    assert sim.truth.pose.distance((5, -1.2)) < 0.2
    assert abs(wrap(sim.truth.pose.theta + 1.57)) < math.radians(10)
    assert sim.truth.collisions == 0
    assert "off the map" in (await sim.do("NAVIGATE(5000, 5000)")).reason


def test_terrain_that_is_updated_equals_one_made_afresh():
    random, inflation, last = np.random.default_rng(0), Inflation(0.3, 0.4, 0.5), None
    cells = np.where(random.random((120, 150)) < 0.003, 100, 0).astype(np.int8)
    for row, column in [(0, 0), (50, 60), (100, 130), (200, 200)]:
        patch = cells[row : row + 20, column : column + 20]
        patch[:] = np.where(random.random(patch.shape) < 0.005, 100, 0)
        problem = Grid(cells.copy(), 0.05), (1, 1), [], inflation
        last = prepare_growing(*problem, last)
        assert np.array_equal(last.clearance, prepare_growing(*problem, None).clearance)


def test_replays_exactly(tmp_path):
    ran = robocore(
        "run", "--config", CONFIG, "--do", "EXPLORE(seconds=4)", "--out", tmp_path, "--record", "--json"
    )
    assert ran.json["outcome"] == "succeeded"
    assert ran.json["distance_m"] > 1
    assert (tmp_path / "map.yaml").exists()
    assert robocore("replay", tmp_path / "run.mcap", "--check", "--json").json["identical"]
