"""A quick round that takes one place from each of several groups: the generalised travelling salesman."""

import numpy as np
from numba import njit
from numpy.typing import NDArray

from robocore.geometry import Floats
from robocore_planners.search.tour import shortest_tour

Ints = NDArray[np.int64]

_SPAN = 12
"""The most places in the order by which one change reaches."""
_NO_WAY = 1e6


def quickest_round(costs: Floats, groups: list[Ints]) -> list[int]:
    """One place of each group, in order, from place 0 over costs (m, m). Short, but not proven shortest.

    The best choice of places for an order is exact. Local search improves the order from two beginnings:
    the shortest tour by the groups' nearest places, and nearest first.
    """
    places = np.concatenate([[0], *groups])
    edges = np.cumsum([1, *map(len, groups)])
    own = np.ascontiguousarray(np.minimum(costs[np.ix_(places, places)], _NO_WAY))
    starts = np.concatenate([[0], edges[:-1]])
    between = np.minimum.reduceat(np.minimum.reduceat(own, starts, axis=0), starts, axis=1)
    orders = [np.array(shortest_tour(between)[1:]) - 1, _nearest_first(own, edges)]
    order = min(orders, key=lambda order: _improve(own, edges, order))
    best = np.zeros(len(own))
    _cost(own, edges, order, best)
    chosen: list[int] = []
    for group in order[::-1]:
        span = slice(edges[group], edges[group + 1])
        chosen.append(span.start + int((best[span] + (own[span, chosen[-1]] if chosen else 0)).argmin()))
    return list(places[chosen[::-1]].tolist())


def _nearest_first(costs: Floats, edges: Ints) -> Ints:
    order, here, done = [], 0, np.zeros(len(costs))
    done[0] = np.inf
    for _ in edges[1:]:
        here = int((costs[here] + done).argmin())
        order.append(group := int(np.searchsorted(edges, here, side="right")) - 1)
        done[edges[group] : edges[group + 1]] = np.inf
    return np.array(order)


@njit("f8(f8[:, ::1], i8[::1], i8[::1], f8[::1])", cache=True, nogil=True)
def _cost(costs: Floats, edges: Ints, order: Ints, best: Floats) -> float:
    """The least cost of an order (n,), by dynamic programming. `best` (m,) gets that of each place."""
    low, high = 0, 1
    for group in order:
        for place in range(edges[group], edges[group + 1]):
            least = np.inf
            for before in range(low, high):
                least = min(least, best[before] + costs[before, place])
            best[place] = least
        low, high = edges[group], edges[group + 1]
    least = np.inf
    for place in range(low, high):
        least = min(least, best[place])
    return least


@njit("f8(f8[:, ::1], i8[::1], i8[::1])", cache=True, nogil=True)
def _improve(costs: Floats, edges: Ints, order: Ints) -> float:
    """Reverse stretches of the order (n,), or shift them round by one, while that gains. Gives its cost."""
    best, trial = np.zeros(len(costs)), order.copy()
    least, gained = _cost(costs, edges, order, best), True
    while gained:
        gained = False
        for first in range(len(order)):
            for length in range(2, min(_SPAN, len(order) - first) + 1):
                for change in range(3):
                    for k in range(length):
                        source = (length - 1 - k, k + 1, k + length - 1)[change] % length
                        trial[first + k] = order[first + source]
                    cost = _cost(costs, edges, trial, best)
                    better = cost < least - 1e-6
                    least, gained = min(least, cost), gained or better
                    for k in range(first, first + length):
                        order[k] = trial[k] = trial[k] if better else order[k]
    return least
