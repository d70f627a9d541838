"""The price of driving through each cell, for each unit of length."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from robocore.geometry import Floats, Grid
from robocore_planners.grids.raster import draw_polygon

_AT_LETHAL, _AT_TIGHT = 8.0, 4.0
_PER_OCCUPANCY = 0.04
"""So that a cell which is all but occupied is as dear as a tight spot."""
_ROUNDING = 1e-6
"""In metres: a float32 clearance that equals `lethal` must not fall short of it."""


class Inflation(NamedTuple):
    """Three clearances in metres, in rising order."""

    lethal: float
    """With less, the robot does not fit."""
    tight: float
    """With less, it fits but cannot turn."""
    comfort: float
    """More is no better."""


def cost_map(
    clearance: NDArray[np.float32], inflation: Inflation, cells: NDArray[np.int8] | None = None
) -> NDArray[np.float32]:
    """Infinite where the robot does not fit, 1 in the open. Occupancy of 1 to 99 in `cells` adds a price."""
    cost: NDArray[np.float32] = _inflate(np.require(clearance, np.float32, ["C", "W"]), *inflation)
    if cells is not None:
        priced = (cells > 0) & (cells < 100)
        cost[priced] += _PER_OCCUPANCY * cells[priced]
    return cost


def with_keep_out(grid: Grid, polygons: Iterable[Floats]) -> Grid:
    """A copy in which the polygons, each (n, 2), are solid, so that they are inflated like walls."""
    copy = Grid(grid.cells.copy(), grid.resolution, grid.origin)
    for corners in polygons:
        draw_polygon(copy, corners)
    return copy


@njit("float32[:, ::1](float32[:, ::1], float64, float64, float64)", cache=True, nogil=True)
def _inflate(
    clearance: NDArray[np.float32], lethal: float, tight: float, comfort: float
) -> NDArray[np.float32]:
    """Cost (H, W) from clearance (H, W): a line from `lethal` to `tight`, then a parabola down to 1."""
    cost = np.empty_like(clearance)
    for row in range(clearance.shape[0]):
        for column in range(clearance.shape[1]):
            room = float(clearance[row, column])
            if not (room > 0 and room >= lethal - _ROUNDING):
                cost[row, column] = np.inf
                continue
            room = max(room, lethal)
            if room < tight:
                cost[row, column] = _AT_LETHAL + (_AT_TIGHT - _AT_LETHAL) * (room - lethal) / (tight - lethal)
            elif room < comfort:
                cost[row, column] = 1 + (_AT_TIGHT - 1) * ((comfort - room) / (comfort - tight)) ** 2
            else:
                cost[row, column] = 1
    return cost
