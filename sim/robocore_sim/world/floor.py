"""A grid as something solid."""

import math

import numpy as np

from robocore.geometry import Floats, Grid, Point, Pose
from robocore_sim.world.rays import Fan, cast_on_grid, free_squares


class Floor:
    """Occupied and unknown cells are solid squares, and so is everything beyond the border."""

    def __init__(self, grid: Grid) -> None:
        self._cell = grid.resolution
        self._corner = grid.origin.compose(Pose(-self._cell, -self._cell))
        self._solid = np.ascontiguousarray(np.pad(grid.solid(), 1, constant_values=True))
        self._squares = free_squares(self._solid)

    def cast(self, sensor: Pose, fan: Fan, reach: float, ranges: Floats) -> None:
        x, y, theta = self._corner.relative(sensor)
        cell = self._cell
        cast_on_grid(self._squares, cell, x / cell, y / cell, theta, fan.directions, reach, ranges)

    def is_solid(self, point: Point) -> bool:
        row, column = self._index(point)
        rows, columns = self._solid.shape
        return not (0 <= row < rows and 0 <= column < columns) or bool(self._solid[row, column])

    def edges_near(self, point: Point, reach: float) -> Floats:
        """Capsules (n, 5) for at least every side between a solid and a free cell within `reach`."""
        row, column = self._index(point)
        span = math.ceil(reach / self._cell) + 1
        bottom, left = max(0, row - span), max(0, column - span)
        window = self._solid[bottom : max(0, row + span + 1), left : max(0, column + span + 1)]
        upright = np.argwhere(window[:, 1:] != window[:, :-1])[:, [1, 0, 1, 0]] + (1, 0, 1, 1)
        level = np.argwhere(window[1:] != window[:-1])[:, [1, 0, 1, 0]] + (0, 1, 1, 1)
        ends = (np.vstack([upright, level]).reshape(-1, 2) + np.array([left, bottom])) * self._cell
        capsules = np.zeros((len(ends) // 2, 5))
        capsules[:, :4] = self._corner.transform(ends).reshape(-1, 4)
        return capsules

    def _index(self, point: Point) -> tuple[int, int]:
        x, y, _ = self._corner.relative(Pose(*point))
        return math.floor(y / self._cell), math.floor(x / self._cell)
