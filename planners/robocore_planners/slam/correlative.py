"""The coarse half of scan matching: the best pose in a whole window, by branch and bound."""

import math
from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from robocore.geometry import Floats, Pose, wrap

Scores = NDArray[np.uint8]

_CELL, _LEVELS, _BLUR = 0.1, 5, 2
_MARGIN = 2 ** (_LEVELS - 1) + _BLUR + 1
_WALL, _UNSEEN, _OPEN = 255, 64, 0
"""What a point scores. One in space that was seen to be empty is evidence against the pose."""
_MAX_POINTS = 200
_ELSEWHERE_M, _ELSEWHERE_RAD = 0.6, 0.2


class Window(NamedTuple):
    metres: float
    radians: float


class Found(NamedTuple):
    pose: Pose
    score: float
    """From 0 to 1."""


class Field:
    """How well a point agrees with some sweeps, at each place, and at best within each square."""

    def __init__(self, rays: Floats, hits: int) -> None:
        """`rays` (n, 4): x and y of each end and of its laser. The first `hits` end on something."""
        corners = rays.reshape(-1, 2)
        self._corner = corners.min(axis=0) - _MARGIN * _CELL
        width, height = ((corners.max(axis=0) - self._corner) / _CELL).astype(int) + _MARGIN
        cells = np.ascontiguousarray((rays - np.tile(self._corner, 2)) / _CELL)
        self._levels = _pyramid(cells, hits, height, width)

    def search(
        self, points: Floats, centre: Pose, window: Window, least: float, apart_from: Pose | None = None
    ) -> Found | None:
        """The pose at which points (n, 2) score best, if that is over `least`.

        With `apart_from`, only poses that are clearly other than that one count: its rivals.
        """
        if not len(points):
            return None
        points = np.ascontiguousarray(points[:: math.ceil(len(points) / _MAX_POINTS), :2]) / _CELL
        step = 1 / max(float(np.quantile(np.hypot(*points.T), 0.9)), 30.0)
        turns = step * np.arange(-(count := math.ceil(window.radians / step)), count + 1)
        x, y = ((centre.point - self._corner) / _CELL).tolist()
        shunned = np.full(3, np.inf)
        if apart_from:
            offset = np.subtract(apart_from.point, centre.point) / _CELL
            shunned[:] = *offset, centre.theta + wrap(apart_from.theta - centre.theta)
        full, reach = _WALL * len(points), math.ceil(window.metres / _CELL)
        score, turn, dx, dy = _search(
            self._levels, points, x, y, centre.theta + turns, reach, int(least * full), shunned
        )
        if turn < 0:
            return None
        pose = Pose(centre.x + dx * _CELL, centre.y + dy * _CELL, wrap(centre.theta + float(turns[turn])))
        return Found(pose, score / full)

    def contradicted(self, points: Floats) -> float:
        """The share of points (n, 2) that stand where the sweeps saw straight through."""
        columns, rows = np.floor((points - self._corner) / _CELL).astype(np.int64).T
        height, width = self._levels.shape[1:]
        scores = self._levels[0, rows.clip(0, height - 1), columns.clip(0, width - 1)]
        return float(np.mean(scores < _UNSEEN / 2))


@njit("uint8[:, :, ::1](float64[:, ::1], int64, int64, int64)", cache=True, nogil=True)
def _pyramid(rays: Floats, hits: int, height: int, width: int) -> Scores:
    """Scores (levels, H, W) from rays (n, 4) in cells. Level k holds the maximum over 2^k cells each way."""
    levels = np.full((_LEVELS, height, width), _UNSEEN, dtype=np.uint8)
    scores = levels[0]
    for i in range(len(rays)):
        dx, dy = rays[i, 0] - rays[i, 2], rays[i, 1] - rays[i, 3]
        length = max(abs(dx), abs(dy), 1.0)
        dx, dy = dx / length, dy / length
        for k in range(int(length) - _BLUR):
            scores[int(rays[i, 3] + k * dy), int(rays[i, 2] + k * dx)] = _OPEN
    for i in range(hits):
        x, y = rays[i, 0], rays[i, 1]
        for row in range(int(y) - _BLUR, int(y) + _BLUR + 1):
            for column in range(int(x) - _BLUR, int(x) + _BLUR + 1):
                nearness = max(1 - ((column + 0.5 - x) ** 2 + (row + 0.5 - y) ** 2) / 8, 0.0)
                scores[row, column] = max(scores[row, column], int(_WALL * nearness**3))
    for level in range(1, _LEVELS):
        below, above, half = levels[level - 1], levels[level], 1 << (level - 1)
        for row in range(height - half):
            low, high, out = below[row], below[row + half], above[row]
            for k in range(width - half):
                out[k] = max(max(low[k], low[k + half]), max(high[k], high[k + half]))
    return levels


@njit("int64(uint8[:, ::1], int32[:, ::1], int64, int64)", cache=True, nogil=True)
def _score(scores: Scores, cells: NDArray[np.int32], dx: int, dy: int) -> int:
    total, (height, width) = 0, scores.shape
    for i in range(len(cells)):
        column, row = np.uint64(cells[i, 0] + dx), np.uint64(cells[i, 1] + dy)
        total += scores[row, column] if row < np.uint64(height) and column < np.uint64(width) else _UNSEEN
    return total


@njit(
    "UniTuple(int64, 4)(uint8[:, :, ::1], float64[:, ::1], float64, float64, float64[::1], int64, int64, "
    "float64[::1])",
    cache=True,
    nogil=True,
)
def _search(
    levels: Scores,
    points: Floats,
    x: float,
    y: float,
    headings: Floats,
    reach: int,
    least: int,
    shunned: Floats,
) -> tuple[int, int, int, int]:
    """Depth-first branch and bound over headings (h,) and shifts within `reach` cells, for points (n, 2).

    Gives the score, the heading's index (-1 for none) and the shift.
    """
    cells = np.empty((len(headings), len(points), 2), dtype=np.int32)
    for turn in range(len(headings)):
        cos, sin = math.cos(headings[turn]), math.sin(headings[turn])
        for i in range(len(points)):
            cells[turn, i, 0] = math.floor(x + cos * points[i, 0] - sin * points[i, 1])
            cells[turn, i, 1] = math.floor(y + sin * points[i, 0] + cos * points[i, 1])
    top = min(_LEVELS - 1, int(math.log2(2 * reach + 1)))
    stack = [
        (_score(levels[top], cells[turn], dx, dy), top, turn, dx, dy)
        for turn in range(len(headings))
        for dx in range(-reach, reach + 1, 1 << top)
        for dy in range(-reach, reach + 1, 1 << top)
    ]
    stack.sort()
    best = least, -1, 0, 0
    while stack:
        score, level, turn, dx, dy = stack.pop()
        if score <= best[0]:
            continue
        if level == 0:
            moved = math.hypot(dx - shunned[0], dy - shunned[1]) * _CELL
            if moved > _ELSEWHERE_M or abs(headings[turn] - shunned[2]) > _ELSEWHERE_RAD:
                best = score, turn, dx, dy
            continue
        half, first = 1 << (level - 1), len(stack)
        for cx, cy in ((dx, dy), (dx + half, dy), (dx, dy + half), (dx + half, dy + half)):
            if cx <= reach and cy <= reach:
                stack.append((_score(levels[level - 1], cells[turn], cx, cy), level - 1, turn, cx, cy))
                k = len(stack) - 1
                while k > first and stack[k][0] < stack[k - 1][0]:  # The most promising goes on top.
                    stack[k], stack[k - 1] = stack[k - 1], stack[k]
                    k -= 1
    return best
