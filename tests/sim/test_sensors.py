import math

import numpy as np
import pytest

from robocore.geometry import STILL, Pose, Twist
from robocore_sim.drivers.battery import SimBattery
from robocore_sim.drivers.bumper import SimBumper
from robocore_sim.drivers.laser import SimLaser
from robocore_sim.drivers.pose import SimPose
from robocore_sim.drivers.sonar import SimSonar
from tests.sim.bench import Bench, base

EXACT = {"noise": 0, "dropout": 0}
WALL = {"shapes": [{"wall": [(2.05, -30), (2.05, 30)]}]}


def test_a_mounted_laser_puts_its_points_on_the_wall():
    start = Pose(0.5, 1, 0.4)
    bench = Bench(WALL, start=start, lidar=(SimLaser, EXACT | {"mount": (0.2, 0.1, -0.3)})).run(0.3)
    scan = bench.values("lidar")[0]
    assert bench.stamps("lidar") == [0, 0.1, 0.2, 0.3]
    assert (len(scan.ranges), scan.angle_min, scan.angle_step * 719) == pytest.approx((720, -2.356, 4.712))
    assert len(scan.points) > 400
    assert start.transform(scan.points)[:, 0] == pytest.approx(2.0)


def test_too_near_and_too_far_are_told_apart_and_movers_are_seen():
    world = {"shapes": [{"circle": (0.5, 0, 0.1)}], "movers": [{"route": [(0, 2), (0, 9)], "speed": 1}]}
    laser = EXACT | {"beams": 4, "fov": 6.283, "range_min": 0.5}
    scan = Bench(world, lidar=(SimLaser, laser)).run(1).values("lidar")[-1]
    assert scan.ranges == pytest.approx([np.inf, np.inf, -np.inf, 2.75])


def test_laser_noise_and_dropout_are_as_set():
    scans = Bench(WALL, lidar=(SimLaser, {"fov": 0.01, "noise": 0.03, "dropout": 0.1})).run(2).values("lidar")
    ranges = np.array([scan.ranges for scan in scans])
    assert (np.nanstd(ranges), np.isnan(ranges).mean()) == pytest.approx((0.03, 0.1), rel=0.08)
    assert np.nanmean(ranges) == pytest.approx(2, abs=0.002)


def test_a_sonar_hears_the_nearest_thing_anywhere_in_its_cone():
    world = {"shapes": [*WALL["shapes"], {"circle": (1.1, 0.2, 0.05)}]}
    sonar = EXACT | {"mounts": [(0.1, 0, 0), (0, 0, -0.8), (0, 0, math.pi)], "cone": 0.6}
    ranges = Bench(world, sonar=(SimSonar, sonar)).run(0).values("sonar")[0].ranges
    assert ranges == pytest.approx([math.hypot(1, 0.2) - 0.05, 2 / math.cos(0.5), np.inf], abs=0.001)


def test_the_bumper_is_pressed_for_as_long_as_the_contact():
    bench = Bench(WALL, base=base(), bumper=(SimBumper, {}))
    bench.run(6, lambda now: Twist(1) if now < 3 else STILL if now < 5 else Twist(-0.2))
    readings = dict(zip(bench.stamps("bumper"), bench.values("bumper"), strict=True))
    assert [readings[now] for now in (2, 2.5, 4.9, 5.3)] == [(0, 0), (1, 0), (1, 0), (0, 0)]


def test_a_touch_between_two_readings_is_not_missed():
    bench = Bench(WALL, start=(1.7, 0, math.pi), base=base(), bumper=(SimBumper, {"rate_hz": 1}))
    bench.run(2, lambda now: Twist(-0.5 if now < 0.4 else 0.5))
    assert bench.poses[1].x < 1.65
    assert bench.values("bumper") == [(False, False), (False, True), (False, False)]


def test_pose_fixes_scatter_round_the_truth():
    fixes = np.array(Bench(start=(1, 2, 0.5), pose=(SimPose, {"rate_hz": 200})).run(5).values("pose"))
    assert fixes.mean(axis=0) == pytest.approx((1, 2, 0.5), abs=0.002)
    assert fixes.std(axis=0) == pytest.approx((0.01, 0.01, 0.005), rel=0.1)


def test_the_battery_pays_for_time_and_distance():
    bench = Bench(base=base(), battery=(SimBattery, {"capacity": 1, "level": 0.9, "noise": 0}))
    level, volts, _ = bench.run(10, Twist(0.5)).values("battery")[-1]
    assert level == pytest.approx(0.9 - (20 * 10 + 60 * bench.poses[10].x) / 3600)
    assert volts == pytest.approx(11 + 1.8 * level)


def test_an_empty_battery_stops_the_motors():
    battery = {"capacity": 0.1, "idle_draw": 180, "drive_draw": 0, "noise": 0, "rate_hz": 0.2}
    bench = Bench(base=base(latency=0), battery=(SimBattery, battery)).run(5, Twist(0.5))
    assert bench.values("battery")[-1].level == 0
    assert bench.poses[5].x == pytest.approx(0.5 * 2, abs=0.013)
