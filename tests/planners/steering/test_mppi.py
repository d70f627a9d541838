import math

import numpy as np
import pytest

from robocore.geometry import Footprint, Pose
from robocore.safety.sweep import nearest_gap
from robocore_planners.steering.mppi import Mppi
from robocore_planners.steering.nearby import Gauge
from robocore_planners.steering.rollouts import CRASH, Model, Task, gap_at, roll_out

BOX = Footprint.polygon([(0.3, 0.2), (-0.3, 0.2), (-0.3, -0.2), (0.3, -0.2)])
FORK = Footprint.polygon([(0.4, 0.3), (-0.2, 0.3), (-0.2, -0.3), (0.4, -0.3), (0.0, 0.0)])
MODEL = Model(2.0, 4.0, 3.0, 6.0, BOX.outer_radius, 0.01, 0.04, 0.1, 0.0)
ALONG = np.arange(0, 6, 0.05)
STRAIGHT = Task(np.column_stack([ALONG, 0 * ALONG, 20 - ALONG]), 10, 0.0, 0.0, np.array([2.0, 0.3]))
AT_REST, NO_GUIDES = np.zeros((3, 3)), np.empty((0, 2))
AT_SPEED = np.array([[0, 0, 0], [2.0, 0, 0], [2.0, 0, 0]])


def among(points, give=0.0, outline=BOX):
    points = np.reshape(points, (-1, 2))
    return Gauge(outline, 0.2).arrange(np.column_stack([points, np.full(len(points), give)]), 4.0, 0.01)


def wall(x):
    return among([(x, y) for y in np.arange(-4, 4, 0.02)])


@pytest.mark.parametrize("outline", [BOX, FORK, Footprint.circle(0.25)], ids=["box", "concave", "round"])
def test_gaps_agree_with_the_guards_exact_ones(outline):
    random = np.random.default_rng(0)
    points = random.uniform(-3, 3, (60, 2))
    points = points[np.hypot(*points.T) > 0.7]
    nearby, shape = among(points, outline=outline), (outline.vertices, outline.radius, 10.0)
    poses = [Pose(*each) for each in random.uniform(-3, 3, (500, 3)).tolist()]
    exact = np.array([nearest_gap(pose.inverse().transform(points), *shape) for pose in poses])
    assert (exact < 0).sum() > 50 < (exact > 0.2).sum()
    assert [gap_at(nearby, tuple(pose)) for pose in poses] == pytest.approx(exact.clip(max=0.2), abs=0.008)


def test_give_widens_a_gap_and_a_point_that_touches_bars_only_coming_nearer():
    assert gap_at(among([0.4, 0], give=0.04), (0.0, 0.0, 0.0)) == pytest.approx(0.14, abs=0.006)
    touching = among([0.3, 0])
    assert gap_at(touching, (0.03, 0.0, 0.0)) < 0.01 < gap_at(touching, (0.0, 0.0, 0.0))


def test_commands_are_cut_to_what_the_gate_would_send():
    commands = np.repeat(np.array([[[9.0, 9, 0]], [[-9, 0, 0]], [[0, 0, 9]]]), 10, axis=1)
    roll_out(MODEL, STRAIGHT, among([]), AT_REST, commands, NO_GUIDES, math.inf)
    steps = np.arange(1, 11)
    assert commands[0, :, 0] == pytest.approx(np.minimum(0.3 * steps, 2))
    assert not commands[0, :, 1].any()
    assert commands[1, :, 0] == pytest.approx(-0.3)
    assert commands[2, :, 2] == pytest.approx(np.minimum(0.6 * steps, 4))


@pytest.mark.parametrize(("room", "crashes"), [(0.64, True), (0.72, False)])
def test_braking_from_top_speed_takes_its_true_distance(room, crashes):
    (cost,) = roll_out(MODEL, STRAIGHT, wall(0.3 + room), AT_SPEED, np.zeros((1, 12, 3)), NO_GUIDES, math.inf)
    assert (cost >= CRASH) == crashes


def test_speeds_up_in_the_open_brakes_for_a_wall_and_says_when_it_is_too_late():
    assert Mppi(MODEL, 80, 1.8, 0).steer(STRAIGHT, among([]), AT_REST, 0.05).vx > 0.25
    assert Mppi(MODEL, 80, 1.8, 0).steer(STRAIGHT, wall(1.1), AT_SPEED, 0.05).vx < 1.8
    assert Mppi(MODEL, 80, 1.8, 0).steer(STRAIGHT, wall(0.6), AT_SPEED, 0.05) is None


def test_the_seed_decides_the_twists():
    def twists(seed):
        mppi = Mppi(MODEL, 80, 1.8, seed)
        return [mppi.steer(STRAIGHT, among([1.5, 0.15]), AT_SPEED, 0.05) for _ in range(5)]

    assert twists(1) == twists(1) != twists(2)
