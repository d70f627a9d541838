"""Obstacles and an outline, arranged so that the gap between them is quick to find at thousands of poses."""

import math
from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from robocore.geometry import Floats, Footprint

_TABLE_CELLS, _BUCKETS, _KEPT = 50, 2, 12
"""How many table cells, buckets and obstacle points there are to the outline's outer radius."""


class Nearby(NamedTuple):
    """Both grids are square, indexed by x and then y, and have the robot at their middle."""

    gaps: NDArray[np.float32]
    """From the outline to each place round it, and negative inside."""
    gaps_per_metre: float
    points: NDArray[np.float32]
    """(m, 3): x, y and give, bucket by bucket. A bucket has all that matters to a robot that stands in it."""
    firsts: NDArray[np.int64]
    """Where each bucket begins in `points`, and where the last ends."""
    buckets_across: int
    buckets_per_metre: float
    room: float
    """Gaps wider than this are not told apart."""


class Gauge:
    """An outline's signed distance field, out to `room` metres from it."""

    def __init__(self, outline: Footprint, room: float) -> None:
        self._size, self._room = outline.outer_radius, room
        self._per_metre = _TABLE_CELLS / self._size
        half = math.ceil((self._size + room) * self._per_metre)
        axis = ((np.arange(-half, half) + 0.5) / self._per_metre).astype(np.float32)
        places = axis[:, None] + 1j * axis
        corners = (outline.vertices @ (1, 1j)).tolist()
        nearest, winding = np.full(places.shape, np.inf, np.float32), np.zeros(places.shape, np.float32)
        for start, end in zip(corners, corners[1:] + corners[:1], strict=True):
            offset, side = places - start, end - start
            along = (offset / side).real.clip(0, 1) if side else 0.0
            nearest = np.minimum(nearest, np.abs(offset - along * side))
            winding += np.angle((places - end) * offset.conj())
        self._gaps = (np.where(abs(winding) > math.pi, -nearest, nearest) - outline.radius).astype(np.float32)

    def arrange(self, points: Floats, reach: float, margin: float) -> Nearby:
        """For poses within `reach`. Points (n, 3) are x, y and give; of close ones the first counts.

        A point's give is added to its gap. One that is about within `margin` already gets enough to be
        outside it, or no move would be allowed, even away from it.
        """
        bucket = self._size / _BUCKETS
        across = 2 * math.ceil(reach / bucket)
        felt = self._size + self._room
        kept = _thin(np.ascontiguousarray(points, np.float64), reach + felt, self._size / _KEPT)
        cells = np.floor(kept[:, :2] * self._per_metre + len(self._gaps) / 2).astype(np.int64)
        gaps = self._gaps[tuple(cells.clip(0, len(self._gaps) - 1).T)]
        kept[:, 2] = np.maximum(kept[:, 2], margin - np.minimum(gaps / 2, gaps - 1 / self._per_metre))
        sorted_points, firsts = _sort(kept, across, bucket, felt)
        return Nearby(self._gaps, self._per_metre, sorted_points, firsts, across, 1 / bucket, self._room)


@njit("f8[:, ::1](f8[:, ::1], f8, f8)", cache=True, nogil=True)
def _thin(points: Floats, reach: float, spacing: float) -> Floats:
    """Of points (n, 3) within reach, the first in each cell of a grid, if none is within its give."""
    across = int(2 * reach / spacing) + 1
    taken, kept, count = np.zeros((across, across), np.bool_), np.empty_like(points), 0
    for index in range(len(points)):
        x, y, give = points[index, 0], points[index, 1], points[index, 2]
        if x * x + y * y < reach * reach:
            i, j, span = int((x + reach) / spacing), int((y + reach) / spacing), int(give / spacing)
            crowded = False
            for row in range(max(i - span, 0), min(i + span + 1, across)):
                for column in range(max(j - span, 0), min(j + span + 1, across)):
                    crowded |= taken[row, column]
            if not crowded:
                taken[i, j] = True
                kept[count, 0], kept[count, 1], kept[count, 2] = x, y, give
                count += 1
    return kept[:count]


@njit("Tuple((f4[:, ::1], i8[::1]))(f8[:, ::1], i8, f8, f8)", cache=True, nogil=True)
def _sort(
    points: Floats, across: int, bucket: float, felt: float
) -> tuple[NDArray[np.float32], NDArray[np.int64]]:
    """A counting sort of points (n, 3) into every bucket that has a place within `felt` of them."""
    counts, span = np.zeros(across * across + 1, np.int64), felt / bucket
    runs, found = np.empty((len(points) * (int(2 * span) + 2), 3), np.uint64), 0
    for index in range(len(points)):
        x, y = points[index, 0] / bucket + across / 2, points[index, 1] / bucket + across / 2
        for i in range(max(math.floor(x - span), 0), min(math.floor(x + span) + 1, across)):
            half = math.sqrt(max(span**2 - max(abs(i + 0.5 - x) - 0.5, 0.0) ** 2, 0.0))
            first, last = max(math.floor(y - half), 0), min(math.floor(y + half) + 1, across)
            if first < last:
                runs[found, 0], runs[found, 1], runs[found, 2] = index, i * across + first, i * across + last
                counts[i * across + first] += 1
                counts[i * across + last] -= 1
                found += 1
    ends = counts.cumsum().cumsum()
    listed = np.empty((ends[-1], 3), np.float32)
    for run in range(found):
        x, y, give = points[runs[run, 0], 0], points[runs[run, 0], 1], points[runs[run, 0], 2]
        for each in range(runs[run, 1], runs[run, 2]):
            ends[each] -= 1
            slot = np.uint64(ends[each])
            listed[slot, 0], listed[slot, 1], listed[slot, 2] = x, y, give
    return listed, ends
