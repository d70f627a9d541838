"""An occupancy grid and its place in the world."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from robocore.geometry.pose import ORIGIN, Floats, Point, Pose

FREE, OCCUPIED, UNKNOWN = 0, 100, -1


@dataclass(frozen=True, eq=False)
class Grid:
    """Cells of occupancy: 0 free, 100 occupied, -1 unknown, and 1 to 99 passable at a price.

    `cells[row, column]`: columns run along the origin's x axis and rows along its y axis, so row 0 is the
    bottom of a picture. `origin` is the outer corner of cell (0, 0), and may be turned.
    """

    cells: NDArray[np.int8]
    resolution: float
    origin: Pose = ORIGIN

    def solid(self) -> NDArray[np.bool_]:
        """The cells that nothing may enter: occupied or unknown."""
        return np.asarray((self.cells == OCCUPIED) | (self.cells == UNKNOWN))

    def cell(self, point: Point) -> tuple[int, int]:
        """The (row, column) that holds a point, which may lie off the grid."""
        x, y, theta = self.origin
        cos, sin, dx, dy = math.cos(theta), math.sin(theta), point[0] - x, point[1] - y
        ahead, left = cos * dx + sin * dy, cos * dy - sin * dx
        return math.floor(left / self.resolution), math.floor(ahead / self.resolution)

    def contains(self, point: Point) -> bool:
        row, column = self.cell(point)
        return bool(0 <= row < self.cells.shape[0] and 0 <= column < self.cells.shape[1])

    def centres(self, cells: NDArray[np.integer]) -> Floats:
        """The middles (n, 2) of cells given as (n, 2) rows and columns."""
        return self.to_world(cells[:, ::-1] + 0.5)

    def to_grid(self, points: Floats) -> Floats:
        """World points (n, 2) as continuous (column, row) coordinates: cell (r, c) spans c..c+1, r..r+1."""
        return self.origin.inverse().transform(points) / self.resolution

    def to_world(self, coordinates: Floats) -> Floats:
        """The inverse of `to_grid`."""
        return self.origin.transform(coordinates * self.resolution)
