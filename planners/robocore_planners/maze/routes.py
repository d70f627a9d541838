"""Searches over a sheet's borders, and the choice of where to go next."""

import heapq
import math

import numpy as np
from numba import njit
from numpy.typing import NDArray

from robocore.geometry import Floats
from robocore_planners.maze.chart import OPEN, REACH, STEPS, UNKNOWN, WALL, Cell, Chart, Marks, Sheet

Flags = NDArray[np.bool_]

_CELL, _CORNER, _ABOUT_TURN = 13.4, 3.5, 9.0
"""Cycles: to cross a cell, and what turning adds."""
_FAR_FROM_HOME, _NEIGHBOUR = 4.0, 3.0
"""Cycles of detour that are worth a goal one move further from home, or with one wanted neighbour less."""


@njit("i8[:, ::1](i1[:, ::1], i8, i8)", cache=True, nogil=True)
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


def reach_out(chart: Chart, robot: Cell) -> tuple[Sheet, NDArray[np.int64]]:
    """Fit a chart's extent to what is reachable. Gives its sheet with a margin, and the moves from home."""
    while True:
        sheet = chart.sheet(margin=1)
        moves = moves_from(sheet.borders, *sheet.start)
        cells = np.vstack([np.argwhere(moves >= 0) - sheet.start, robot])
        extent = np.concatenate([cells.max(axis=0), -cells.min(axis=0)]).clip(max=REACH)
        if (extent == chart.extent).all():
            return sheet, moves
        chart.extent = extent


@njit("Tuple((f8[:, ::1], i1[:, ::1]))(i1[:, ::1], i8, i8, i8)", cache=True, nogil=True)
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


@njit("b1[:, ::1](i1[:, ::1], b1[:, ::1])", cache=True, nogil=True)
def unfinished(borders: Marks, searched: Flags) -> Flags:
    """The cells that are not searched, or have an unknown border."""
    cells = np.zeros(borders.shape, dtype=np.bool_)
    for x in range(1, borders.shape[0], 2):
        for y in range(1, borders.shape[1], 2):
            cells[x, y] = not searched[x, y]
            for dx, dy in STEPS:
                cells[x, y] |= borders[x + dx, y + dy] == UNKNOWN
    return cells


def beside_walls(borders: Marks, axis: int) -> Flags:
    """The cells from which a wall shows the position along an axis."""
    walls = borders == WALL
    return np.asarray(np.roll(walls, 1, axis) | np.roll(walls, -1, axis))


@njit("UniTuple(i8, 2)(i1[:, ::1], b1[:, ::1], f8[:, ::1], i8[:, ::1])", cache=True, nogil=True)
def best_goal(borders: Marks, wanted: Flags, cycles: Floats, from_home: NDArray[np.int64]) -> tuple[int, int]:
    """The wanted cell to go to next, other than the robot's own, or (-1, -1). The sheet needs a margin.

    Near is good. So is far from home, since the way back passes the rest, and so are few wanted neighbours,
    since a cell that is left by itself costs a journey of its own (Warnsdorff's rule).
    """
    best, goal = math.inf, (-1, -1)
    for x in range(3, borders.shape[0] - 2, 2):
        for y in range(3, borders.shape[1] - 2, 2):
            if wanted[x, y] and cycles[x, y] > 0:
                score = cycles[x, y] - _FAR_FROM_HOME * from_home[x, y]
                for dx, dy in STEPS:
                    if borders[x + dx, y + dy] != WALL and wanted[x + 2 * dx, y + 2 * dy]:
                        score += _NEIGHBOUR
                if score < best:
                    best, goal = score, (x, y)
    return goal
