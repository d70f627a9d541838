"""How far each cell is from anything solid."""

import math

import numpy as np
from numba import njit
from numpy.typing import NDArray
from scipy import ndimage

from robocore.geometry import Grid


def clearance_map(grid: Grid) -> NDArray[np.float32]:
    """Metres from each cell's centre to the nearest solid cell's edge; 0 in solid cells.

    Beyond the border is solid. A solid cell counts as the disc inside it, so the figure is exact along rows
    and columns, and up to 0.21 of a cell too large towards a corner.
    """
    # Asking for the nearest cells alone spares scipy's temporaries, which are several times the map's size.
    nearest = ndimage.distance_transform_edt(
        np.pad(~grid.solid(), 1), return_distances=False, return_indices=True
    )
    clearance: NDArray[np.float32] = _measure(nearest, grid.resolution)
    return clearance


def stamp_obstacles(
    clearance: NDArray[np.float32], cells: NDArray[np.integer], resolution: float, reach: float
) -> None:
    """Lower `clearance` in place, out to `reach` metres, as if cells (n, 2) of row and column were solid."""
    _stamp(clearance, np.array(cells, dtype=np.int64, order="C").reshape(-1, 2), resolution, reach)


@njit("float32(int64, int64, float64)", cache=True, nogil=True)
def _gap(rows: int, columns: int, resolution: float) -> float:
    """The clearance that a solid cell leaves at this offset."""
    return max(math.sqrt(rows * rows + columns * columns) - 0.5, 0.0) * resolution


@njit("float32[:, ::1](int32[:, :, :], float64)", cache=True, nogil=True)
def _measure(nearest: NDArray[np.int32], resolution: float) -> NDArray[np.float32]:
    """Clearance (H, W) from the padded grid's feature transform (2, H + 2, W + 2)."""
    clearance = np.empty((nearest.shape[1] - 2, nearest.shape[2] - 2), dtype=np.float32)
    for row in range(1, nearest.shape[1] - 1):
        for column in range(1, nearest.shape[2] - 1):
            rows, columns = nearest[0, row, column] - row, nearest[1, row, column] - column
            clearance[row - 1, column - 1] = _gap(rows, columns, resolution)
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
