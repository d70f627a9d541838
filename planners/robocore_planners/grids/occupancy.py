"""A map built from range readings."""

import math

import numpy as np
from numba import njit
from numpy.typing import NDArray

from robocore.geometry import FREE, OCCUPIED, ORIGIN, UNKNOWN, Floats, Grid, Pose

# Log-odds, in units of one pass. Two hits make any cell occupied, and six passes clear any.
_HIT, _PASS, _LOWEST, _HIGHEST, _OCCUPIED_FROM = 4, -1, -2, 10, 5
_UNSEEN = -128
_PASSED, _STRUCK = 1, 2
_NUDGE = 1e-6
"""In cells: a reading that ends on a cell's edge belongs to the cell behind it."""
_FRACTION_BITS = 32


class OccupancyGrid:
    """Log-odds of occupancy. A scan updates each cell at most once, and a hit wins over a pass."""

    def __init__(self, shape: tuple[int, int], resolution: float, origin: Pose = ORIGIN) -> None:
        self.shape, self.resolution, self.origin = shape, resolution, origin
        self._odds = np.full(shape, _UNSEEN, dtype=np.int8)
        # The cells that were ever occupied, so that finding those that still are needs no sweep of the map.
        self._listed = np.zeros(shape, dtype=np.bool_)
        self._list = np.empty((self._odds.size, 2), dtype=np.int32)
        self._count = 0

    def integrate(
        self, pose: Pose, starts: Floats, directions: Floats, ranges: Floats, range_max: float
    ) -> None:
        """Add beams measured at `pose`: starts and unit directions (n, 2) in its frame, ranges (n,).

        A range beyond `range_max`, or +inf, clears that far. NaN and -inf say nothing.
        """
        if not (starts.shape == directions.shape == (len(ranges), 2)):
            raise ValueError("each range needs one start and one direction")
        x, y, theta = self.origin.relative(pose)
        beams = _packed(starts), _packed(directions), _packed(ranges)
        segments = _segments(*beams, x, y, theta, range_max, self.resolution, *self.shape)
        self._count = _update(self._odds, self._listed, self._list, self._count, segments)

    def ever_occupied(self, skip: int = 0) -> NDArray[np.int64]:
        """(n, 2) rows and columns, in the order in which they were first found, less the first `skip`."""
        return self._list[skip : self._count].astype(np.int64)

    def still_occupied(self, cells: NDArray[np.int64]) -> NDArray[np.int64]:
        """Those of cells (n, 2) on the grid that are occupied now."""
        still: NDArray[np.int64] = cells.compress(self._odds[cells[:, 0], cells[:, 1]] >= _OCCUPIED_FROM, 0)
        return still

    def occupied_cells(self) -> NDArray[np.int64]:
        """(n, 2) rows and columns, in the order in which they were first found."""
        return self.still_occupied(self.ever_occupied())

    def occupied(self, rows: NDArray[np.integer], columns: NDArray[np.integer]) -> NDArray[np.bool_]:
        """Whether each of these cells is occupied. One that is off the grid is not."""
        inside = (rows >= 0) & (rows < self.shape[0]) & (columns >= 0) & (columns < self.shape[1])
        occupied: NDArray[np.bool_] = inside & (self._odds[rows * inside, columns * inside] >= _OCCUPIED_FROM)
        return occupied

    def to_grid(self) -> Grid:
        """A copy as a plain map. A cell is unknown if it was never seen, or if its evidence is undecided."""
        cells = np.full(self.shape, UNKNOWN, dtype=np.int8)
        cells[(self._odds <= 0) & (self._odds != _UNSEEN)] = FREE
        cells[self._odds >= _OCCUPIED_FROM] = OCCUPIED
        return Grid(cells, self.resolution, self.origin)

    def clear(self) -> None:
        self._odds.fill(_UNSEEN)
        self._listed.fill(False)
        self._count = 0


def _packed(values: Floats) -> Floats:
    return (
        np.ascontiguousarray(values, np.float64)
        if values.flags.writeable
        else np.array(values, np.float64, order="C")
    )


@njit(nogil=True)
def _inside(start: float, direction: float, size: int) -> tuple[float, float]:
    """The stretch of a ray over which one coordinate is on the grid."""
    if direction == 0:
        return (-math.inf, math.inf) if 0 <= start < size else (math.inf, -math.inf)
    low, high = -start / direction, (size - start) / direction
    return min(low, high), max(low, high)


@njit(
    "f8[:, ::1](f8[:, ::1], f8[:, ::1], f8[::1], f8, f8, f8, f8, f8, i8, i8)",
    cache=True,
    nogil=True,
)
def _segments(
    starts: Floats,
    directions: Floats,
    ranges: Floats,
    x: float,
    y: float,
    theta: float,
    range_max: float,
    resolution: float,
    height: int,
    width: int,
) -> Floats:
    """n beams clipped to the grid by slabs, as (m, 5) in cells: x0, y0, x1, y1, and 1 for a hit."""
    cos, sin = math.cos(theta), math.sin(theta)
    segments = np.empty((len(ranges), 5))
    count = 0
    for i in range(len(ranges)):
        x0 = (x + cos * starts[i, 0] - sin * starts[i, 1]) / resolution
        y0 = (y + sin * starts[i, 0] + cos * starts[i, 1]) / resolution
        dx = cos * directions[i, 0] - sin * directions[i, 1]
        dy = sin * directions[i, 0] + cos * directions[i, 1]
        reading = ranges[i]
        if not (reading >= 0 and math.isfinite(x0 + y0 + dx + dy)):
            continue
        length = min(reading, range_max) / resolution + (_NUDGE if reading <= range_max else -_NUDGE)
        enters, leaves, x1, y1 = 0.0, length, x0 + dx * length, y0 + dy * length
        if not (min(x0, x1, y0, y1) > 0 and max(x0, x1) < width and max(y0, y1) < height):
            across, along = _inside(x0, dx, width), _inside(y0, dy, height)
            enters, leaves = max(0.0, across[0], along[0]), min(length, across[1], along[1])
        if enters < leaves < math.inf:
            for k, distance in ((0, enters), (2, leaves)):
                segments[count, k] = min(max(x0 + dx * distance, 0.0), width - _NUDGE)
                segments[count, k + 1] = min(max(y0 + dy * distance, 0.0), height - _NUDGE)
            segments[count, 4] = reading <= range_max and leaves == length
            count += 1
    return segments[:count]


@njit(nogil=True)
def _trace(segments: Floats, top: int, left: int, height: int, width: int) -> NDArray[np.uint8]:
    """What segments (m, 5) did to each cell of a window (height, width) that holds them: fixed-point DDA."""
    marks = np.zeros((height, width), dtype=np.uint8)
    one, bits = float(1 << _FRACTION_BITS), np.uint64(_FRACTION_BITS)
    for i in range(len(segments)):
        dx, dy = segments[i, 2] - segments[i, 0], segments[i, 3] - segments[i, 1]
        major = max(abs(dx), abs(dy), 1.0)
        x, y = int((segments[i, 0] - left) * one), int((segments[i, 1] - top) * one)
        # Steps round towards zero, and the last falls short of the end, so none leaves the window.
        step_x, step_y = int(dx / major * one), int(dy / major * one)
        for _ in range(math.ceil(major - _NUDGE)):
            marks[np.uint64(y) >> bits, np.uint64(x) >> bits] = _PASSED
            x += step_x
            y += step_y
    for i in range(len(segments)):
        if segments[i, 4]:
            marks[int(segments[i, 3]) - top, int(segments[i, 2]) - left] = _STRUCK
    return marks


@njit("int64(int8[:, ::1], boolean[:, ::1], int32[:, ::1], int64, float64[:, ::1])", cache=True, nogil=True)
def _update(
    odds: NDArray[np.int8], listed: NDArray[np.bool_], cells: NDArray[np.int32], count: int, segments: Floats
) -> int:
    """Clamped log-odds update of odds (H, W). Appends new occupied cells; returns the new count."""
    if len(segments) == 0:
        return count
    (top, left), bottom, right = odds.shape, 0, 0
    for i in range(len(segments)):
        for k in (0, 2):
            column, row = int(segments[i, k]), int(segments[i, k + 1])
            top, left = min(top, row), min(left, column)
            bottom, right = max(bottom, row + 1), max(right, column + 1)
    marks = _trace(segments, top, left, bottom - top, right - left)
    for row in range(top, bottom):
        line, marked = odds[row, left:right], marks[row - top]
        for k in range(len(line)):
            before = 0 if line[k] == _UNSEEN else line[k]
            after = np.int8(before + (_HIT if marked[k] == _STRUCK else _PASS))
            line[k] = min(max(after, np.int8(_LOWEST)), np.int8(_HIGHEST)) if marked[k] else line[k]
    for i in range(len(segments)):
        column, row = int(segments[i, 2]), int(segments[i, 3])
        if odds[row, column] >= _OCCUPIED_FROM and not listed[row, column]:
            listed[row, column] = True
            cells[count, 0], cells[count, 1] = row, column
            count += 1
    return count
