"""Making grids and drawing shapes on them. A shape takes every cell that it overlaps, however slightly."""

import math

import numpy as np
from numpy.typing import NDArray

from robocore.errors import InputError
from robocore.geometry import FREE, OCCUPIED, Floats, Grid, Point, Pose

MAX_CELLS = 64_000_000
_GRAZE = 1e-7
"""In cells. An overlap thinner than this is rounding: the shape only touches the cell."""


def grid_around(points: Floats, resolution: float, margin: float) -> Grid:
    """A free grid that reaches `margin` beyond points (n, 2). Cell edges lie on multiples of `resolution`."""
    points = np.asarray(points, dtype=np.float64)
    low = np.floor((points.min(axis=0) - margin) / resolution + _GRAZE)
    high = np.floor((points.max(axis=0) + margin) / resolution + _GRAZE) + 1
    columns, rows = (high - low).tolist()
    _check_size(rows, columns, resolution)
    cells = np.full((int(rows), int(columns)), FREE, dtype=np.int8)
    return Grid(cells, resolution, Pose(*(low * resolution).tolist()))


def refined(grid: Grid, resolution: float) -> Grid:
    """The same map with its cells split until they are at most a tenth coarser than `resolution`."""
    factor = math.ceil(grid.resolution / (1.1 * resolution))
    if factor <= 1:
        return grid
    rows, columns = grid.cells.shape
    _check_size(rows * factor, columns * factor, grid.resolution / factor)
    return Grid(
        grid.cells.repeat(factor, axis=0).repeat(factor, axis=1), grid.resolution / factor, grid.origin
    )


def draw_disc(grid: Grid, centre: Point, radius: float) -> None:
    middle, reach = grid.to_grid(np.array([centre]))[0], radius / grid.resolution
    window, corner = _window(grid, middle - reach, middle + reach)
    x, y = middle - corner
    across = np.maximum(np.abs(np.arange(window.shape[1]) + 0.5 - x) - 0.5, 0)
    along = np.maximum(np.abs(np.arange(window.shape[0]) + 0.5 - y) - 0.5, 0)
    window[across**2 < max(reach - _GRAZE, 0) ** 2 - along[:, None] ** 2] = OCCUPIED


def draw_polygon(grid: Grid, corners: Floats) -> None:
    """Corners (n, 2) go round the outline in either direction. It need not be convex."""
    points = grid.to_grid(corners)
    window, corner = _window(grid, points.min(axis=0), points.max(axis=0))
    points = points - corner
    # A cell is overlapped if the outline runs through it or winds round its middle.
    winding = np.zeros((window.shape[0], window.shape[1] + 1), dtype=np.int16)
    for start, end in zip(points.tolist(), np.roll(points, -1, axis=0).tolist(), strict=True):
        _draw_edge(window, start, end)
        _wind(winding, start, end)
    window[winding.cumsum(axis=1, dtype=np.int16)[:, :-1] != 0] = OCCUPIED


def _check_size(rows: float, columns: float, resolution: float) -> None:
    if not rows * columns <= MAX_CELLS:
        size = f"{columns * resolution:g} x {rows * resolution:g} m"
        raise InputError(f"a map of {size} needs more than {MAX_CELLS:,} cells of {resolution:g} m")


def _window(grid: Grid, low: Floats, high: Floats) -> tuple[NDArray[np.int8], Floats]:
    """A view of the cells between two (column, row) coordinates, and the coordinates of its corner."""
    size = grid.cells.shape[::-1]
    first, last = np.clip(np.floor(low), 0, size), np.clip(np.ceil(high), 0, size)
    return grid.cells[int(first[1]) : int(last[1]), int(first[0]) : int(last[0])], first


def _draw_edge(window: NDArray[np.int8], start: list[float], end: list[float]) -> None:
    (x0, y0), (x1, y1) = (start, end) if start[1] <= end[1] else (end, start)
    for row in range(max(math.floor(y0 + _GRAZE), 0), min(math.ceil(y1 - _GRAZE), len(window))):
        enters, leaves = x0, x1
        if y1 > y0:
            slope = (x1 - x0) / (y1 - y0)
            enters, leaves = x0 + slope * (max(row, y0) - y0), x0 + slope * (min(row + 1, y1) - y0)
        first, last = math.floor(min(enters, leaves) + _GRAZE), math.ceil(max(enters, leaves) - _GRAZE)
        window[row, max(first, 0) : max(last, 0)] = OCCUPIED


def _wind(winding: NDArray[np.int16], start: list[float], end: list[float]) -> None:
    """In each row whose middle the edge crosses, count its direction at the first cell to its right."""
    (x0, y0), (x1, y1) = start, end
    middles = np.arange(len(winding)) + 0.5
    rows = np.flatnonzero((y0 <= middles) != (y1 <= middles))
    crossings = x0 + (middles[rows] - y0) / (y1 - y0) * (x1 - x0)
    columns = np.clip(np.ceil(crossings - 0.5), 0, winding.shape[1] - 1).astype(np.intp)
    winding[rows, columns] += 1 if y1 > y0 else -1
