import subprocess
import sys

import numpy as np
import pytest

from robocore import POSE, ROUTE, MissionFailed, behaviour
from robocore_missions.navigation.mission import go_to
from robocore_missions.navigation.navigator import Navigator
from tests.missions.navigation.rooms import (
    BLIND_MECANUM,
    ROOM,
    SMALL_AND_BLIND,
    STRUCTURE,
    assert_arrived,
    partition,
    poses_on,
    track,
)

BAND = {"navigation.follower": "band", "devices.lidar.beams": 240}
MECANUM = BAND | {"devices.base.driver": "sim.mecanum"}


async def drive_trips(simulate, trips, **world):
    """Each trip is the arguments of a `go_to`. Gives how each ended: the distance driven, or the failure."""
    endings = []

    @behaviour(layer="operator", needs=("base", POSE, Navigator))
    async def errands(robot):
        async with robot.base.claim() as base:
            for point, heading, obstacles in trips:
                before = robot.odometry.distance
                try:
                    await go_to(robot, base, point, heading, obstacles=obstacles)
                    endings.append(robot.odometry.distance - before)
                except (MissionFailed, ValueError) as error:
                    endings.append(str(error))

    sim = await simulate(errands, **world)
    await sim.until(lambda: len(endings) == len(trips), timeout=120)
    return sim, endings


@pytest.mark.parametrize("robot", [BAND, MECANUM], ids=["differential", "mecanum"])
async def test_passes_a_narrow_door_and_ends_beside_a_wall(simulate, robot):
    sim = await simulate(shapes=[ROOM, *partition(0.7, 1.5)], set=robot | {"start": [1.5, 0, 0.8]})
    assert_arrived(sim, await sim.do("NAVIGATE(5, 2.6, 0.8)"), 5, 2.6, 0.8)
    assert sim.summary()["result"]["recoveries"] == 0


async def test_the_band_alone_bends_round_a_post(simulate):
    post = {"circle": [2, 0.2, 0.15], "mapped": False}
    sim = await simulate(shapes=[ROOM, post], set=BAND | {"navigation.sensing_range": 0.01})
    assert_arrived(sim, await sim.do("NAVIGATE(4, 0)"), 4, 0)
    assert sim.summary()["result"]["plans"] == 1
    assert track(sim)[:, 1].min() < -0.35


async def test_a_snapped_band_asks_for_plans_and_stops_short(simulate):
    unnoted = {"navigation.sensing_range": 0.01, "safety.guard.walking_speed": 0}
    sim = await simulate(shapes=[ROOM, *partition(0.3, mapped=False)], set=BAND | unnoted)
    sim.start("NAVIGATE(6, 0)")
    await sim.run_for(3)
    routes = []
    for _ in range(3):
        await sim.run_for(1.5)
        routes.append(sim.board[ROUTE])
    assert len({id(route) for route in routes}) == 3
    assert sim.truth.collisions == 0
    assert 2 < sim.truth.pose.x < 2.65


async def test_reverses_out_of_a_gap_that_proves_too_narrow(simulate):
    funnel = {"polygon": [[2, 2.2], [5, 2.5], [5, 0.5], [2, 0.5]], "mapped": False}
    sim = await simulate(shapes=[ROOM, funnel], set=BAND | {"start": [2.5, 2.6, 0.05]})
    assert_arrived(sim, await sim.do("NAVIGATE(0.5, 2)"), 0.5, 2)
    assert sim.summary()["result"]["recoveries"] == 0
    assert track(sim)[:, 0].max() < 2.6


async def test_a_mecanum_base_goes_sideways_without_turning(simulate):
    sim = await simulate(shapes=[ROOM], set=MECANUM)
    ending, poses = await poses_on(sim, "NAVIGATE(0, 2)")
    assert_arrived(sim, ending, 0, 2, 0)
    assert np.abs(poses[:, [0, 2]]).max() < 0.08


async def test_a_mecanum_base_turns_to_its_heading_on_the_move(simulate):
    sim = await simulate(shapes=[ROOM], set=MECANUM)
    ending, poses = await poses_on(sim, "NAVIGATE(3, 0, 2.5)")
    assert_arrived(sim, ending, 3, 0, 2.5)
    assert 0.2 < poses[poses[:, 2] > 1.25][0, 0] < poses[poses[:, 2] > 2.4][0, 0] < 2.5
    assert np.abs(poses[:, 1]).max() < 0.1


async def test_a_mecanum_base_does_not_travel_where_its_laser_does_not_look(simulate):
    sim = await simulate(shapes=[ROOM], set=MECANUM | {"devices.lidar.fov": 2.0, "start": [3, 0, 0]})
    ending, poses = await poses_on(sim, "NAVIGATE(0, 0, 0)")
    assert_arrived(sim, ending, 0, 0, 0)
    assert np.abs(poses[(poses[:, 0] > 0.6) & (poses[:, 0] < 2.5), 2]).min() > 2.0


@pytest.mark.parametrize("robot", [SMALL_AND_BLIND, BLIND_MECANUM], ids=["differential", "mecanum"])
async def test_a_long_robot_with_no_range_sensor_turns_to_fit_a_door(simulate, robot):
    sim = await simulate(shapes=[ROOM, *partition(0.5)], set=robot | {"start": [1.5, 0.5, 1.57]})
    assert_arrived(sim, await sim.do("NAVIGATE(4.5, 0.5, 1.57)"), 4.5, 0.5, 1.57)


async def test_stays_out_of_a_keep_out_zone(simulate):
    sim = await simulate(shapes=[ROOM], set=BLIND_MECANUM | {"navigation.keep_out": [STRUCTURE]})
    assert_arrived(sim, await sim.do("NAVIGATE(3.5, 0)"), 3.5, 0)
    x, y = track(sim).T
    assert np.abs(y[(x > 1.2) & (x < 2.2)]).min() > 0.5 + 0.16


@pytest.mark.parametrize("follower", ["band", "vfh"])
async def test_named_obstacles_are_avoided_by_a_robot_that_cannot_see_them(simulate, follower):
    trips = [((2.7, 0), 3.14, [STRUCTURE]), ((1.7, 1.0), -1.57, [STRUCTURE])]
    shapes, robot = [ROOM, {"polygon": STRUCTURE, "mapped": False}], BLIND_MECANUM
    trips = trips if follower == "band" else trips[:1]
    sim, endings = await drive_trips(
        simulate, trips, shapes=shapes, set=robot | {"navigation.follower": follower}
    )
    assert all(isinstance(ending, float) for ending in endings), endings
    assert sim.truth.collisions == 0
    assert sim.truth.pose.distance(trips[-1][0]) < 0.12


async def test_named_obstacles_last_one_trip_and_bad_ones_are_refused(simulate):
    trips = [((1.7, 0), None, obstacles) for obstacles in ([STRUCTURE], [[(0, 0), (1, 1)]], [])]
    _, endings = await drive_trips(simulate, trips, shapes=[ROOM], set=BLIND_MECANUM)
    assert endings[0] == "the goal (1.7, 0) is occupied: the mission knows of an obstacle there"
    assert endings[1].startswith("an obstacle needs three or more finite corners")
    assert endings[2] == pytest.approx(1.7, abs=0.1)


def test_only_the_chosen_follower_is_loaded():
    script = """
import sys
import robocore_missions.navigation.mission
from robocore_missions.navigation.follower import load_follower
load_follower("band")
print(*(f"robocore_planners.steering.{name}" in sys.modules for name in ("band", "vfh")))
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "True False\n"
