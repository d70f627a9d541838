"""Terrain from a map that is still being built, in which what is unknown may well be free."""

import math

import numpy as np
from numpy.typing import NDArray

from robocore.geometry import OCCUPIED, UNKNOWN, Floats, Grid, Point, Pose
from robocore_missions.navigation.terrain import Clearance, Terrain
from robocore_planners.exploration.speckle import without_speckle
from robocore_planners.grids.clearance import stamp_obstacles
from robocore_planners.grids.costmap import Inflation, with_keep_out
from robocore_planners.grids.raster import refined

_MARGIN = 2.0
"""Metres of unknown space round the map and the goal, through which a route may go."""
_MAX_CELLS = 16_000_000


def prepare_growing(
    known: Grid, goal: Point, keep_out: list[Floats], inflation: Inflation, last: Terrain | None
) -> Terrain | None:
    """None if the goal is too far from the map. What has not changed is taken from the `last` terrain."""
    source = _widened(known, goal)
    if source is None:
        return None
    grid = with_keep_out(refined(source, inflation.lethal / 6), keep_out)
    clearance = _clearance(grid, inflation.comfort + inflation.tight / 2, last)
    return Terrain(source, grid, clearance, inflation, unseen=without_speckle(grid.cells == UNKNOWN))


def passable(terrain: Terrain, start: Point) -> NDArray[np.bool_]:
    """The cells that a route from `start` may use without venturing into the unknown."""
    clearance, inflation = terrain.clearance, terrain.inflation
    assert terrain.unseen is not None
    cells: NDArray[np.bool_] = (clearance >= inflation.lethal - 1e-6) & ~terrain.unseen
    # As the planner does, let a robot that stands too near something leave.
    around, own = terrain.window(start, inflation.tight), clearance[terrain.grid.cell(start)]
    cells[around] |= (clearance[around] >= min(own, inflation.lethal)) & (clearance[around] > 0)
    return cells


def _clearance(grid: Grid, enough: float, last: Terrain | None) -> Clearance:
    """Up to `enough` metres. Such a map's walls are thin, so stamping them beats a distance transform."""
    walls = grid.cells == OCCUPIED
    if last and (last.grid.origin, last.clearance.shape) == (grid.origin, walls.shape):
        clearance, changed = last.clearance.copy(), walls != (last.clearance == 0)
        span = math.ceil(enough / grid.resolution) + 1
        clearance[_around(changed, span)] = enough
        nearby = _around(changed, 2 * span)
    else:
        clearance, nearby = np.full(walls.shape, enough, dtype=np.float32), (slice(0, None), slice(0, None))
    cells = np.column_stack(np.divmod(np.flatnonzero(walls[nearby]), max(walls[nearby].shape[1], 1)))
    stamp_obstacles(clearance, cells + [side.start for side in nearby], grid.resolution, enough)
    return clearance


def _around(marked: NDArray[np.bool_], span: int) -> tuple[slice, ...]:
    """The window that holds the marked cells and `span` more on each side."""
    lines = (np.flatnonzero(marked.any(axis=axis)) for axis in (1, 0))
    return tuple(slice(max(at[0] - span, 0), at[-1] + span + 1) if len(at) else slice(0, 0) for at in lines)


def _widened(known: Grid, goal: Point) -> Grid | None:
    if not max(map(abs, goal)) < 1e9:
        return None
    margin, shape = round(_MARGIN / known.resolution), known.cells.shape
    pads = [
        (margin + max(-at, 0), margin + max(at + 1 - size, 0))
        for at, size in zip(known.cell(goal), shape, strict=True)
    ]
    if (shape[0] + sum(pads[0])) * (shape[1] + sum(pads[1])) > max(_MAX_CELLS, 2 * known.cells.size):
        return None
    corner = Pose(-pads[1][0] * known.resolution, -pads[0][0] * known.resolution)
    cells = np.pad(known.cells, pads, constant_values=UNKNOWN)
    return Grid(cells, known.resolution, known.origin.compose(corner))
