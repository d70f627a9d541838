import math

import numpy as np
import pytest
from scipy import ndimage

from robocore_planners.exploration.frontiers import find_frontiers
from robocore_planners.exploration.speckle import without_speckle
from robocore_planners.exploration.viewpoints import travel_map, viewpoints
from robocore_planners.search.paths import astar, path_length


def test_speckle_goes_as_in_an_opening():
    unknown = np.random.default_rng(0).random((40, 50)) < 0.85
    opened = ndimage.binary_opening(np.pad(unknown, 3, constant_values=True), np.ones((3, 3)))
    assert np.array_equal(without_speckle(unknown), opened[3:-3, 3:-3])


def test_a_long_frontier_is_split_and_a_chink_is_none():
    unseen, clearance = np.zeros((60, 20), bool), np.zeros((60, 20), np.float32)
    unseen[:, 10:] = True
    clearance[:50], clearance[55:58], clearance[40, 9] = 0.5, 0.5, 0.9
    frontiers = find_frontiers(unseen, clearance, 0.05)
    assert frontiers.anchors.tolist() == [[14, 9], [40, 9]]
    assert frontiers.lengths == pytest.approx([1.5, 1.0])
    assert frontiers.groups[0] == frontiers.groups[1]


def test_a_map_without_unknown_cells_has_no_frontier():
    frontiers = find_frontiers(np.zeros((5, 5), bool), np.ones((5, 5), np.float32), 0.05)
    assert frontiers.anchors.shape == (0, 2)


def test_travel_agrees_with_the_planner():
    free = np.random.default_rng(1).random((20, 20)) < 0.68
    free[10, 10] = True
    travel, cost = travel_map(free.astype(np.uint8), (10, 10)), np.where(free, 1, np.inf).astype(np.float32)
    assert 50 < np.isfinite(travel).sum() < free.sum()
    for cell in np.ndindex(free.shape):
        way = astar(cost, (10, 10), cell)
        assert travel[cell] == pytest.approx(math.inf if way is None else path_length(way), abs=0.02)


def test_a_viewpoint_is_not_behind_a_wall():
    opaque, price = np.zeros((21, 21), bool), np.full((21, 21), np.inf, np.float32)
    opaque[:, 12] = True
    price[10, 13] = price[10, 3] = 0
    assert viewpoints(np.array([[10, 10]]), opaque, price, 9.0).tolist() == [[10, 3]]
    assert viewpoints(np.array([[10, 10]]), opaque, price, 5.0).tolist() == [[-1, -1]]
