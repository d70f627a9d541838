"""The map as one robot must see it. Pure functions, fit for a worker thread."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from robocore.geometry import OCCUPIED, Floats, Grid, Point
from robocore_missions.navigation.sheets import Sheets
from robocore_planners.grids.clearance import clearance_map, stamp_obstacles
from robocore_planners.grids.costmap import Inflation, with_keep_out
from robocore_planners.grids.raster import refined

Cells = NDArray[np.int64]
Clearance = NDArray[np.float32]

RUN_IN = 1.0
"""Metres of straight approach to a goal at which there is no room to turn."""


@dataclass(frozen=True, eq=False)
class Terrain:
    source: Grid
    grid: Grid
    """The source at planning resolution, with the keep-out zones solid."""
    clearance: Clearance
    inflation: Inflation
    unseen: NDArray[np.bool_] | None = None
    """On a growing map, the unknown cells, which are not solid."""
    named: NDArray[np.bool_] | None = None
    """The cells that are solid only because a mission named an obstacle there."""

    @cached_property
    def sheets(self) -> Sheets:
        return Sheets(self.grid, self.clearance, self.inflation)

    def room_at(self, points: Floats) -> Floats:
        return clearance_at(self.grid, self.clearance, points)

    def walls_near(self, point: Point, reach: float) -> Floats:
        """The middles (n, 2) of the solid cells around a point."""
        (row, column), (height, width) = self.grid.cell(point), self.clearance.shape
        if 0 <= row < height and 0 <= column < width and self.clearance.item(row, column) > reach:
            return np.empty((0, 2))
        window = self.window(point, reach)
        corner = window[0].start, window[1].start
        return self.grid.centres(np.argwhere(self.clearance[window] == 0) + corner)

    def edges_near(self, point: Point, reach: float) -> Floats:
        """Points (n, 2) where solid meets free around a point: far fewer than there are solid cells."""
        rows, columns = self.window(point, reach)
        solid = np.pad(self.clearance[rows, columns] == 0, 1, constant_values=True)  # As is the map's border.
        across = np.argwhere(solid[1:] != solid[:-1]) + np.array([0.0, -0.5])
        along = np.argwhere(solid[:, 1:] != solid[:, :-1]) + np.array([-0.5, 0.0])
        return self.grid.to_world(
            (np.concatenate([across, along]) + np.array([rows.start, columns.start]))[:, ::-1]
        )

    def window(self, point: Point, reach: float) -> tuple[slice, slice]:
        (row, column), span = self.grid.cell(point), math.ceil(reach / self.grid.resolution)
        rows, columns = (slice(max(at - span, 0), max(at + span + 1, 0)) for at in (row, column))
        return rows, columns


def prepare_terrain(source: Grid, keep_out: list[Floats], inflation: Inflation) -> Terrain:
    # Cells must be small beside the robot, or rounding would close doors that it fits through.
    grid = with_keep_out(refined(source, inflation.lethal / 6), keep_out)
    return Terrain(source, grid, clearance_map(grid), inflation)


def with_obstacles(terrain: Terrain, polygons: list[Floats]) -> Terrain:
    """A copy in which the polygons, each (n, 2), are solid."""
    grid, clearance = with_keep_out(terrain.grid, polygons), terrain.clearance.copy()
    named = (grid.cells == OCCUPIED) & (clearance > 0)
    stamp_obstacles(clearance, np.argwhere(named), grid.resolution, terrain.inflation.comfort + RUN_IN / 2)
    return replace(terrain, grid=grid, clearance=clearance, named=named)


def clearance_at(grid: Grid, clearance: Clearance, points: Floats) -> Floats:
    """The clearance at points (n, 2). Off the map it is that of the border."""
    columns, rows = np.floor(grid.to_grid(points)).astype(np.int64).T
    height, width = clearance.shape
    return np.asarray(clearance[rows.clip(0, height - 1), columns.clip(0, width - 1)], np.float64)
