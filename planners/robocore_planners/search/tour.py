"""The shortest order in which to visit some stops."""

import numpy as np
from numba import njit
from numpy.typing import NDArray

from robocore.geometry import Floats

EXACT_UP_TO = 15
"""Stops, not counting the start."""
_LONGEST_RUN = 3


def shortest_tour(distances: Floats, start: int = 0, closed: bool = False) -> list[int]:
    """Every stop once, from `start`. The way back counts if the tour is `closed`, but is not listed.

    `distances[a, b]` (n, n) is from a to b, and need not equal the way back. An infinite leg is taken only
    where no other order is found. Beyond `EXACT_UP_TO` stops the tour is short, but may not be the shortest.
    """
    cost = np.array(distances, dtype=np.float64)
    if cost.ndim != 2 or cost.shape[0] != cost.shape[1] or not 0 <= start < len(cost):
        raise ValueError("a tour needs a square matrix of distances that holds its start")
    if not (cost >= 0).all():
        raise ValueError("a distance cannot be negative or NaN")
    stops = np.array([start, *(stop for stop in range(len(cost)) if stop != start)])
    if len(stops) <= 2:
        return list(stops.tolist())
    cost = np.ascontiguousarray(cost[np.ix_(stops, stops)])
    finite = np.isfinite(cost)
    cost[~finite] = (len(cost) + 1) * (cost[finite].max(initial=0.0) or 1.0)
    if not closed:
        cost[:, 0] = 0.0
    order = _held_karp(cost) if len(stops) - 1 <= EXACT_UP_TO else _improved(cost, _nearest_first(cost))
    return list(stops[order].tolist())


def _nearest_first(cost: Floats) -> NDArray[np.int64]:
    order, left = [0], list(range(1, len(cost)))
    while left:
        order.append(left.pop(int(cost[order[-1], left].argmin())))
    return np.array(order, dtype=np.int64)


@njit("int64[::1](float64[:, ::1])", cache=True, nogil=True)
def _held_karp(cost: Floats) -> NDArray[np.int64]:
    """The shortest round (n,) from stop 0 over costs (n, n), by dynamic programming over sets of stops."""
    count = len(cost) - 1
    everything = (1 << count) - 1
    # From each stop, with a set of stops done: the least that is left to go, and the stop to take next.
    to_go = np.full((everything + 1, count + 1), np.inf)
    following = np.zeros((everything + 1, count + 1), dtype=np.int8)
    for here in range(count + 1):
        to_go[everything, here] = cost[here, 0]
    for done in range(everything - 1, -1, -1):
        for stop in range(1, count + 1):
            bit = 1 << (stop - 1)
            if not done & bit:
                for here in range(count + 1):
                    length = cost[here, stop] + to_go[done | bit, stop]
                    if length < to_go[done, here]:
                        to_go[done, here], following[done, here] = length, stop
    order, done = np.zeros(count + 1, dtype=np.int64), 0
    for place in range(1, count + 1):
        order[place] = following[done, order[place - 1]]
        done |= 1 << (order[place] - 1)
    return order


@njit("void(int64[::1], int64, int64)", cache=True, nogil=True)
def _reverse(order: NDArray[np.int64], first: int, last: int) -> None:
    """Turn round the stretch of an order (n,) between two places, both included."""
    for k in range((last - first + 1) // 2):
        order[first + k], order[last - k] = order[last - k], order[first + k]


@njit("boolean(float64[:, ::1], int64[::1], float64)", cache=True, nogil=True)
def _two_opt(cost: Floats, order: NDArray[np.int64], least_gain: float) -> bool:
    """One pass of 2-opt over a round (n,): turn round any stretch that is shorter so. True if one was."""
    count, changed = len(order), False
    for first in range(1, count - 1):
        within = 0.0  # What the stretch itself costs more backwards.
        for last in range(first + 1, count):
            before, head, tail, after = order[first - 1], order[first], order[last], order[(last + 1) % count]
            within += cost[tail, order[last - 1]] - cost[order[last - 1], tail]
            ends = cost[before, tail] + cost[head, after] - cost[before, head] - cost[tail, after]
            if ends + within < -least_gain:
                _reverse(order, first, last)
                within, changed = -within, True
    return changed


@njit("boolean(float64[:, ::1], int64[::1], float64)", cache=True, nogil=True)
def _or_opt(cost: Floats, order: NDArray[np.int64], least_gain: float) -> bool:
    """One pass of or-opt over a round (n,): move any short run to a better place. True if one was."""
    count, changed = len(order), False
    for first in range(1, count):
        for last in range(first, min(first + _LONGEST_RUN, count)):
            before, head, tail, after = order[first - 1], order[first], order[last], order[(last + 1) % count]
            saved = cost[before, head] + cost[tail, after] - cost[before, after]
            for gap in range(count):
                left, right = order[gap], order[(gap + 1) % count]
                added = cost[left, head] + cost[tail, right] - cost[left, right]
                if not first - 1 <= gap <= last and added < saved - least_gain:
                    # Three reversals swap two neighbouring stretches.
                    low, middle, high = (first, last, gap) if gap > last else (gap + 1, first - 1, last)
                    _reverse(order, low, middle)
                    _reverse(order, middle + 1, high)
                    _reverse(order, low, high)
                    changed = True
                    break
    return changed


def _improved(cost: Floats, order: NDArray[np.int64]) -> NDArray[np.int64]:
    least_gain = 1e-9 * float(cost.max())  # Gains that are mere rounding would go round for ever.
    while _two_opt(cost, order, least_gain) or _or_opt(cost, order, least_gain):
        pass
    return order
