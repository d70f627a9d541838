"""Sensors that are frozen or late, and wheels that do not turn."""

import pytest

from robocore import POSE_FIX, Twist
from robocore.safety.stall import STALLED
from tests.kernel.rig import holding, rig, wall

pytestmark = pytest.mark.virtual_time
CRUISE = holding("base", Twist(0.5))
SONAR = {
    "devices.lidar": False,
    "devices.sonar": {"driver": "sim.sonar", "mounts": [[0, 0, 0], [0, 0, 1.5708]]},
}


async def test_odometry_that_freezes_at_speed_counts_as_silent():
    async with rig(CRUISE, set={"sim.faults": ["base:frozen@2..4"]}) as sim:
        await sim.run_for(3.9)
        # The time-out of 0.5 s runs from the last true reading, at 1.95 s.
        assert 2.4 <= sim.wheels.first_stop(1) <= 2.5 and not sim.wheels.moves(2.5)
        assert sim.drive.stop.reason.startswith("base has repeated one reading")
        await sim.until(lambda: sim.drive.twist == Twist(0.5), timeout=1)


@pytest.mark.parametrize("fault", ["frozen", "stalled"])
async def test_a_base_that_shows_no_movement_is_tried_for_a_while_and_then_left_stopped(fault):
    async with rig(CRUISE, set={"sim.faults": [f"base:{fault}"]}) as sim:
        await sim.run_for(30)
        assert sim.wheels.first_stop(0.2) <= 0.8
        assert sim.wheels.moves(8) and not sim.wheels.moves(12)
        assert sim.drive.stop == ("stalled", STALLED)
        assert sim.truth.pose.x < 0.7


async def test_a_stalled_base_may_back_away():
    reversing = holding("base", lambda now: Twist(0.5 if now < 20 else -0.1))
    async with rig(reversing, set={"sim.faults": ["base:stalled@0..19"]}) as sim:
        await sim.run_for(22)
        assert sim.drive.twist == Twist(-0.1) and sim.truth.pose.x < -0.1


@pytest.mark.parametrize(
    "settings",
    [
        {"devices.base.rate_hz": 1, "safety.sensor_timeout": 2},
        {"devices.base.latency": 0.8, "safety.guard.latency": 0.8},
        {"sim.faults": ["base:stalled"], "safety.stall_time": None},
    ],
)
async def test_a_slow_base_has_not_stalled_and_the_check_can_be_turned_off(settings):
    async with rig(CRUISE, set=settings) as sim:
        await sim.run_for(4)
        assert all(value for time, value in sim.wheels.calls if time > 0.2)


async def test_a_frozen_sonar_stops_the_robot_short_of_the_wall():
    async with rig(CRUISE, shapes=[wall(3)], set=SONAR | {"sim.faults": ["sonar:frozen@1"]}) as sim:
        await sim.run_for(10)
        assert sim.drive.stop.reason.startswith("sonar has repeated one reading")
        assert sim.truth.pose.x < 1


async def test_a_sonar_that_reads_the_same_along_a_wall_is_not_frozen():
    exact = SONAR | {"devices.sonar.noise": 0, "devices.sonar.dropout": 0}
    async with rig(CRUISE, shapes=[{"box": [0, 1.5, 40, 1]}], set=exact) as sim:
        await sim.run_for(5)
        assert all(value for time, value in sim.wheels.calls if time > 0.2)


async def test_a_frozen_pose_does_not_reach_the_blackboard():
    async with rig(
        CRUISE, set={"devices.gps": {"driver": "sim.pose"}, "sim.faults": ["gps:frozen@2"]}
    ) as sim:
        await sim.run_for(5)
        assert sim.board.sample(POSE_FIX).stamp < 2.2


@pytest.mark.parametrize("delay", [0.46, 1.0])
async def test_a_sensor_that_stays_late_ends_the_mission_and_says_so(simulate, delay):
    sim = await simulate(shapes=[wall(30)], set={"sim.faults": [f"lidar:late={delay}@1"]})
    ending = await sim.do("NAVIGATE(25, 0)", timeout=14)
    assert ending.outcome == "failed" and "lidar gives its readings" in ending.reason


async def test_a_sensor_that_falls_silent_after_freezing_is_called_silent():
    faults = ["lidar:frozen@1..3", "lidar:silent@3"]
    async with rig(CRUISE, shapes=[wall(5)], set={"sim.faults": faults}) as sim:
        await sim.run_for(5)
        assert sim.drive.stop.reason.startswith("lidar has been silent for 2.")
