"""How much of the free space that the robot can reach its range sensors have truly seen."""

import math
from functools import cached_property

import numpy as np
from numba import njit
from numpy.typing import NDArray

from robocore.geometry import Floats, Grid, Point, Pose
from robocore_planners.grids.clearance import clearance_map
from robocore_planners.grids.raster import refined
from robocore_sim.world.rays import Fan


class Coverage:
    def __init__(self, world: Grid, start: Point, half_width: float) -> None:
        self.grid = refined(world, half_width / 5)
        self._start, self._half_width = start, half_width
        self._seen = np.zeros(self.grid.cells.shape, dtype=np.bool_)

    @cached_property
    def reachable(self) -> NDArray[np.bool_]:
        """The free cells that a disc as wide as the robot can cover, sliding from the start."""
        from scipy import ndimage  # Slow to import, and most runs measure no coverage.

        grid, start = self.grid, self.grid.cell(self._start)
        # Half a cell of grace, so that rounding closes no gap that the robot fits through.
        fits = clearance_map(grid) >= self._half_width - grid.resolution / 2
        fits[tuple(slice(max(at - 1, 0), at + 2) for at in start)] = True
        regions = ndimage.label(fits, np.ones((3, 3)))[0]
        apart = ndimage.distance_transform_edt(regions != regions[start]) * grid.resolution
        covered = (apart <= self._half_width + 1e-9) & ~grid.solid()
        regions = ndimage.label(covered)[0]
        return np.asarray(covered & (regions == regions[start]))

    def see(self, sensor: Pose, fan: Fan, distances: Floats) -> None:
        """Beams have passed freely over these true distances. NaN marks one that told nothing."""
        x, y, theta = self.grid.origin.relative(sensor)
        cell = self.grid.resolution
        _mark(self._seen, x / cell, y / cell, theta, fan.directions, distances / cell)

    def share(self) -> float:
        return float(self._seen[self.reachable].mean())


@njit("void(b1[:, ::1], f8, f8, f8, f8[:, ::1], f8[::1])", cache=True, nogil=True)
def _mark(
    seen: NDArray[np.bool_], x: float, y: float, theta: float, directions: Floats, lengths: Floats
) -> None:
    """Sets in seen (H, W) the cell at each unit step along beams (n, 2) of lengths (n,), all in cells."""
    cos, sin = math.cos(theta), math.sin(theta)
    for beam in range(len(lengths)):
        dx = cos * directions[beam, 0] - sin * directions[beam, 1]
        dy = sin * directions[beam, 0] + cos * directions[beam, 1]
        along = 0.0
        while along < lengths[beam]:
            column, row = x + dx * along, y + dy * along
            if not (0 <= row < seen.shape[0] and 0 <= column < seen.shape[1]):
                break
            seen[np.uintp(row), np.uintp(column)] = True
            along += 1.0
