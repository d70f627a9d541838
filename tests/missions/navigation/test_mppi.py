import numpy as np
import pytest

from robocore import DRIVE
from tests.missions.navigation.rooms import (
    BLIND_MECANUM,
    ROOM,
    STRUCTURE,
    assert_arrived,
    partition,
    poses_on,
    track,
)

MPPI = {"navigation.follower": "mppi", "devices.lidar.beams": 240}
JACKAL = {"config": "builtin:barn.yaml"}


async def test_the_jackal_crosses_its_field_at_speed_and_the_guard_never_stops_it(simulate):
    sim = await simulate(**JACKAL)
    sim.start("NAVIGATE(-2.25, 13)")
    for _ in range(9 * 20):
        await sim.run_for(0.05)
        stop = sim.board[DRIVE].stop
        assert not stop or stop.kind != "obstacle"
    assert sim.truth.pose.distance((-2.25, 13)) < 1
    assert sim.truth.collisions == 0


async def test_the_jackal_backs_out_of_a_dead_end_in_which_it_cannot_turn(simulate):
    alley = {"wall": [[-1, 0.34], [0.6, 0.34], [0.6, -0.34], [-1, -0.34]], "thickness": 0.1}
    sim = await simulate(**JACKAL, set={"sim.world": {"shapes": [alley]}, "start": [0, 0, 0]})
    ending = await sim.do("NAVIGATE(2, 0)")
    assert ending.outcome == "succeeded", ending.reason
    assert sim.truth.collisions == 0
    assert sim.truth.pose.distance((2, 0)) < 0.5
    assert track(sim)[:, 0].min() < -1.1


@pytest.mark.parametrize("base", ["sim.differential", "sim.mecanum"])
async def test_passes_a_narrow_door_and_ends_beside_a_wall(simulate, base):
    robot = MPPI | {"devices.base.driver": base, "start": [1.5, 0, 0.8]}
    sim = await simulate(shapes=[ROOM, *partition(0.7, 1.5)], set=robot)
    assert_arrived(sim, await sim.do("NAVIGATE(5, 2.6, 0.8)"), 5, 2.6, 0.8)
    assert sim.summary()["result"]["recoveries"] == 0


async def test_a_mecanum_base_goes_sideways(simulate):
    sim = await simulate(shapes=[ROOM], set=MPPI | {"devices.base.driver": "sim.mecanum"})
    ending, poses = await poses_on(sim, "NAVIGATE(0, 0.8, 0)")
    assert_arrived(sim, ending, 0, 0.8, 0)
    assert np.abs(poses[:, 2]).max() < 0.2


async def test_leaves_a_start_that_is_hard_by_a_wall(simulate):
    sim = await simulate(shapes=[ROOM], set=MPPI | {"start": [0, 2.65, 0]})
    assert_arrived(sim, await sim.do("NAVIGATE(1.5, 1.5)"), 1.5, 1.5)


async def test_a_robot_with_no_range_sensor_stays_out_of_a_keep_out_zone(simulate):
    robot = BLIND_MECANUM | {"navigation.follower": "mppi", "navigation.keep_out": [STRUCTURE]}
    sim = await simulate(shapes=[ROOM], set=robot)
    assert_arrived(sim, await sim.do("NAVIGATE(3.5, 0)"), 3.5, 0)
    x, y = track(sim).T
    assert np.abs(y[(x > 1.2) & (x < 2.2)]).min() > 0.5 + 0.16
