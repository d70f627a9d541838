"""Where to stand in a region, by its grid. Each place has `room` metres all round."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from robocore.geometry import FREE, OCCUPIED, Floats, Grid, Point
from robocore_missions.survey.grids import cells_within
from robocore_planners.grids.belief import BeliefGrid
from robocore_planners.regions.graph import Region

_DIAGONALS_TOO = np.ones((3, 3), dtype=np.bool_)
_MOST_SIGHT_LINES = 2000


def standing_place(region: Region, belief: BeliefGrid, near: Point, room: float) -> Point | None:
    """The nearest on floor that is known to be free."""
    grid = belief.to_grid()
    return _nearest(_roomy(grid, (grid.cells == FREE) & cells_within(region, grid), room), near)


def step_inside(region: Region, belief: BeliefGrid, near: Point, room: float) -> Point | None:
    """The nearest that is not known to be taken."""
    grid = belief.to_grid()
    return _nearest(_roomy(grid, (grid.cells != OCCUPIED) & cells_within(region, grid), room), near)


def blind_spot_view(region: Region, belief: BeliefGrid, tried: Sequence[Point], room: float) -> Point | None:
    """A place by the open edge of a patch that was never seen: near the last one tried, but a new one."""
    grid = belief.to_grid()
    within, span = cells_within(region, grid), room / grid.resolution
    free, unseen = (grid.cells == FREE) & within, (belief.readings == 0) & within
    # Slivers, such as the insides of walls and the shadows of table legs, are not worth a trip.
    cores = ndimage.distance_transform_edt(unseen) >= span / 2
    if not cores.any():
        return None
    by_a_patch = ndimage.distance_transform_edt(~cores) <= span / 2 + 2
    edges, count = ndimage.label(free & by_a_patch & ndimage.binary_dilation(unseen), _DIAGONALS_TOO)
    middles = [
        tuple(grid.centres(cells)[len(cells) // 2])
        for number in range(1, count + 1)
        if len(cells := np.argwhere(edges == number)) >= span
    ]
    # From well clear of the unseen if that is new; or else from its very edge, which may prove too tight.
    for open_floor in (free, (grid.cells != OCCUPIED) & within):
        places = _roomy(grid, open_floor, room, among=free)
        views = [view for middle in middles if (view := _nearest_in_sight(grid, places, middle))]
        if new := [view for view in views if all(math.dist(view, earlier) > room for earlier in tried)]:
            return _nearest(np.array(new), tried[-1])
    return None


def _roomy(
    grid: Grid, floor: NDArray[np.bool_], room: float, among: NDArray[np.bool_] | bool = True
) -> Floats:
    return grid.centres(
        np.argwhere(among & (ndimage.distance_transform_edt(floor) * grid.resolution >= room))
    )


def _nearest_in_sight(grid: Grid, places: Floats, target: Point) -> Point | None:
    """The very nearest may be on the wrong side of a partition."""
    apart = np.hypot(*(places - target).T)
    nearest = np.argsort(apart, kind="stable")[:_MOST_SIGHT_LINES]
    steps = 2 + int(2 * apart[nearest].max(initial=0.0) / grid.resolution)
    lines = np.linspace(places[nearest], target, steps)
    columns, rows = grid.to_grid(lines.reshape(-1, 2)).astype(np.intp).T
    hidden = (grid.cells[rows, columns] == OCCUPIED).reshape(lines.shape[:2]).any(axis=0)
    return _nearest(places[nearest[~hidden]], target)


def _nearest(places: Floats, near: Point) -> Point | None:
    if not len(places):
        return None
    x, y = places[np.hypot(*(places - near).T).argmin()].round(3).tolist()
    return x, y
