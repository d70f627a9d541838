import math
from itertools import pairwise, permutations, product

import numpy as np
import pytest

from robocore_planners.hunt.clearance import Layout, gaps_between, leg_clearances
from robocore_planners.hunt.rounds import quickest_round
from robocore_planners.hunt.watch import BoxWatch

NOISE = np.array([0.002, 0.002, 0.02])


def box(x, y, angle=0.0, half=(0.05, 0.05)):
    return [x, y, math.cos(angle), math.sin(angle), *half]


def test_a_legs_clearance_is_that_of_its_nearest_point():
    random = np.random.default_rng(0)
    layout = Layout(np.array([box(0.1, 0, 0.4), box(-0.2, 0.1, 2.0, (0.1, 0.02))]), (-1, -1, 1, 1))
    points = random.uniform(-0.4, 0.4, (12, 2))
    sampled = [[layout.to_boxes(np.linspace(a, b, 2000)).min() for b in points] for a in points]
    assert leg_clearances(points, layout.boxes, 0.0, 9.0) == pytest.approx(np.array(sampled), abs=3e-4)


def test_gaps_between_boxes():
    others = [box(0.15, 0), box(0.2, 0, math.pi / 4), box(0.13, 0.14), box(0, 0, 0, (0.2, 0.01))]
    gaps = gaps_between(np.array([box(0, 0)]), np.array(others))
    assert gaps[0] == pytest.approx([0.05, 0.15 - 0.05 * math.sqrt(2), 0.05, 0])


@pytest.mark.parametrize("seed", range(5))
def test_a_small_round_is_the_shortest(seed):
    points = np.random.default_rng(seed).random((11, 2))
    costs = np.linalg.norm(points[:, None] - points, axis=2)
    groups = list(np.arange(1, 11).reshape(5, 2))

    def length(places):
        return sum(costs[a, b] for a, b in pairwise([0, *places]))

    found = quickest_round(costs, groups)
    assert sorted((place - 1) // 2 for place in found) == list(range(5))
    assert length(found) == pytest.approx(
        min(length(p) for order in permutations(groups) for p in product(*order))
    )


def test_noise_is_no_movement_but_a_small_shift_is():
    random, poses, sizes = np.random.default_rng(1), np.zeros((20, 3)), np.full((20, 2), 0.1)
    poses[:, 2] = math.pi

    def frame():
        seen = poses + NOISE * random.standard_normal(poses.shape)
        seen[:, 2] = (seen[:, 2] + math.pi) % math.tau - math.pi
        return seen, sizes

    watch = BoxWatch(*frame())
    for _ in range(1000):
        watch.add(*frame())
    assert not watch.shifts.any()
    assert watch.noise == pytest.approx(NOISE, rel=0.03)
    poses[3, 0] += 0.004
    poses[7, 2] += 0.04
    for _ in range(30):
        watch.add(*frame())
    assert np.flatnonzero(watch.shifts).tolist() == [3, 7]
