import math

import pytest

from robocore import POSE, behaviour
from robocore.geometry import wrap
from robocore.messages.mapping import LOCALISATION
from robocore.missions import Executive

OFFICE = "builtin:navigate.yaml"
BOX_ROOM = [{"wall": [[-4, -2], [4, -2], [4, 2], [-4, 2], [-4, -2]]}]
# Either end looks like the other, until the pillar comes within the laser's range.
HALL = [{"wall": [[-8, -1], [8, -1], [8, 1], [-8, 1], [-8, -1]]}, {"box": [0.8, 0.8, 1.0, 0.4]}]


def assert_right(sim, metres=0.06):
    believed, true = sim.board[POSE], sim.truth.pose
    assert sim.board[LOCALISATION].trusted
    assert believed.distance(true) < metres
    assert abs(wrap(believed.theta - true.theta)) < math.radians(2)
    assert sim.truth.collisions == 0


async def lost_in(simulate, shapes, start, set=None):
    flags = {"behaviours.mcl.anywhere": True, "start": start, "devices.lidar.range_max": 4}
    return await simulate(config=OFFICE, shapes=shapes, set=flags | (set or {}))


@pytest.mark.parametrize("fov", [6.283, 3.14])
async def test_it_follows_a_robot_whose_odometry_drifts_among_people(simulate, fov):
    people = [{"route": [[2, -1], [2, 0.2]], "speed": 0.5}, {"route": [[-1, -1], [1, -1]], "speed": 0.8}]
    laser = {"devices.lidar.fov": fov, "devices.lidar.mount": [0.2, 0, 0], "sim.world.movers": people}
    sim = await simulate(config=OFFICE, set=laser)
    assert (await sim.do("NAVIGATE(5.7, 7.7)")).outcome == "succeeded"
    assert_right(sim)
    assert sim.board[LOCALISATION].jumps == 0
    assert sim.controller.trail.at(sim.now).distance(sim.truth.pose) > 0.8


async def test_it_follows_a_mecanum_base_sideways(simulate):
    @behaviour()
    async def sidle(robot):
        async with robot.base.claim() as base:
            await base.drive_for(6, 0.3, 0.2, -0.3)

    base = {"driver": "sim.mecanum", "drift": 0.035, "scale_error": 0.06}
    sim = await simulate(sidle, config=OFFICE, set={"devices.base": base})
    await sim.run_for(8)
    assert sim.truth.pose.distance((0, 0)) > 2
    assert_right(sim, metres=0.04)


async def test_a_carried_robot_stops_says_why_and_finishes_its_trip(simulate):
    sim = await simulate(config=OFFICE)
    trip = sim.start("NAVIGATE(5.7, 1.9)")
    await sim.run_for(3)
    sim.inject("base:carried=10")
    await sim.until(lambda: not sim.board[LOCALISATION].trusted, timeout=0.6)
    await sim.run_for(0.1)
    assert sim.drive.stop.reason.startswith("mcl: it does not know where it is: what the laser sees")
    await sim.until(trip.done)
    assert trip.result().outcome == "succeeded"
    assert sim.truth.pose.distance((5.7, 1.9)) < 0.15
    assert sim.board[LOCALISATION].jumps == 1
    assert_right(sim)


async def test_it_drives_to_tell_two_places_apart_but_only_for_a_mission(simulate):
    sim = await lost_in(simulate, HALL, [-4, 0, 0])
    await sim.run_for(5)
    assert sim.board[LOCALISATION].doubt.endswith("places on the map fit what it sees")
    assert sim.truth.pose == (-4, 0, 0)
    assert (await sim.do("NAVIGATE(-1, 0)")).outcome == "succeeded"
    assert sim.truth.pose.distance((-1, 0)) < 0.15
    assert_right(sim)


async def test_it_never_chooses_between_twins_and_the_mission_fails_with_that_reason(simulate):
    flags = {"behaviours.mcl.patience": 3, "devices.lidar.range_max": 10}
    sim = await lost_in(simulate, BOX_ROOM, [2, 1, 0], set=flags)
    for _ in range(2):
        began, ending = sim.now, await sim.do("NAVIGATE(0, 0)")
        assert ending == (
            "failed",
            "the robot does not know where it is: 2 places on the map fit what it sees",
        )
        assert sim.now - began == pytest.approx(3, abs=0.3)
        await sim.run_for(1)
    assert sim.drive.stop


@pytest.mark.parametrize(
    ("settings", "turns"),
    [
        ({"navigation.keep_out": [[[3, -1], [4, -1], [4, 1]]]}, False),
        ({"behaviours.mcl.when_lost": "turn"}, False),
        ({"behaviours.mcl.when_lost": "turn", "devices.lidar.fov": 4.7}, True),
        ({"behaviours.mcl.when_lost": "stop", "devices.lidar.fov": 4.7}, False),
    ],
)
async def test_it_stays_on_the_spot_where_it_may_not_drive(simulate, settings, turns):
    sim = await lost_in(simulate, HALL, [-4, 0, 0], set=settings)
    sim.start("NAVIGATE(-1, 0)")
    await sim.run_for(4.5)
    assert (sim.truth.pose.theta > 1) == turns
    assert sim.truth.pose.distance((-4, 0)) < 0.01


async def test_a_paused_plan_neither_moves_a_lost_robot_nor_runs_out_of_patience(simulate):
    sim = await lost_in(simulate, HALL, [-4, 0, 0], set={"behaviours.mcl.patience": 4})
    trip = sim.start("NAVIGATE(-1, 0)")
    await sim.run_for(1)
    sim.service(Executive).pause("test")
    await sim.run_for(6)
    assert sim.truth.pose == (-4, 0, 0)
    assert not trip.done()


async def test_the_end_of_a_long_plain_corridor_puts_the_pose_right(simulate):
    shapes = [{"wall": [[-2, -1], [32, -0.5], [32, 1.5], [-2, 1], [-2, -1]]}]
    flags = {"devices.lidar.range_max": 4, "behaviours.mcl.patience": 1}
    sim = await simulate(config=OFFICE, shapes=shapes, set=flags)
    assert await sim.do("NAVIGATE(31, 0.5)") == ("succeeded", "the plan is complete")
    assert_right(sim)


async def test_it_stops_when_it_has_seen_nothing_of_the_map_for_too_long(simulate):
    flags = {"devices.lidar.range_max": 3, "behaviours.mcl.patience": 3}
    sim = await simulate(config=OFFICE, shapes=[{"circle": [-20, 0, 1]}, {"circle": [30, 0, 1]}], set=flags)
    ending = await sim.do("NAVIGATE(25, 0)")
    assert ending.reason.endswith("the laser sees nothing to tell its place by")
    assert 3 < sim.truth.pose.x < 15


async def test_without_a_map_the_pose_is_odometry(simulate):
    sim = await simulate(config=OFFICE, set={"devices.map": False})
    assert (await sim.do("NAVIGATE(1.5, 0)")).outcome == "succeeded"
    assert sim.board[POSE] == pytest.approx(sim.controller.trail.at(sim.now))
    assert sim.board.get(LOCALISATION) is None
