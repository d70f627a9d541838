import math

import numpy as np
import pytest

from robocore.config import BadSetting
from robocore.geometry import ORIGIN, STILL, Pose, Twist
from robocore_sim.drivers.base import SimDifferential, SimMecanum
from tests.sim.bench import PERFECT, Bench, base


@pytest.mark.parametrize("latency", [0, 0.013, 0.05, 0.12])
def test_a_command_takes_effect_after_exactly_the_latency(latency):
    poses = Bench(base=base(latency=latency)).run(2, Twist(0.9)).poses
    assert poses[0.5].x == pytest.approx(1.5 * (0.5 - latency) ** 2 / 2, abs=1e-9)
    assert poses[2].x == pytest.approx(0.9 * (2 - latency) - 0.9**2 / 3, abs=1e-9)


def test_motion_agrees_with_a_fine_integration():
    commands = np.random.default_rng(1).uniform(-1, 1, (11, 3))
    bench = Bench(base=(SimMecanum, PERFECT | {"latency": 0.03}))
    bench.run(5, lambda now: Twist(*commands[int(now * 2)].tolist()))
    place, heading, velocity, omega, dt = 0j, 0.0, 0j, 0.0, 1e-4
    for step in range(300, 50_000):
        vx, vy, turn = commands[(step - 300) // 5000].tolist()
        change = complex(vx, vy) - velocity
        velocity += change * min(1, 1.5 * dt / max(abs(change), 1e-12))
        omega += max(-4 * dt, min(4 * dt, turn - omega))
        place += velocity * complex(math.cos(heading), math.sin(heading)) * dt
        heading += omega * dt
    assert bench.poses[5] == pytest.approx((place.real, place.imag, heading), abs=0.001)


def test_a_clock_that_skips_gives_the_same_motion():
    bench = Bench(base=base()).run(0, Twist(1.0))
    bench.sim.observe(7.0)
    ticking = Bench(base=base()).run(7, lambda now: None if now else Twist(1.0))
    # 0.3 s of speeding up until the watchdog bites, and as long braking.
    assert bench.sim.truth().pose.x == pytest.approx(1.5 * 0.3**2) == ticking.poses[7].x


def test_top_speed_keeps_the_arc_and_a_differential_base_cannot_go_sideways():
    bench = Bench(base=base(speed=0.5)).run(2, Twist(1.0, 3.0, 0.8))
    assert bench.values("base")[-1].twist == pytest.approx((0.5, 0, 0.4))


def test_a_command_that_is_not_a_number_brakes():
    bench = Bench(base=base()).run(3, lambda now: Twist(0.6 if now < 1 else math.nan))
    assert bench.poses[3] == pytest.approx((0.6, 0, 0))


def test_odometry_starts_at_the_origin_and_does_not_see_slip():
    bench = Bench(start=(3, 4, math.pi / 2), base=base(slip=0.1))
    odometry = bench.run(22, lambda now: Twist(0.5) if now < 20 else STILL).values("base")
    assert odometry[0].pose == ORIGIN
    assert odometry[-1].pose == pytest.approx((10, 0, 0))
    assert bench.poses[22] == pytest.approx((3, 13, math.pi / 2), abs=0.2)
    assert bench.sim.truth().extra["distance_m"] == pytest.approx(bench.poses[22].y - 4)


def test_systematic_drift_bends_odometry_into_an_arc():
    bench = Bench(base=base(drift=0.03, scale_error=0.05))
    bench.run(22, lambda now: Twist(0.5) if now < 20 else STILL)
    assert bench.poses[22] == pytest.approx((10, 0, 0))
    assert bench.values("base")[-1].pose == pytest.approx(Pose().advanced(Twist(10.5, 0, 0.3), 1), abs=1e-4)


@pytest.mark.parametrize("rate", [5, 50])
def test_random_drift_grows_with_the_root_of_distance_at_any_rate(rate):
    ends = []
    for seed in range(40):
        bench = Bench(seed=seed, base=base(noise=0.01, heading_noise=0.02, rate_hz=rate, acceleration=100))
        ends.append(bench.run(2.2, lambda now: Twist(2) if now < 2 else STILL).values("base")[-1].pose)
    assert np.std(ends, axis=0)[[0, 2]] == pytest.approx([0.02, 0.04], rel=0.3)


def test_a_robot_at_rest_does_not_drift():
    assert {odometry.pose for odometry in Bench(base=(SimDifferential, {})).run(2).values("base")} == {ORIGIN}


def test_two_bases_are_refused():
    with pytest.raises(BadSetting, match="already has a base"):
        Bench(base=base(), other=base())
