"""How far it is to every place, and the best place from which to look at a cell."""

import math

import numpy as np
from numba import njit
from numpy.typing import NDArray

_RAYS = 180
_DIAGONAL = math.sqrt(2)


def travel_map(toll: NDArray[np.uint8], start: tuple[int, int]) -> NDArray[np.float32]:
    """The cost of the cheapest way to each cell, by the moves of A*; infinite without one.

    A step costs its length times the toll of the cell that it enters. A toll of 0 closes a cell.
    """
    padded = np.pad(toll, 1)
    travel = np.full(padded.shape, np.inf, dtype=np.float32)
    stride = padded.shape[1]
    _spread(padded.ravel(), travel.ravel(), stride, (start[0] + 1) * stride + start[1] + 1)
    return travel[1:-1, 1:-1]


def viewpoints(
    targets: NDArray[np.int64], opaque: NDArray[np.bool_], price: NDArray[np.float32], sight: float
) -> NDArray[np.int64]:
    """For each of cells (n, 2), the cell in sight of it for which distance plus `price` is least.

    All is in cells. An infinite price rules a cell out, and (-1, -1) says that none is left.
    """
    found: NDArray[np.int64] = _look(np.ascontiguousarray(targets, np.int64), opaque, price, sight)
    return found


@njit("void(u1[::1], f4[::1], i8, i8)", cache=True, nogil=True)
def _spread(toll: NDArray[np.uint8], travel: NDArray[np.float32], stride: int, start: int) -> None:
    """Label-correcting search with a ring queue, on a flat map (n,) whose border is closed."""
    size = int(np.count_nonzero(toll)) + 2
    queue, queued = np.empty(size, np.int64), np.zeros(len(toll), np.bool_)
    travel[start], queue[0], head, tail = 0.0, start, 0, 1
    while head != tail:
        cell = queue[head]
        head, queued[cell] = (head + 1) % size, False
        for down in (-stride, 0, stride):
            for right in (-1, 0, 1):
                near = cell + down + right
                total = np.float32(travel[cell] + toll[near] * (_DIAGONAL if down and right else 1.0))
                # The hundredth spares the queue from corrections that are mere rounding.
                if not (toll[near] and total < travel[near] - 0.01):
                    continue
                if down and right and not (toll[cell + down] and toll[cell + right]):
                    continue
                travel[near] = total
                if not queued[near]:
                    queue[tail], queued[near] = near, True
                    tail = (tail + 1) % size


@njit("i8[:, ::1](i8[:, ::1], b1[:, :], f4[:, :], f8)", cache=True, nogil=True)
def _look(
    targets: NDArray[np.int64], opaque: NDArray[np.bool_], price: NDArray[np.float32], sight: float
) -> NDArray[np.int64]:
    """Rays from each of targets (n, 2) across maps (H, W). None slips between two cells at a corner."""
    found = np.full((len(targets), 2), -1, np.int64)
    for index in range(len(targets)):
        best = math.inf
        for ray in range(_RAYS):
            up, across = math.sin(math.tau * ray / _RAYS), math.cos(math.tau * ray / _RAYS)
            row, column = targets[index]
            for step in range(int(sight) + 1):
                last_row, last_column = row, column
                row, column = targets[index, 0] + round(step * up), targets[index, 1] + round(step * across)
                if step >= best or not (0 <= row < opaque.shape[0] and 0 <= column < opaque.shape[1]):
                    break
                if opaque[row, column] or (opaque[last_row, column] and opaque[row, last_column]):
                    break
                if step + price[row, column] < best:
                    best = step + price[row, column]
                    found[index, 0], found[index, 1] = row, column
    return found
