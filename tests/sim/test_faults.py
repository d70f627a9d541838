import numpy as np
import pytest

from robocore.config import BadSetting
from robocore.errors import DeviceError, InputError
from robocore.geometry import Twist
from robocore_sim.drivers.battery import SimBattery
from robocore_sim.drivers.known_map import SimMap
from robocore_sim.drivers.laser import SimLaser
from robocore_sim.drivers.pose import SimPose
from robocore_sim.drivers.sonar import SimSonar
from tests.sim.bench import Bench, base


def robot(*faults):
    return Bench(
        faults=faults,
        base=base(),
        lidar=(SimLaser, {"beams": 8}),
        sonar=(SimSonar, {"mounts": [(0, 0, 0)]}),
        pose=(SimPose, {}),
        battery=(SimBattery, {"noise": 0, "idle_draw": 0, "drive_draw": 0, "capacity": 1}),
        map=(SimMap, {}),
    )


@pytest.mark.parametrize(
    ("faults", "stamps"),
    [
        (["lidar:silent"], []),
        (["lidar:silent@0.3"], [0, 0.1, 0.2]),
        (["lidar:silent@0.1..0.5"], [0, 0.5, 0.6]),
        (["lidar:ok@0.5", "lidar:silent@0.1"], [0, 0.5, 0.6]),
        (["lidar:silent@0.1..0.6", "lidar:silent@0.2..0.3"], [0, 0.6]),
    ],
)
def test_silence_begins_and_ends_on_time(faults, stamps):
    bench = robot(*faults).run(0.6)
    assert bench.stamps("lidar") == stamps
    assert len(bench.stamps("pose")) == 7


def test_a_frozen_sensor_repeats_itself_under_new_stamps_and_then_goes_on_as_if_nothing_had_happened():
    frozen, sound = robot("pose:frozen@0.3..0.6").run(1, Twist(1)), robot().run(1, Twist(1))
    fixes = sound.values("pose")
    assert frozen.stamps("pose") == sound.stamps("pose")
    assert frozen.values("pose") == fixes[:3] + 3 * [fixes[2]] + fixes[6:]


def test_late_readings_keep_their_stamps_and_never_go_back_in_time():
    bench = robot("pose:late=0.25@0.1..0.6").run(0.9)
    assert bench.stamps("pose") == [0, 0.1, 0.2, 0.3, 0.6, 0.7, 0.8, 0.9]
    assert bench.arrivals["pose"] == [0, 0.35, 0.45, 0.55, 0.6, 0.7, 0.8, 0.9]


def test_nan_spoils_every_number_until_it_ends():
    bench = robot(*(f"{name}:nan@0..0.2" for name in ("lidar", "sonar", "pose", "base"))).run(0.2, Twist(1))
    for name in ("lidar", "sonar", "pose", "base"):
        first, *_, last = (getattr(value, "ranges", value) for value in bench.values(name))
        assert np.isnan(first).all() and not np.isnan(last).any()


def test_a_crash_is_a_device_error():
    bench = robot("sonar:crash@0.5")
    with pytest.raises(DeviceError, match="sonar crashed"):
        bench.run(1)
    assert bench.stamps("sonar")[-1] == 0.4


def test_stalled_wheels_stand_and_slipping_wheels_fool_odometry():
    stalled = robot("base:stalled@1.01").run(3, Twist(0.5))
    assert stalled.poses[3].x == pytest.approx(0.5 * (1.01 - 0.05)) == stalled.values("base")[-1].pose.x
    slipping = robot("base:slip=0.75").run(3, Twist(0.5))
    assert slipping.poses[3].x == pytest.approx(slipping.values("base")[-1].pose.x / 4)


def test_battery_faults():
    bench = robot("battery:level=0.5@1", "battery:drain=360@1.5..2.25").run(3)
    assert [b.level for b in bench.values("battery")] == pytest.approx([1, 1, 0.5, 0.5, 0.45, 0.425, 0.425])


def test_an_injected_fault_starts_now():
    bench = robot()
    bench.run(1, lambda now: bench.sim.inject("lidar:silent") if now == 0.25 else None)
    assert bench.stamps("lidar") == [0, 0.1, 0.2]
    with pytest.raises(InputError, match="did you mean 'lidar'"):
        bench.sim.inject("lidr:silent")


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ("lidar", "write DEVICE:FAULT"),
        ("", "write DEVICE:FAULT"),
        ("lidar:silent@soon", "not 'soon'"),
        ("lidar:silent@-1", "0 or more"),
        ("lidar:silent@nan", "not 'nan'"),
        ("lidar:silent@5..", "the end in seconds"),
        ("lidar:silent@5..5", "must end after it starts"),
        ("lidr:silent", "no device 'lidr'; did you mean 'lidar'"),
        ("map:silent", "'map' has no simulated faults"),
        ("lidar:silnet", "did you mean 'silent'"),
        ("battery:nan", "'battery' has no fault 'nan'"),
        ("lidar:silent=1", "takes no value"),
        ("lidar:late", "write late=VALUE"),
        ("battery:level=40", "from 0 to 1"),
        ("battery:level=0.4@1..2", "takes no end"),
    ],
)
def test_a_bad_fault_is_named_with_its_cause(fault, message):
    with pytest.raises(BadSetting, match=message) as caught:
        robot("pose:silent", fault)
    assert caught.value.keys == ("faults", 1)
