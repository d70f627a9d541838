"""A depth image as the planar scan that a laser in the camera's place would give."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from robocore.geometry import Floats, Point
from robocore.messages import Scan
from robocore.messages.mapping import DepthImage

_FINEST_STEP = math.radians(0.5)
_FLOOR_SEEN = 0.9
"""The share of a bearing's floor that must show before it counts as clear. Single pixels do drop out."""


class _Rays(NamedTuple):
    """Of each pixel (n,), row by row: its beam, and how far it runs level and down for a metre of depth."""

    beam: NDArray[np.int64]
    level: Floats
    down: Floats
    beams: int
    first: float
    step: float
    least_level: float


def planar_scan(image: DepthImage, lowest: float, highest: float, range_max: float) -> Scan:
    """On each bearing, the nearest point from `lowest` to `highest` above the floor, within `range_max`.

    A bearing without one is clear only if the camera sees the floor all the way along it. Otherwise it is
    NaN: a pixel with no reading may be something black, shiny or too near.
    """
    rays = _rays(image.depths.shape, tuple(image.focal), tuple(image.centre), image.pitch)
    depths = image.depths.astype(np.uint16).ravel()
    limits = image.range_min, image.range_max, image.height, lowest, highest, range_max
    ranges = _project(depths, rays.beam, rays.level, rays.down, rays.beams, *limits)
    return Scan(ranges, image.range_min * rays.least_level, range_max, rays.first, rays.step, image.mount)


@lru_cache(maxsize=4)
def _rays(shape: tuple[int, int], focal: Point, centre: Point, pitch: float) -> _Rays:
    rows, columns = np.indices(shape).reshape(2, -1)
    left, below = (centre[0] - columns) / focal[0], (rows - centre[1]) / focal[1]
    ahead, down = math.cos(pitch) - below * math.sin(pitch), math.sin(pitch) + below * math.cos(pitch)
    # No finer than the columns are, or some beams would have no pixel.
    step = max(_FINEST_STEP, 1 / focal[0])
    first, last = math.atan(left.min()), math.atan(left.max())
    beam = np.rint((np.arctan2(left, ahead) - first) / step).astype(np.int64)
    level = np.hypot(ahead, left)
    return _Rays(beam, level, down, round((last - first) / step) + 1, first, step, float(level.min()))


@njit("f8[::1](u2[::1], i8[::1], f8[::1], f8[::1], i8, f8, f8, f8, f8, f8, f8)", cache=True, nogil=True)
def _project(
    millimetres: NDArray[np.uint16],
    beam: NDArray[np.int64],
    level: Floats,
    down: Floats,
    beams: int,
    depth_min: float,
    depth_max: float,
    height: float,
    lowest: float,
    highest: float,
    range_max: float,
) -> Floats:
    """The ranges (beams,), by one pass over the pixels (n,) that notes each beam's points and floor."""
    nearest, farthest = np.full(beams, np.inf), np.zeros(beams)
    floor_due, floor_seen = np.zeros(beams), np.zeros(beams)
    for pixel in range(len(millimetres)):
        index, depth = beam[pixel], millimetres[pixel] / 1000
        if not 0 <= index < beams:
            continue
        to_floor = height / down[pixel] if down[pixel] > 0 else np.inf
        due = to_floor >= depth_min and to_floor * level[pixel] <= range_max
        floor_due[index] += due
        if depth == 0 or not depth_min <= depth <= depth_max:
            continue
        distance, above = depth * level[pixel], height - depth * down[pixel]
        if lowest <= above <= highest:
            nearest[index] = min(nearest[index], distance)
        if -lowest < above <= highest:
            farthest[index] = max(farthest[index], distance)
            floor_seen[index] += due
    for index in range(beams):
        if nearest[index] > range_max:
            open_floor = floor_seen[index] >= max(1.0, _FLOOR_SEEN * floor_due[index])
            nearest[index] = np.inf if open_floor and farthest[index] >= range_max else np.nan
    return nearest
