"""From a staircase of cells to a line to drive. Points are (column, row), as `Grid.to_world` takes them."""

import math

import numpy as np
from numba import njit
from numpy.typing import NDArray

from robocore.geometry import Floats

Costs = NDArray[np.float32]

_MARGIN = 0.05
"""In cells: how near a line may come to a blocked cell."""
_SLACK = 1.05
"""What is not noticeably dearer."""
_LONGEST_CUT = 12.0
"""In cells: how far from a corner its rounding may begin."""
_ROUNDINGS = 3
_BLOCKED_PRICE = 1e6


def smooth_path(cost: Costs, cells: NDArray[np.integer], spacing: float = 1.0) -> Floats:
    """Points (n, 2) from the middle of the first of `cells` to that of the last, at most `spacing` apart.

    They are evenly spaced, except that a corner is kept where leaving it out would touch a blocked cell.
    """
    cost = np.require(cost, np.float32, ["C", "W"])
    points: Floats = np.ascontiguousarray(cells[:, ::-1] + 0.5, dtype=np.float64)
    if not ((cells >= 0) & (cells < cost.shape)).all():
        raise ValueError("the path leaves the cost map")
    if len(points) < 2:
        return points
    # A greedy shortcut overshoots each bend; a second one from the far end takes that back.
    points = _resample(cost, _shortcut(cost, points), 1.0)
    points = _shortcut(cost, points[::-1].copy())[::-1].copy()
    for _ in range(_ROUNDINGS):
        points = _cut_corners(cost, points)
    return _resample(cost, points, spacing)


def _resample(cost: Costs, corners: Floats, spacing: float) -> Floats:
    along = np.concatenate([[0.0], np.hypot(*np.diff(corners, axis=0).T).cumsum()])

    def at(stations: Floats) -> Floats:
        return np.column_stack([np.interp(stations, along, values) for values in corners.T])

    stations = np.linspace(0.0, along[-1], max(math.ceil(along[-1] / spacing - 1e-9), 1) + 1)
    chord_of_corner = np.searchsorted(stations, along[1:-1]).clip(1) - 1
    needed = _blocked_chords(cost, at(stations))[chord_of_corner]
    return at(np.union1d(stations, along[1:-1][needed]))


# Like `_measure`, this is compiled into its callers: a signature would add a kernel to load at start-up.
@njit(nogil=True)
def _is_blocked(cost: Costs, x0: float, y0: float, x1: float, y1: float) -> bool:
    """Whether a line, widened by the margin, meets the border or a blocked cell of cost (H, W), by rows."""
    if y1 < y0:
        x0, y0, x1, y1 = x1, y1, x0, y0
    for row in range(math.floor(y0 - _MARGIN), math.floor(y1 + _MARGIN) + 1):
        enters, leaves = x0, x1
        if y1 > y0:
            slope = (x1 - x0) / (y1 - y0)
            enters = x0 + slope * (max(row - _MARGIN, y0) - y0)
            leaves = x0 + slope * (min(row + 1 + _MARGIN, y1) - y0)
        first, last = math.floor(min(enters, leaves) - _MARGIN), math.floor(max(enters, leaves) + _MARGIN)
        if row < 0 or row >= cost.shape[0] or first < 0 or last >= cost.shape[1]:
            return True
        for column in range(first, last + 1):
            if not cost[row, column] < np.inf:
                return True
    return False


@njit("boolean[::1](float32[:, ::1], float64[:, ::1])", cache=True, nogil=True)
def _blocked_chords(cost: Costs, points: Floats) -> NDArray[np.bool_]:
    """Which (n - 1,) of the lines between points (n, 2) are blocked."""
    blocked = np.empty(len(points) - 1, dtype=np.bool_)
    for i in range(len(blocked)):
        blocked[i] = _is_blocked(cost, points[i, 0], points[i, 1], points[i + 1, 0], points[i + 1, 1])
    return blocked


@njit(nogil=True)
def _measure(cost: Costs, x0: float, y0: float, x1: float, y1: float) -> tuple[float, float, float]:
    """A line's length, its price and its dearest cell, by an Amanatides-Woo walk over cost (H, W)."""
    dx, dy = x1 - x0, y1 - y0
    column, row = int(x0), int(y0)
    next_x = (column + (dx > 0) - x0) / dx if dx else math.inf
    next_y = (row + (dy > 0) - y0) / dy if dy else math.inf
    done = mean = peak = 0.0
    while done < 1 - 1e-12:
        until = min(next_x, next_y, 1.0)
        if until > done + 1e-12:
            price = float(cost[row, column]) if cost[row, column] < np.inf else _BLOCKED_PRICE
            mean, peak, done = mean + price * (until - done), max(peak, price), until
        if next_x < next_y:
            column, next_x = column + (1 if dx > 0 else -1), next_x + 1 / abs(dx)
        elif dy:
            row, next_y = row + (1 if dy > 0 else -1), next_y + 1 / abs(dy)
    length = math.hypot(dx, dy)
    return length, mean * length, peak


@njit("float64[:, ::1](float32[:, ::1], float64[:, ::1])", cache=True, nogil=True)
def _shortcut(cost: Costs, points: Floats) -> Floats:
    """The points (m, 2) left of (n, 2) by greedy line of sight, each jump found by doubling and bisection."""
    pieces = np.empty((len(points) - 1, 3))
    for i in range(len(pieces)):
        pieces[i] = _measure(cost, points[i, 0], points[i, 1], points[i + 1, 0], points[i + 1, 1])
    kept = np.zeros(len(points), dtype=np.bool_)
    kept[0] = True
    here = 0
    while here < len(points) - 1:
        good, bad = here + 1, len(points)
        while bad - good > 1:
            there = min(2 * good - here, bad - 1) if bad == len(points) else (good + bad) // 2
            line = points[here, 0], points[here, 1], points[there, 0], points[there, 1]
            fits = not _is_blocked(cost, *line)
            if fits:
                length, price, peak = _measure(cost, *line)
                old = pieces[here:there]
                old_length, old_price = old[:, 0].sum(), old[:, 1].sum()
                # The length saved on a long line must not pay for brushing a door post.
                fits = (
                    price <= old_price + 1e-6
                    and price - length <= _SLACK * (old_price - old_length) + _MARGIN
                    and peak <= _SLACK * old[:, 2].max()
                )
            good, bad = (there, bad) if fits else (good, there)
        here = good
        kept[here] = True
    return points[kept]


@njit("float64[:, ::1](float32[:, ::1], float64[:, ::1])", cache=True, nogil=True)
def _cut_corners(cost: Costs, points: Floats) -> Floats:
    """One round of Chaikin's corner cutting on points (n, 2), each cut halved until it is cheap enough."""
    result = np.empty((2 * len(points), 2))
    result[0] = points[0]
    count = 1
    for i in range(1, len(points) - 1):
        x, y = points[i, 0], points[i, 1]
        back_x, back_y = points[i - 1, 0] - x, points[i - 1, 1] - y
        on_x, on_y = points[i + 1, 0] - x, points[i + 1, 1] - y
        back, on = math.hypot(back_x, back_y), math.hypot(on_x, on_y)
        cut = min(back / 3, on / 3, _LONGEST_CUT)
        result[count] = points[i]
        while cut > _MARGIN:
            x0, y0 = x + back_x * cut / back, y + back_y * cut / back
            x1, y1 = x + on_x * cut / on, y + on_y * cut / on
            if not _is_blocked(cost, x0, y0, x1, y1):
                _, price, peak = _measure(cost, x0, y0, x1, y1)
                first, second = _measure(cost, x0, y0, x, y), _measure(cost, x, y, x1, y1)
                if price <= _SLACK * (first[1] + second[1]) and peak <= _SLACK * max(first[2], second[2]):
                    result[count], result[count + 1] = (x0, y0), (x1, y1)
                    count += 1
                    break
            cut /= 2
        count += 1
    result[count] = points[-1]
    return result[: count + 1]
