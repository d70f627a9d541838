"""A region's grid: its extent, how it is kept, and what can be read from it."""

import math
from collections.abc import Iterable, Sequence
from functools import partial

import numpy as np
from numpy.typing import NDArray

from robocore.geometry import FREE, OCCUPIED, UNKNOWN, Grid
from robocore_missions.site.cartographer import SiteMap
from robocore_missions.site.store import Stored
from robocore_planners.grids.belief import BeliefGrid
from robocore_planners.grids.raster import draw_polygon, grid_around
from robocore_planners.regions.graph import WALL, Region

_OVERVIEW_CELLS = 720


def blank_grid(region: Region, resolution: float) -> BeliefGrid:
    """It reaches a little beyond the outline, so that it holds the walls."""
    return BeliefGrid.blank(grid_around(region.corners, resolution, WALL))


def site_map(region: Region, blank: BeliefGrid) -> SiteMap[BeliefGrid]:
    return SiteMap(f"region-{region.id}", _encode, partial(_decode, blank))


def _encode(grid: BeliefGrid) -> Stored:
    data = {"resolution": grid.resolution, "origin": list(grid.origin)}
    return Stored(data, {"chance": grid.chance, "readings": grid.readings})


def _decode(blank: BeliefGrid, stored: Stored) -> BeliefGrid:
    chance, readings = stored.arrays["chance"], stored.arrays["readings"]
    if stored.data != _encode(blank).data or not chance.shape == readings.shape == blank.chance.shape:
        raise ValueError("it was made for another outline or resolution; move it away to start afresh")
    if chance.dtype.kind != "f" or readings.dtype != np.uint8:
        raise ValueError("it needs probabilities, and a byte for each cell's count of readings")
    if not ((chance >= 0) & (chance <= 1)).all():
        raise ValueError("its probabilities must lie between 0 and 1")
    return BeliefGrid(
        chance.astype(np.float32, order="C"), readings.copy(order="C"), blank.resolution, blank.origin
    )


def seen_share(region: Region, grid: BeliefGrid) -> float:
    """Of the region's area. The insides of walls and furniture count, and are never seen."""
    return float((grid.readings[cells_within(region, grid.to_grid())] > 0).mean())


def overview(regions: Iterable[Region], beliefs: Sequence[BeliefGrid]) -> Grid:
    """All the grids in one, coarse enough for a picture. Where they differ, occupied wins."""
    corners, finest = np.concatenate([region.corners for region in regions]), beliefs[0].resolution
    factor = math.ceil(float(np.ptp(corners, axis=0).max()) / finest / _OVERVIEW_CELLS)
    floor = grid_around(corners, factor * finest, WALL + factor * finest)
    floor.cells.fill(UNKNOWN)
    for grid in map(BeliefGrid.to_grid, beliefs):
        for state in (FREE, OCCUPIED):
            columns, rows = floor.to_grid(grid.centres(np.argwhere(grid.cells == state))).astype(np.intp).T
            floor.cells[rows, columns] = np.maximum(floor.cells[rows, columns], state)
    return floor


def cells_within(region: Region, like: Grid) -> NDArray[np.bool_]:
    drawn = Grid(np.zeros_like(like.cells), like.resolution, like.origin)
    draw_polygon(drawn, region.corners)
    return np.asarray(drawn.cells == OCCUPIED)
