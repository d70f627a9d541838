import itertools
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from robocore.geometry import Grid
from robocore_planners.grids.clearance import clearance_map
from robocore_planners.grids.costmap import Inflation, cost_map
from robocore_planners.search.batch import landmark_distances, priced_paths
from robocore_planners.search.bitrows import pack
from robocore_planners.search.jumps import STRAIGHT
from robocore_planners.search.paths import Search, astar, path_length
from robocore_planners.search.smoothing import smooth_path


def random_costs(random):
    cost = random.uniform(1, random.choice([1, 1.2, 9]), random.integers(6, 22, 2)).astype(np.float32)
    cost[random.random(cost.shape) < random.choice([0.05, 0.2, 0.35])] = np.inf
    return cost


def legal_steps(cost):
    padded = np.pad(cost.astype(float), 1, constant_values=np.inf)
    rows, columns = np.indices(cost.shape).reshape(2, -1) + 1
    sources, targets, prices = [], [], []
    for down, right in itertools.product((-1, 0, 1), repeat=2):
        here, there = padded[rows, columns], padded[rows + down, columns + right]
        beside = padded[rows + down, columns] + padded[rows, columns + right]
        legal = np.flatnonzero(np.isfinite(here + there + beside) & bool(down or right))
        sources.append(legal)
        targets.append(legal + down * cost.shape[1] + right)
        prices.append(np.hypot(down, right) * (here + there)[legal] / 2)
    edges = np.concatenate(sources), np.concatenate(targets)
    return csr_array((np.concatenate(prices), edges), shape=(cost.size, cost.size))


def random_walls(random):
    """Scattered cells, or blocks and thin walls, on sides that lie around the ends of 64-bit words."""
    shape = random.choice([1, 2, 7, 30, 61, 62, 63, 64, 65, 100, 126, 127, 129], 2)
    solid = random.random(shape) < random.choice([0, 0.002, 0.02, 0.1, 0.25, 0.4])
    for _ in range(random.choice([0, 5, 25])):
        (row, column), (tall, wide) = random.integers(shape), random.choice([1, 1, 4, 30], 2)
        solid[row : row + tall, column : column + wide] = True
    solid[tuple(random.integers(shape))] = False
    return solid


def assert_as_cheap_as_dijkstra(cost, search, random):
    steps, width = legal_steps(cost), cost.shape[1]
    for start, *goals in random.choice(np.flatnonzero(np.isfinite(cost)), (2, 12)):
        best = dijkstra(steps, indices=start)
        for goal in goals:
            cells, price = search.priced_path(divmod(start, width), divmod(goal, width))
            assert price == pytest.approx(best[goal], rel=1e-9)
            assert (cells is None) == np.isinf(best[goal])
            if cells is not None:
                flat = np.ravel_multi_index(cells.T, cost.shape)
                prices = steps[flat[:-1], flat[1:]] if start != goal else np.empty(0)
                assert (flat[0], flat[-1], len(prices), prices.all()) == (start, goal, len(flat) - 1, True)
                assert prices.sum() == pytest.approx(best[goal], rel=1e-9)


def cells_under(points):
    dense = np.linspace(points[:-1], points[1:], 200).reshape(-1, 2)
    return dense[:, 1].astype(int), dense[:, 0].astype(int)


@pytest.mark.parametrize("seed", range(40))
def test_a_way_on_a_uniform_grid_is_as_cheap_as_dijkstra(seed):
    random = np.random.default_rng(seed)
    cost = np.where(random_walls(random), random.choice([np.inf, np.nan]), random.choice([1, 2.5]))
    search, is_open = Search(cost), np.isfinite(cost)
    assert_as_cheap_as_dijkstra(cost, search, random)
    search.method.landmarks = landmark_distances(is_open, random.choice(np.argwhere(is_open)))
    assert_as_cheap_as_dijkstra(cost, search, random)


def test_a_long_batch_lays_true_landmarks_and_stays_exact(monkeypatch):
    random, laid = np.random.default_rng(0), []

    def spy(*arguments):
        laid.append(landmark_distances(*arguments))
        return laid[-1]

    monkeypatch.setattr("robocore_planners.search.batch.landmark_distances", spy)
    cost = np.where(random.random((30, 30)) < 0.25, np.inf, 1).astype(np.float32)
    best = dijkstra(legal_steps(cost))
    pairs = random.choice(np.flatnonzero(np.isfinite(cost)), (600, 2))
    queries = [(divmod(start, 30), divmod(goal, 30)) for start, goal in pairs]
    assert len(list(priced_paths(cost, queries[:40]))) == 40
    assert not laid
    assert [price for _, price in priced_paths(cost, queries)] == pytest.approx(best[tuple(pairs.T)])
    (distances,) = laid
    for table in distances.reshape(900, -1).T:
        assert np.where(table == 2**31 - 1, np.inf, table / STRAIGHT) == pytest.approx(best[table.argmin()])


COSTS = {
    "inflated": lambda random, solid: cost_map(
        clearance_map(Grid(solid * np.int8(100), 1.0)), Inflation(0, 1.5, 6)
    ),
    "rough": lambda random, solid: random.uniform(1, 9, solid.shape),
    "all but even": lambda random, solid: random.uniform(3, 3.0001, solid.shape),
    "dear patches": lambda random, solid: random.choice([1, 1, 500], solid.shape),
    "of every size": lambda random, solid: 10 ** random.uniform(0, 30, solid.shape),
}


@pytest.mark.parametrize("kind", COSTS)
@pytest.mark.parametrize("seed", range(8))
def test_a_way_on_a_cost_map_is_as_cheap_as_dijkstra(seed, kind):
    random = np.random.default_rng(seed)
    solid = random_walls(random)
    cost = np.where(solid, random.choice([np.inf, np.nan]), COSTS[kind](random, solid))
    cost = cost.astype(np.float32)
    assert_as_cheap_as_dijkstra(cost, Search(cost), random)


def test_jumps_are_chosen_only_if_every_open_cell_costs_the_same():
    cost = np.full((3, 70), 2, dtype=np.float32)
    cost[0, 0] = np.inf
    assert pack(cost, 2).size
    cost[2, 68] = 50
    assert not pack(cost, 2).size
    assert astar(cost, (2, 67), (2, 69)).tolist() == [[2, 67], [1, 68], [2, 69]]


@pytest.mark.parametrize(("dearest", "buffer"), [(1, "_nodes"), (9, "_entries")])
def test_a_search_that_runs_out_of_room_starts_again_with_more(dearest, buffer):
    random = np.random.default_rng(0)
    cost = random.uniform(1, dearest, (60, 60)).astype(np.float32)
    cost[1:-1, 1:-1][random.random((58, 58)) < 0.2] = np.inf
    cost[30, :50] = np.inf
    search = Search(cost)
    setattr(search.method, buffer, getattr(search.method, buffer)[:3])
    assert search.priced_path((0, 0), (59, 0))[1] == pytest.approx(
        dijkstra(legal_steps(cost), indices=0)[-60]
    )


@pytest.mark.parametrize("dearest", [1, 9])
def test_a_way_depends_on_neither_threads_nor_earlier_queries(dearest):
    random = np.random.default_rng(1)
    cost = random.integers(1, dearest + 1, (150, 150)).astype(np.float32)
    cost[random.random(cost.shape) < 0.1] = np.inf
    queries, search = random.choice(np.argwhere(np.isfinite(cost)), (30, 2)), Search(cost)
    with ThreadPoolExecutor(2) as pool:
        for ends, cells in zip(queries, pool.map(lambda ends: astar(cost, *ends), queries), strict=True):
            assert np.array_equal(cells, search.path(*ends))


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
