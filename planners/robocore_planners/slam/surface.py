"""A sweep as pieces of surface: points with the normals that face the laser."""

import math

import numpy as np
from numba import njit

from robocore.geometry import Floats, Pose
from robocore_planners.grids.sweep import Sweep

_FARTHEST = 30.0
"""Metres. Beyond that a small error in bearing is a large one in place."""
_SPACING = 0.06
_NEIGHBOURHOOD, _LONGEST_GAP, _FLAT = 0.15, 1.5, 0.025
"""Metres: what a line is fitted to, how far apart a grazed wall's points may be, and how rough it may be."""


def surface_of(sweep: Sweep) -> Floats:
    """(n, 4) in `base`: x, y and the unit normal, which is zero where no line fits."""
    hit = (sweep.ranges > 0) & (sweep.ranges <= min(sweep.range_max, _FARTHEST))
    points = sweep.directions()[hit] * sweep.ranges[hit, None]
    surface = _thinned(_with_normals(points, abs(sweep.angle_step)))
    surface[:, :2] += sweep.mount.point
    return surface


def placed(surface: Floats, pose: Pose) -> Floats:
    """A surface in the frame at `pose`, as seen from the frame around it."""
    moved = surface.view(np.complex128) * complex(math.cos(pose.theta), math.sin(pose.theta))
    moved[:, 0] += complex(pose.x, pose.y)
    return moved.view(np.float64)


@njit("UniTuple(float64, 2)(float64[:, ::1])", cache=True, nogil=True)
def _line(points: Floats) -> tuple[float, float]:
    """Principal components of points (n, 2): the line's direction, and their spread across it."""
    mean_x, mean_y = points[:, 0].mean(), points[:, 1].mean()
    xx = xy = yy = 0.0
    for i in range(len(points)):
        dx, dy = points[i, 0] - mean_x, points[i, 1] - mean_y
        xx, xy, yy = xx + dx * dx, xy + dx * dy, yy + dy * dy
    across = (xx + yy - math.hypot(xx - yy, 2 * xy)) / 2 / len(points)
    return math.atan2(2 * xy, xx - yy) / 2, math.sqrt(max(across, 0.0))


@njit("float64(float64[:, ::1], int64, int64)", cache=True, nogil=True)
def _apart(points: Floats, i: int, j: int) -> float:
    return math.sqrt((points[i, 0] - points[j, 0]) ** 2 + (points[i, 1] - points[j, 1]) ** 2)


@njit("float64[:, ::1](float64[:, ::1], float64)", cache=True, nogil=True)
def _with_normals(points: Floats, angle_step: float) -> Floats:
    """Points (n, 2) in beam order, around the laser, to a surface (n, 4), by lines through neighbours."""
    count = len(points)
    surface = np.zeros((count, 4))
    for i in range(count):
        x, y = points[i, 0], points[i, 1]
        surface[i, 0], surface[i, 1] = x, y
        reach = max(_NEIGHBOURHOOD, 2.5 * angle_step * math.sqrt(x * x + y * y))
        first = last = i
        while first > 0 and _apart(points, first - 1, i) < reach:
            first -= 1
        while last < count - 1 and _apart(points, last + 1, i) < reach:
            last += 1
        flat = _FLAT
        if last - first < 2:
            first, last, flat = i - 1, i + 1, _FLAT / 2
            if first < 0 or last == count:
                continue
            if max(_apart(points, first, i), _apart(points, last, i)) > _LONGEST_GAP:
                continue
        direction, spread = _line(points[first : last + 1])
        if spread < min(flat, 0.15 * _apart(points, first, last)):
            nx, ny = -math.sin(direction), math.cos(direction)
            side = -1.0 if nx * x + ny * y > 0 else 1.0
            surface[i, 2], surface[i, 3] = side * nx, side * ny
    return surface


@njit("float64[:, ::1](float64[:, ::1])", cache=True, nogil=True)
def _thinned(surface: Floats) -> Floats:
    """Runs of close points (n, 4) averaged, so that what is near the laser does not outvote the rest."""
    kept = np.empty_like(surface)
    count = first = 0
    while first < len(surface):
        end = first + 1
        while end < len(surface) and _apart(surface, first, end) < _SPACING:
            end += 1
        kept[count] = surface[(first + end) // 2]
        kept[count, 0], kept[count, 1] = surface[first:end, 0].mean(), surface[first:end, 1].mean()
        count, first = count + 1, end
    return kept[:count].copy()
