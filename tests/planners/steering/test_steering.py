import math

import numpy as np
import pytest

from robocore.geometry import Twist
from robocore_planners.steering.tracking import RouteTracker, pursue
from robocore_planners.steering.vfh import SECTORS, Vfh, evading_share, hand_over, histogram

NOTHING = np.empty((0, 2))


def wall(x, low, high):
    return np.linspace((x, low), (x, high), 200)


def test_density_is_the_share_of_the_window_that_a_disc_cannot_travel():
    points = np.random.default_rng(0).uniform(-1.5, 1.5, (15, 2))
    points = points[np.hypot(*points.T) > 0.3]
    density = histogram(points, 0.4, 0.0, 0.25, 1.0)
    steps = np.linspace(0, 1, 1001)
    for sector in range(SECTORS):
        angle = sector * math.tau / SECTORS - 0.4
        centres = steps[:, None] * (math.cos(angle), math.sin(angle))
        touching = (np.linalg.norm(centres[:, None] - points, axis=2) < 0.25).any(axis=1)
        assert density[sector] == pytest.approx(
            1 - steps[touching.argmax()] if touching.any() else 0, abs=2e-3
        )


def test_a_free_target_is_steered_for_exactly():
    assert Vfh(0.3).steer(NOTHING, 1.0, 0.123, 1.0) == 0.123


def test_a_wall_behind_the_target_does_not_repel():
    assert Vfh(0.3).steer(wall(0.85, -2, 2), 0.0, 0.0, 0.5) == 0.0


@pytest.mark.parametrize(("door", "passes"), [(0.62, True), (0.5, False)])
def test_a_door_is_taken_only_if_the_robot_fits(door, passes):
    posts = np.concatenate([wall(0.6, door / 2, 3), wall(0.6, -3, -door / 2)])
    assert (Vfh(0.3).steer(posts, 0.0, 0.0, 1.0) == 0.0) is passes


def test_keeps_to_the_side_it_chose_though_the_obstacle_wavers():
    vfh = Vfh(0.3)
    sides = {np.sign(vfh.steer(wall(0.7, y - 0.2, y + 0.2), 0.0, 0.0, 1.0)) for y in [0.03, -0.03] * 5}
    assert len(sides) == 1
    assert np.sign(Vfh(0.3).steer(wall(0.7, -0.23, 0.17), 0.0, 0.0, 1.0)) not in sides


def test_a_direction_blocks_later_than_it_frees():
    borderline, vfh = np.array([[1.2, 0.0]]), Vfh(0.3)
    assert vfh.steer(borderline, 0.0, 0.0, 1.0) == 0.0
    assert vfh.steer(np.array([[0.8, 0.0]]), 0.0, 0.0, 1.0) != 0.0
    assert vfh.steer(borderline, 0.0, 0.0, 1.0) != 0.0


def test_no_direction_when_walled_in():
    ring = 0.5 * np.exp(1j * np.linspace(0, math.tau, 100))
    assert Vfh(0.3).steer(np.column_stack([ring.real, ring.imag]), 0.0, 0.0, 1.0) is None


@pytest.mark.parametrize(("gap", "turn"), [(2.0, 0.0), (1.0, 0.0), (0.75, 0.5), (0.5, 1.0), (0.1, 1.0)])
def test_control_passes_linearly_from_following_to_evading(gap, turn):
    twist = hand_over(Twist(1, 0, 0), Twist(0, 0, 1), evading_share(gap, near=0.5, far=1.0))
    assert twist == pytest.approx((1 - turn, 0, turn))


def test_pursuit_turns_on_the_spot_for_a_target_behind():
    assert pursue(0.0, 1.0, 0.5, 1.0) == (0.5, 0, 0)
    assert pursue(-3.0, 1.0, 0.5, 1.0) == pytest.approx((0, 0, -1.0))


def test_the_tracker_does_not_jump_to_a_later_leg_that_passes_close_by():
    out, back = np.linspace((0, 0), (5, 0), 101), np.linspace((5, 0.3), (0, 0.3), 101)
    route = RouteTracker(np.concatenate([out, back]))
    route.update((1.0, 0.25))
    assert route.remaining == pytest.approx(9.3)
    assert route.offset == pytest.approx(0.25)
    assert route.point_ahead(0.99) == pytest.approx((2, 0))
