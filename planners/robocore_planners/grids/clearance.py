"""How far each cell is from anything solid."""

import math

import numpy as np
from numba import njit
from numpy.typing import NDArray

from robocore.geometry import Grid


def clearance_map(grid: Grid) -> NDArray[np.float32]:
    """Metres from each cell's centre to the nearest solid cell's edge; 0 in solid cells.

    Beyond the border is solid. A solid cell counts as the disc inside it, so the figure is exact along rows
    and columns, and up to 0.21 of a cell too large towards a corner.
    """
    clearance: NDArray[np.float32] = _measure(np.ascontiguousarray(grid.solid()), grid.resolution)
    return clearance


def stamp_obstacles(
    clearance: NDArray[np.float32], cells: NDArray[np.integer], resolution: float, reach: float
) -> None:
    """Lower `clearance` in place, out to `reach` metres, as if cells (n, 2) of row and column were solid."""
    _stamp(clearance, np.array(cells, dtype=np.int64, order="C").reshape(-1, 2), resolution, reach)


@njit(nogil=True)
def _gap(rows: int, columns: int, resolution: float) -> float:
    """The clearance that a solid cell leaves at this offset."""
    return max(math.sqrt(rows * rows + columns * columns) - 0.5, 0.0) * resolution


@njit("float32[:, ::1](boolean[:, ::1], float64)", cache=True, nogil=True)
def _measure(solid: NDArray[np.bool_], resolution: float) -> NDArray[np.float32]:
    """Clearance (H, W) from solid (H, W), by Felzenszwalb and Huttenlocher's exact distance transform.

    Several times quicker than scipy's, and it needs no memory beside the result.
    """
    height, width = solid.shape
    clearance = np.empty((height, width), dtype=np.float32)  # At first, rows to the nearest in the column.
    run = np.zeros(width, dtype=np.float32)
    for row in range(height):
        for column in range(width):
            run[column] = clearance[row, column] = 0 if solid[row, column] else run[column] + 1
    run[:] = 0
    # The lower envelope of parabolas: each one's column, its value at column 0, and where it takes over.
    columns, values, begins = np.empty(width + 3, np.int64), np.empty(width + 3), np.empty(width + 3)
    for row in range(height - 1, -1, -1):
        for column in range(width):
            run[column] = min(clearance[row, column], run[column] + 1)
        last, columns[0], values[0], begins[0] = 0, -1, 1.0, -math.inf
        for column in range(width + 1):
            rows = int(run[column]) if column < width else 0
            value = float(rows * rows + column * column)
            while value - values[last] <= begins[last] * 2 * (column - columns[last]):
                last -= 1
            begin = (value - values[last]) / (2 * (column - columns[last]))
            last += 1
            columns[last], values[last], begins[last] = column, value, begin
        begins[last + 1], last = math.inf, 0
        for column in range(width):
            while begins[last + 1] < column:
                last += 1
            nearest = columns[last]
            rows = int(run[nearest]) if 0 <= nearest < width else 0
            clearance[row, column] = _gap(rows, column - nearest, resolution)
    return clearance


@njit("void(float32[:, :], int64[:, ::1], float64, float64)", cache=True, nogil=True)
def _stamp(clearance: NDArray[np.float32], cells: NDArray[np.int64], resolution: float, reach: float) -> None:
    """The minimum of clearance (H, W) and one precomputed square of gaps laid over each of cells (n, 2)."""
    height, width = clearance.shape
    span = int(min(reach / resolution + 1.0, height + width))
    gaps = np.empty((2 * span + 1, 2 * span + 1), dtype=np.float32)
    for i in range(2 * span + 1):
        for j in range(2 * span + 1):
            gaps[i, j] = _gap(i - span, j - span, resolution)
    for index in range(len(cells)):
        top, left = cells[index, 0] - span, cells[index, 1] - span
        first, last = max(left, 0), min(left + len(gaps), width)
        for row in range(max(top, 0), min(top + len(gaps), height)):
            target, source = clearance[row, first:], gaps[row - top, first - left :]
            for k in range(last - first):
                target[k] = min(target[k], source[k])
