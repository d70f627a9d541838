import itertools

import numpy as np
import pytest
from scipy.sparse import dok_array
from scipy.sparse.csgraph import dijkstra

from robocore.geometry import Grid
from robocore_planners.grids.clearance import clearance_map
from robocore_planners.grids.costmap import Inflation, cost_map
from robocore_planners.search.astar import Search, astar, path_length
from robocore_planners.search.smoothing import smooth_path


def random_costs(random):
    cost = random.uniform(1, random.choice([1, 1.2, 9]), random.integers(6, 22, 2)).astype(np.float32)
    cost[random.random(cost.shape) < random.choice([0.05, 0.2, 0.35])] = np.inf
    return cost


def legal_steps(cost):
    steps = dok_array((cost.size, cost.size))
    for (row, column), down, right in itertools.product(np.ndindex(cost.shape), (-1, 0, 1), (-1, 0, 1)):
        r, c = row + down, column + right
        inside = (down or right) and 0 <= r < cost.shape[0] and 0 <= c < cost.shape[1]
        if inside and np.isfinite([cost[row, column], cost[r, c], cost[row, c], cost[r, column]]).all():
            mean = (float(cost[row, column]) + float(cost[r, c])) / 2
            steps[row * cost.shape[1] + column, r * cost.shape[1] + c] = np.hypot(down, right) * mean
    return steps.tocsr()


def cells_under(points):
    dense = np.linspace(points[:-1], points[1:], 200).reshape(-1, 2)
    return dense[:, 1].astype(int), dense[:, 0].astype(int)


@pytest.mark.parametrize("seed", range(25))
def test_astar_is_as_cheap_as_dijkstra(seed):
    random = np.random.default_rng(seed)
    cost = random_costs(random)
    steps, search = legal_steps(cost), Search(cost)
    start, *goals = random.choice(np.flatnonzero(np.isfinite(cost)), 15, replace=False)
    best = dijkstra(steps, indices=start)
    for goal in goals:
        cells = search.path(divmod(start, cost.shape[1]), divmod(goal, cost.shape[1]))
        assert (cells is None) == np.isinf(best[goal])
        if cells is not None:
            flat = np.ravel_multi_index(cells.T, cost.shape)
            prices = steps[flat[:-1], flat[1:]]
            assert (flat[0], flat[-1], prices.all()) == (start, goal, True)
            assert prices.sum() == pytest.approx(best[goal], rel=1e-8)


def test_ends_and_corners():
    cost = np.array([[1, np.inf], [np.nan, 1]], dtype=np.float32)
    assert astar(cost, (0, 0), (0, 0)).tolist() == [[0, 0]]
    for other in ((1, 1), (0, 1), (1, 0), (-1, 0), (0, 2)):
        assert astar(cost, (0, 0), other) is None
        assert astar(cost, other, (0, 0)) is None
    with pytest.raises(ValueError, match="at least 1"):
        astar(cost / 2, (0, 0), (1, 1))


def test_open_ground_gives_a_straight_even_line():
    cost = np.ones((40, 50), dtype=np.float32)
    points = smooth_path(cost, astar(cost, (2, 3), (32, 43)), spacing=2.0)
    assert points == pytest.approx(np.linspace((3.5, 2.5), (43.5, 32.5), 26))
    assert smooth_path(cost, np.array([[2, 3]])).tolist() == [[3.5, 2.5]]


@pytest.mark.parametrize("seed", range(40))
def test_a_smoothed_path_never_touches_a_blocked_cell(seed):
    random = np.random.default_rng(seed)
    cost = random_costs(random)
    start, *goals = random.permutation(np.argwhere(np.isfinite(cost)))[:8]
    for goal, spacing in zip(goals, itertools.cycle([0.5, 1.0, 4.0])):
        if (cells := astar(cost, start, goal)) is not None:
            points = smooth_path(cost, cells, spacing)
            assert np.isfinite(cost[cells_under(points)]).all()
            assert points[[0, -1]] == pytest.approx(cells[[0, -1], ::-1] + 0.5)
            assert np.hypot(*np.diff(points, axis=0).T).max() <= spacing + 1e-6
            assert path_length(points) <= path_length(cells) + 1e-6


def test_a_smoothed_path_stays_centred_in_a_door_and_eases_the_45_degree_corners():
    grid = Grid(np.zeros((300, 300), dtype=np.int8), 0.05)
    grid.cells[:, 148:152] = 100
    grid.cells[140:157, 148:152] = 0
    cost = cost_map(clearance_map(grid), Inflation(0.25, 0.4, 0.8))
    cells = astar(cost, (30, 40), (60, 270))
    points = smooth_path(cost, cells)
    assert points[np.abs(points[:, 0] - 150) < 2, 1] == pytest.approx(148.5, abs=0.75)
    assert path_length(points) < 0.98 * path_length(cells)
    headings = np.unwrap(np.arctan2(*np.diff(points, axis=0).T))
    assert np.degrees(np.abs(np.diff(headings))).max() < 30
