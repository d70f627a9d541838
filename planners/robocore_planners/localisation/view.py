"""A sweep, thinned to the beams that localisation uses."""

import math
from typing import NamedTuple

import numpy as np
from numba import njit

from robocore.geometry import Floats, Pose
from robocore_planners.grids.sweep import Sweep

_CHANGE, _CHANGED_SHARE = 0.08, 0.1
"""Metres by which a range must differ to be more than noise, and the share of beams that must."""


class View(NamedTuple):
    odometry: Pose
    mount: Pose
    beams: Floats
    """(n, 3): the unit direction in the `base` frame, and the range, which is +inf for a clear beam."""
    points: Floats
    """(m, 2): what was hit, in the `base` frame."""
    range_max: float


def view_of(sweep: Sweep, most: int) -> View:
    """At most so many beams, spread evenly over those that say anything."""
    x, y, theta = sweep.mount
    beams, points = _thin(sweep.ranges, x, y, theta + sweep.angle_min, sweep.angle_step, most)
    return View(sweep.odometry, sweep.mount, beams, points, sweep.range_max)


def looks_different(before: Sweep, now: Sweep) -> bool:
    return len(before.ranges) != len(now.ranges) or _changed(before.ranges, now.ranges) > _CHANGED_SHARE


@njit(
    "UniTuple(float64[:, ::1], 2)(float64[:], float64, float64, float64, float64, int64)",
    cache=True,
    nogil=True,
)
def _thin(ranges: Floats, x: float, y: float, first: float, step: float, most: int) -> tuple[Floats, Floats]:
    """Beams (n, 3) and points (m, 2) from every so many of the usable ranges (k,)."""
    usable = np.flatnonzero(ranges > 0)
    count, hits = min(most, len(usable)), 0
    beams, points = np.empty((count, 3)), np.empty((count, 2))
    for i in range(count):
        index = usable[i * len(usable) // count]
        cos, sin, reach = math.cos(first + index * step), math.sin(first + index * step), ranges[index]
        beams[i, 0], beams[i, 1], beams[i, 2] = cos, sin, reach
        if reach < np.inf:
            points[hits, 0], points[hits, 1] = x + reach * cos, y + reach * sin
            hits += 1
    return beams, points[:hits]


@njit("float64(float64[:], float64[:])", cache=True, nogil=True)
def _changed(before: Floats, now: Floats) -> float:
    """Of the beams (k,) that hit something in either sweep, the share whose range differs."""
    hit = changed = 0
    for i in range(len(now)):
        hit += math.isfinite(before[i]) or math.isfinite(now[i])
        changed += abs(now[i] - before[i]) > _CHANGE
    return changed / max(hit, 1)
