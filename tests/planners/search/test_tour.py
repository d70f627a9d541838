import itertools
import math

import numpy as np
import pytest

from robocore_planners.search import tour
from robocore_planners.search.tour import shortest_tour


def length(distances, order, closed):
    return sum(distances[a, b] for a, b in itertools.pairwise([*order, order[0]] if closed else order))


def apart(points):
    return np.linalg.norm(points[:, None] - points, axis=2)


@pytest.mark.parametrize("closed", [False, True])
@pytest.mark.parametrize("count", [1, 2, 3, 5, 7])
def test_a_small_tour_is_the_best_of_all_orders(count, closed):
    random = np.random.default_rng(count)
    for start in range(count):
        distances = random.uniform(0, 10, (count, count))
        orders = [order for order in itertools.permutations(range(count)) if order[0] == start]
        found = shortest_tour(distances, start, closed)
        assert tuple(found) in orders
        best = min(length(distances, order, closed) for order in orders)
        assert length(distances, found, closed) == pytest.approx(best)


def test_many_stops_on_a_circle_are_taken_round_it():
    angles = np.random.default_rng(0).uniform(0, math.tau, 80)
    distances = apart(np.column_stack([np.cos(angles), np.sin(angles)]))
    found = shortest_tour(distances, closed=True)
    assert sorted(found) == list(range(80))
    assert length(distances, found, True) == pytest.approx(length(distances, np.argsort(angles), True))


@pytest.mark.parametrize("closed", [False, True])
@pytest.mark.parametrize("uphill", [0, 0.5])
def test_local_search_comes_near_the_exact_tour(monkeypatch, closed, uphill):
    random = np.random.default_rng(1)
    cases = [apart(random.random((13, 2))) * random.uniform(1, 1 + uphill, (13, 13)) for _ in range(20)]
    exact = [length(case, shortest_tour(case, 3, closed), closed) for case in cases]
    monkeypatch.setattr(tour, "EXACT_UP_TO", 0)
    orders = [shortest_tour(case, 3, closed) for case in cases]
    assert all(order[0] == 3 and sorted(order) == list(range(13)) for order in orders)
    ratios = (
        np.array([length(case, order, closed) for case, order in zip(cases, orders, strict=True)]) / exact
    )
    assert ratios.min() >= 1 - 1e-9
    assert ratios.mean() < 1.04


def test_a_stop_that_cannot_be_reached_comes_last():
    distances = apart(np.array([[0.0], [1], [3], [2]]))
    distances[1, :] = distances[:, 1] = math.inf
    assert shortest_tour(distances) == [0, 3, 2, 1]


@pytest.mark.parametrize("distances", [np.zeros((2, 3)), np.zeros((0, 0)), -np.ones((3, 3)), [[math.nan]]])
def test_a_bad_matrix_is_refused(distances):
    with pytest.raises(ValueError, match="distance"):
        shortest_tour(distances)
