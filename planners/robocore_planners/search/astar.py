"""A* over a cost map: 8 neighbours, and a diagonal step only where both cells beside it are open.

A step costs its length times the mean cost of its two cells.
"""

import math

import numpy as np
from numba import njit
from numpy.typing import NDArray

from robocore.geometry import Floats

Cell = tuple[int, int]
"""(row, column)"""

_ROWS = (0, 1, 0, -1, 1, 1, -1, -1)
_COLUMNS = (1, 0, -1, 0, 1, -1, 1, -1)
_DIAGONAL = math.sqrt(2)
_EAGER = 1 + 1e-9
"""Weighs the estimate so that ties, blurred by rounding, go to the cell nearer the goal."""


class Search:
    """Answers many queries on one cost map, of which it takes a copy. Use one object in one thread."""

    def __init__(self, cost: NDArray[np.float32]) -> None:
        if (cost < 1).any():
            raise ValueError("every cost must be at least 1")
        self._height, self._width = cost.shape
        # A blocked border spares the kernel all checks of bounds.
        self._cost = np.full((self._height + 2, self._width + 2), np.inf, dtype=np.float32)
        self._cost[1:-1, 1:-1] = cost
        size = self._cost.size
        self._spent, self._keys = np.empty(size), np.empty(size + 1)
        self._heap, self._slots = np.empty(size + 1, dtype=np.uint32), np.empty(size, dtype=np.uint32)
        self._arrival = np.empty(size, dtype=np.uint8)

    def path(self, start: Cell, goal: Cell) -> NDArray[np.int64] | None:
        """The cheapest way as (n, 2) cells, ends included. None if there is none, as off the map."""
        if not (self._is_open(*start) and self._is_open(*goal)):
            return None
        stride = self._width + 2
        first, last = ((int(row) + 1) * stride + int(column) + 1 for row, column in (start, goal))
        buffers = self._spent, self._arrival, self._keys, self._heap, self._slots
        if not _search(self._cost.reshape(-1), stride, first, last, *buffers):
            return None
        cells: NDArray[np.int64] = _retrace(self._arrival, stride, first, last)
        return cells

    def _is_open(self, row: int, column: int) -> bool:
        inside = 0 <= row < self._height and 0 <= column < self._width
        return inside and math.isfinite(self._cost[row + 1, column + 1])


def astar(cost: NDArray[np.float32], start: Cell, goal: Cell) -> NDArray[np.int64] | None:
    """One query on a cost map (H, W), in which infinity is blocked and all else is at least 1."""
    return Search(cost).path(start, goal)


def path_length(points: NDArray[np.integer] | Floats) -> float:
    """The length of the line through points (n, 2)."""
    return float(np.hypot(*np.diff(points, axis=0).T).sum())


@njit(
    "void(float64[::1], uint32[::1], uint32[::1], uint64, float64, uint64)",
    cache=True,
    nogil=True,
    inline="always",
)
def _rise(
    keys: Floats,
    heap: NDArray[np.uint32],
    slots: NDArray[np.uint32],
    slot: np.uint64,
    key: float,
    cell: np.uint64,
) -> None:
    """Sift a cell up a binary heap from `slot`. The root is slot 1, and keys[0] is minus infinity."""
    parent = slot >> np.uint64(1)
    while key < keys[parent]:
        keys[slot], heap[slot] = keys[parent], heap[parent]
        slots[heap[slot]] = slot
        slot, parent = parent, parent >> np.uint64(1)
    keys[slot], heap[slot], slots[cell] = key, cell, slot


@njit(
    "boolean(float32[::1], int64, int64, int64, "
    "float64[::1], uint8[::1], float64[::1], uint32[::1], uint32[::1])",
    cache=True,
    nogil=True,
    error_model="numpy",
)
def _search(
    cost: NDArray[np.float32],
    stride: int,
    start: int,
    goal: int,
    spent: Floats,
    arrival: NDArray[np.uint8],
    keys: Floats,
    heap: NDArray[np.uint32],
    slots: NDArray[np.uint32],
) -> bool:
    """A* with the octile estimate and an indexed binary heap, on a flat, padded map (n,).

    Leaves in `arrival` (n,) the move that reached each cell. Indices are unsigned, since numba tests every
    signed one for wrapping round.
    """
    one = np.uint64(1)
    goal_row, goal_column = divmod(goal, stride)
    spent[:] = np.inf
    spent[start] = 0.0
    keys[0], keys[1], heap[1] = -np.inf, 0.0, start
    size = one
    while size:
        cell = np.int64(heap[1])
        if cell == goal:
            return True
        # Sink the root's hole to the bottom without a branch, and let the last entry rise from there.
        slot, child = one, one + one
        while child < size:
            child += np.uint64(keys[child + one] < keys[child])
            keys[slot], heap[slot] = keys[child], heap[child]
            slots[heap[slot]] = slot
            slot, child = child, child + child
        if slot != size:
            _rise(keys, heap, slots, slot, keys[size], np.uint64(heap[size]))
        size -= one

        so_far, here = spent[np.uint64(cell)], np.float64(cost[np.uint64(cell)])
        spent[np.uint64(cell)] = -np.inf  # Closed: nothing improves on this.
        row = np.int64(np.uint32(cell) // np.uint32(stride))
        column = cell - row * stride
        for move in range(8):
            down, right = _ROWS[move], _COLUMNS[move]
            near = np.uint64(cell + down * stride + right)
            total = so_far + (here + cost[near]) * (0.5 if move < 4 else _DIAGONAL / 2)
            if not total < spent[near]:
                continue
            if (
                move >= 4
                and not cost[np.uint64(cell + right)] + cost[np.uint64(cell + down * stride)] < np.inf
            ):
                continue
            if spent[near] == np.inf:
                size += one
                slots[near] = size
            spent[near], arrival[near] = total, move
            rows, columns = abs(row + down - goal_row), abs(column + right - goal_column)
            estimate = max(rows, columns) + (_DIAGONAL - 1) * min(rows, columns)
            _rise(keys, heap, slots, np.uint64(slots[near]), total + _EAGER * estimate, near)
    return False


@njit("int64[:, ::1](uint8[::1], int64, int64, int64)", cache=True, nogil=True)
def _retrace(arrival: NDArray[np.uint8], stride: int, start: int, goal: int) -> NDArray[np.int64]:
    """The unpadded cells (n, 2) from start to goal, by walking the moves back."""
    trail = [goal]
    while trail[-1] != start:
        move = arrival[trail[-1]]
        trail.append(trail[-1] - _ROWS[move] * stride - _COLUMNS[move])
    cells = np.empty((len(trail), 2), dtype=np.int64)
    for index, cell in enumerate(trail):
        cells[-1 - index, 0], cells[-1 - index, 1] = cell // stride - 1, cell % stride - 1
    return cells
