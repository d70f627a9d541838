"""Searches over a sheet's borders, and the choice of where to go next."""

import heapq
import math

import numpy as np
from numba import njit
from numpy.typing import NDArray

from robocore.geometry import Floats
from robocore_planners.maze.chart import OPEN, STEPS, UNKNOWN, WALL, Marks

Flags = NDArray[np.bool_]

_CELL, _CORNER, _ABOUT_TURN = 13.4, 3.5, 9.0
"""Cycles: to cross a cell, and what turning adds."""
_POCKET = 12
"""So many unexplored cells together count as the open maze."""


@njit("int64[:, ::1](int8[:, ::1], int64, int64)", cache=True, nogil=True)
def moves_from(borders: Marks, x: int, y: int) -> NDArray[np.int64]:
    """Breadth-first search: the moves to each cell through open borders, and -1 everywhere else."""
    moves = np.full(borders.shape, -1, dtype=np.int64)
    moves[x, y] = 0
    queue = [(x, y)]
    for x, y in queue:
        for dx, dy in STEPS:
            i, j = x + 2 * dx, y + 2 * dy
            inside = 0 < i < borders.shape[0] and 0 < j < borders.shape[1]
            if inside and borders[x + dx, y + dy] == OPEN and moves[i, j] < 0:
                moves[i, j] = moves[x, y] + 1
                queue.append((i, j))
    return moves


@njit("Tuple((float64[:, ::1], int8[:, ::1]))(int8[:, ::1], int64, int64, int64)", cache=True, nogil=True)
def cycles_from(borders: Marks, x: int, y: int, facing: int) -> tuple[Floats, Marks]:
    """Dijkstra's search over cells and headings: the cycles to each cell, and the side to set out by."""
    cycles, first = np.full(borders.shape, math.inf), np.full(borders.shape, -1, dtype=np.int8)
    done = np.zeros((*borders.shape, 4), dtype=np.bool_)
    heap = [(0.0, x, y, facing, -1)]
    while heap:
        cost, x, y, facing, left_by = heapq.heappop(heap)
        if done[x, y, facing]:
            continue
        done[x, y, facing] = True
        if cost < cycles[x, y]:
            cycles[x, y], first[x, y] = cost, left_by
        for side in range(4):
            dx, dy = STEPS[side]
            i, j = x + 2 * dx, y + 2 * dy
            inside = 0 < i < borders.shape[0] and 0 < j < borders.shape[1]
            if inside and borders[x + dx, y + dy] == OPEN and cost < cycles[i, j]:
                turning = (0.0, _CORNER, _ABOUT_TURN, _CORNER)[(side - facing) % 4]
                heapq.heappush(heap, (cost + _CELL + turning, i, j, side, side if left_by < 0 else left_by))
    return cycles, first


@njit("boolean[:, ::1](int8[:, ::1], boolean[:, ::1])", cache=True, nogil=True)
def unfinished(borders: Marks, searched: Flags) -> Flags:
    """The cells that are not searched, or have an unknown border."""
    cells = np.zeros(borders.shape, dtype=np.bool_)
    for x in range(1, borders.shape[0], 2):
        for y in range(1, borders.shape[1], 2):
            cells[x, y] = not searched[x, y]
            for dx, dy in STEPS:
                cells[x, y] |= borders[x + dx, y + dy] == UNKNOWN
    return cells


@njit("int64(int8[:, ::1], boolean[:, ::1], int64, int64)", cache=True, nogil=True)
def _pocket(borders: Marks, wanted: Flags, x: int, y: int) -> int:
    """How many wanted cells may be joined to this one, up to `_POCKET`, by flood fill."""
    cells = [(x, y)]
    for x, y in cells:
        for dx, dy in STEPS:
            i, j = x + 2 * dx, y + 2 * dy
            inside = 0 < i < borders.shape[0] and 0 < j < borders.shape[1]
            if inside and borders[x + dx, y + dy] != WALL and wanted[i, j] and (i, j) not in cells:
                cells.append((i, j))
        if len(cells) >= _POCKET:
            return _POCKET
    return len(cells)


@njit(
    "UniTuple(int64, 2)(int8[:, ::1], boolean[:, ::1], float64[:, ::1], int64[:, ::1], float64[::1])",
    cache=True,
    nogil=True,
)
def best_goal(
    borders: Marks, wanted: Flags, cycles: Floats, from_home: NDArray[np.int64], W: Floats
) -> tuple[int, int]:
    """The wanted cell to go to next, other than the robot's own, or (-1, -1).

    Near is good. So is a small pocket, which would cost a journey of its own if it were left behind, and so is
    far from home, since the way back passes the rest.
    """
    best, goal = math.inf, (-1, -1)
    for x in range(1, borders.shape[0], 2):
        for y in range(1, borders.shape[1], 2):
            if wanted[x, y] and 0 < cycles[x, y] < math.inf:
                score = cycles[x, y] - W[0] * from_home[x, y]
                if score < best:
                    score += W[1] * _pocket(borders, wanted, x, y)
                    for dx, dy in STEPS:
                        i, j = x + 2 * dx, y + 2 * dy
                        inside = 0 < i < borders.shape[0] and 0 < j < borders.shape[1]
                        if inside and borders[x + dx, y + dy] != WALL and wanted[i, j]:
                            score += W[2]
                if score < best:
                    best, goal = score, (x, y)
    return goal
