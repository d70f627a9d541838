"""A grid's cells as pixels. A grid is read-only, so what is worked out from it is kept for the next frame."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from robocore.geometry import OCCUPIED, UNKNOWN, Floats, Grid
from robocore.view.viewport import Bounds, Viewport

UNKNOWN_BYTE = UNKNOWN % 256


def sample_cells(grid: Grid, viewport: Viewport, wall_px: int = 1) -> NDArray[np.uint8]:
    """The cell value (height, width) under each pixel; `UNKNOWN_BYTE` where unknown or off the grid.

    However far the view is zoomed out, every wall stays at least `wall_px` thick.
    """
    left, top, step = viewport.left, viewport.top, viewport.pixel_m
    corner, right, below = grid.to_grid(np.array([(left, top), (left + step, top), (left, top - step)]))
    affine = np.column_stack([right - corner, below - corner, corner]).ravel().tolist()
    source = Image.fromarray(np.ascontiguousarray(grid.cells, dtype=np.int8).view(np.uint8))
    size = (viewport.width, viewport.height)
    values = np.array(source.transform(size, Image.Transform.AFFINE, affine, fillcolor=UNKNOWN_BYTE))
    # Sampling can step over a cell that is narrower than a pixel's diagonal, so walls mark their own pixels.
    if grid.resolution < 1.5 * step * wall_px:
        columns, rows = viewport.visible(_wall_faces(grid)).astype(np.intp).T
        for down, across in np.ndindex(wall_px, wall_px):
            values[
                (rows + down - wall_px // 2).clip(0, viewport.height - 1),
                (columns + across - wall_px // 2).clip(0, viewport.width - 1),
            ] = OCCUPIED
    return values


@lru_cache(maxsize=1)
def _wall_faces(grid: Grid) -> Floats:
    """The middles (n, 2) of the occupied cells that are not buried among others."""
    faces = grid.cells == OCCUPIED
    faces[1:-1, 1:-1] &= ~(faces[:-2, 1:-1] & faces[2:, 1:-1] & faces[1:-1, :-2] & faces[1:-1, 2:])
    return grid.centres(np.column_stack(np.divmod(np.flatnonzero(faces), faces.shape[1])))


@lru_cache(maxsize=1)
def wall_bounds(grid: Grid) -> Bounds | None:
    return Bounds.around(_wall_faces(grid))


@lru_cache(maxsize=1)
def known_bounds(grid: Grid) -> Bounds | None:
    """The rectangle round the known cells, which is tight on a turned grid too."""
    known = grid.cells != UNKNOWN
    rows = np.flatnonzero(known.any(axis=1))
    if not len(rows):
        return None
    first = known.argmax(axis=1)[rows]
    beyond = known.shape[1] - known[:, ::-1].argmax(axis=1)[rows]
    corners = [np.column_stack([columns, rows + up]) for columns in (first, beyond) for up in (0.0, 1.0)]
    return Bounds.around(grid.to_world(np.concatenate(corners)))
