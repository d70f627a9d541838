"""The yard's floor as a grid in the model's frame, and the shortest ways over it for the robot's centre."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage
from scipy.spatial import KDTree

from robocore.errors import InputError
from robocore.geometry import Floats, Grid, Point, Pose
from robocore_planners.construction.approach import Boxes, seen_from
from robocore_planners.construction.yard import Yard
from robocore_planners.search.paths import Search

Mask = NDArray[np.bool_]
"""(cells,): the grid, row after row."""
Indices = NDArray[np.int64]

RESOLUTION = 0.04
MARGIN = 0.04
"""Kept round the turning robot. It is more than a point can be from its cell's centre."""
DETOUR = 2.0
"""How far beyond the model, the depots and the start a way round the floor's obstacles is looked for."""


class Way(NamedTuple):
    length: float
    corners: Floats
    """(n, 2), ends included."""
    cells: Indices
    """Those that must stay open for it."""


NO_WAY = Way(math.inf, np.empty((0, 2)), np.empty(0, dtype=np.int64))


def turning_radius(yard: Yard, longest: int) -> float:
    """Of the body, and of the longest block on the raised arm."""
    ahead = yard.arm.reach_at(yard.arm.highest) + yard.depth
    return max(yard.body.outer_radius, math.hypot(ahead, longest * yard.cell / 2))


class Ground:
    """A cell is open if the robot can turn on it. `around` (n, 2) are the places that matter."""

    def __init__(self, yard: Yard, around: Floats, longest: int) -> None:
        self._keep = turning_radius(yard, longest) + MARGIN
        stop = yard.arm.reach_at(0.0) + yard.depth + yard.run_in
        border = max(stop, self._keep + longest * yard.cell) + 2 * RESOLUTION
        low, high = around.min(axis=0) - border, around.max(axis=0) + border
        self.fixtures: Boxes = np.empty((0, 2, 3))
        """The edges of the floor's obstacles, which count as endlessly high."""
        if yard.floor is not None:
            rows, columns = yard.floor.cells.shape
            outline = yard.floor.to_world(np.array([(0.0, 0), (columns, 0), (0, rows), (columns, rows)]))
            outline = yard.origin.inverse().transform(outline)
            low = np.clip(outline.min(axis=0), low - DETOUR, around.min(axis=0))
            high = np.clip(outline.max(axis=0), around.max(axis=0), high + DETOUR)
        if (high - low).max() > 200:
            raise InputError(
                "the plate, the depots and the arm's reach must fit on 200 x 200 m; are they in metres?"
            )
        self._first = np.floor(low / RESOLUTION).astype(np.int64)
        self._width, self._height = (np.ceil(high / RESOLUTION).astype(np.int64) - self._first + 1).tolist()
        self.blocked: Mask = np.zeros(self._width * self._height, dtype=np.bool_)
        """By the floor alone."""
        if yard.floor is not None:
            self._lay(yard.floor, yard.origin)

    def centres(self, cells: Indices) -> Floats:
        return np.asarray((np.column_stack(np.divmod(cells, self._width)[::-1]) + self._first) * RESOLUTION)

    def cell(self, point: Point) -> int | None:
        column, row = (round(point[k] / RESOLUTION) - int(self._first[k]) for k in (0, 1))
        return row * self._width + column if 0 <= row < self._height and 0 <= column < self._width else None

    def is_open(self, blocked: Mask, point: Point) -> bool:
        cell = self.cell(point)
        return cell is not None and not blocked[cell]

    def halo(self, centre: Pose, half_x: float, half_y: float) -> Indices:
        """The cells that a rectangle closes."""
        cells = self._near(centre.point, math.hypot(half_x, half_y) + self._keep)
        outside = np.abs(centre.inverse().transform(self.centres(cells))) - (half_x, half_y)
        return np.asarray(cells[np.hypot(*np.maximum(outside, 0.0).T) < self._keep])

    def halo_of(self, box: Floats) -> Indices:
        return self.halo(Pose(*box[:, :2].mean(axis=0)), *(box[1, :2] - box[0, :2]) / 2)

    def way_out(self, blocked: Mask, point: Point) -> Point | None:
        """The point if it is open; else the nearest open cell, to which a robot can edge without turning."""
        if self.is_open(blocked, point):
            return point
        cells = self._near(point, self._keep)
        centres = self.centres(cells[~blocked[cells]])
        if not len(centres):
            return None
        x, y = centres[np.hypot(*(centres - point).T).argmin()].tolist()
        return x, y

    def way(self, blocked: Mask, start: Point, goal: Point) -> Way:
        """By A* over 8 neighbours, between the cells nearest to the two points."""
        first, last = self.cell(start), self.cell(goal)
        if first is None or last is None or blocked[first] or blocked[last]:
            return NO_WAY
        cost = np.where(blocked, np.float32(np.inf), np.float32(1)).reshape(self._height, self._width)
        path = Search(cost).path(divmod(first, self._width), divmod(last, self._width))
        if path is None:
            return NO_WAY
        rows, columns = path[:, 0] * self._width, path[:, 1]
        cells = rows + columns
        turns = np.ones(len(cells), dtype=np.bool_)
        turns[1:-1] = cells[2:] + cells[:-2] != 2 * cells[1:-1]
        corners = np.vstack([start, self.centres(cells[turns]), goal])
        length = float(np.hypot(*(corners[1:] - corners[:-1]).T).sum())
        # A diagonal step needs the two cells beside it too.
        return Way(length, corners, np.concatenate([cells, rows[1:] + columns[:-1], rows[:-1] + columns[1:]]))

    def _near(self, point: Point, reach: float) -> Indices:
        column, row = np.array(point) / RESOLUTION - self._first
        span = reach / RESOLUTION + 1
        rows = np.arange(max(int(row - span), 0), min(int(row + span) + 1, self._height))
        columns = np.arange(max(int(column - span), 0), min(int(column + span) + 1, self._width))
        return np.asarray(rows[:, None] * self._width + columns).ravel()

    def _lay(self, floor: Grid, origin: Pose) -> None:
        solid = np.pad(floor.solid(), 1, constant_values=True)
        centres = self.centres(np.arange(len(self.blocked)))
        under = np.floor(floor.to_grid(origin.transform(centres)))[:, ::-1].astype(np.int64) + 1
        self.blocked |= solid[tuple(np.clip(under, 0, np.array(solid.shape) - 1).T)]
        edges = np.argwhere(solid & ndimage.binary_dilation(~solid))[:, ::-1] - 1
        squares = np.zeros((len(edges), 2, 3))
        squares[:, 0, :2], squares[:, 1, :2] = edges * floor.resolution, (edges + 1) * floor.resolution
        squares[:, 1, 2] = np.inf
        squares = seen_from(floor.origin.relative(origin), squares)
        middles, reach = squares[:, :, :2].mean(axis=1), self._keep + floor.resolution / math.sqrt(2)
        self.blocked |= KDTree(middles).query(centres, distance_upper_bound=reach)[0] < reach
        within = (middles > centres[0] - reach) & (middles < centres[-1] + reach)
        self.fixtures = squares[within.all(axis=1)]
