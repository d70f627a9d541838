"""Distances among boxes. A box, one row of `boxes` (n, 6), is x, y, cosine, sine and half of each side."""

import math
from typing import NamedTuple

import numpy as np
from numba import njit

from robocore.geometry import Floats, Point


class Layout(NamedTuple):
    boxes: Floats
    floor: tuple[float, float, float, float]
    """Least x, least y, greatest x, greatest y."""

    def to_boxes(self, points: Floats | list[Point]) -> Floats:
        """From each point (m, 2) to each box: (m, n)."""
        return _to_boxes(np.ascontiguousarray(points, dtype=np.float64), self.boxes)

    def to_walls(self, points: Floats | list[Point]) -> Floats:
        """From each point (m, 2) to the nearest wall: (m,). Negative beyond it."""
        at = np.asarray(points)
        return np.asarray(np.minimum(at - self.floor[:2], self.floor[2:] - at).min(axis=-1))


@njit("UniTuple(f8, 2)(f8[::1], f8, f8)", cache=True, nogil=True)
def _local(box: Floats, x: float, y: float) -> Point:
    x, y = x - box[0], y - box[1]
    return box[2] * x + box[3] * y, box[2] * y - box[3] * x


@njit("f8(f8[::1], f8, f8)", cache=True, nogil=True)
def _outside(box: Floats, x: float, y: float) -> float:
    """From a point in the box's own frame."""
    return math.sqrt(max(abs(x) - box[4], 0.0) ** 2 + max(abs(y) - box[5], 0.0) ** 2)


@njit("f8[:, ::1](f8[:, ::1], f8[:, ::1])", cache=True, nogil=True)
def _to_boxes(points: Floats, boxes: Floats) -> Floats:
    distances = np.empty((len(points), len(boxes)))
    for i in range(len(points)):
        for j in range(len(boxes)):
            x, y = _local(boxes[j], points[i, 0], points[i, 1])
            distances[i, j] = _outside(boxes[j], x, y)
    return distances


@njit("f8(f8[::1], f8, f8, f8, f8, f8)", cache=True, nogil=True)
def _to_segment(box: Floats, x0: float, y0: float, x1: float, y1: float, enough: float) -> float:
    """From a box to a segment, or `enough` if it is surely no less. By separating axes and corners."""
    ax, ay = _local(box, x0, y0)
    bx, by = _local(box, x1, y1)
    apart = max(min(ax, bx) - box[4], -max(ax, bx) - box[4], min(ay, by) - box[5], -max(ay, by) - box[5])
    if apart >= enough:
        return enough
    ex, ey = bx - ax, by - ay
    if apart <= 0 and abs(ax * ey - ay * ex) <= box[4] * abs(ey) + box[5] * abs(ex):
        return 0.0
    least = min(_outside(box, ax, ay), _outside(box, bx, by))
    for x in (-box[4], box[4]):
        for y in (-box[5], box[5]):
            share = min(1.0, max(0.0, ((x - ax) * ex + (y - ay) * ey) / (ex * ex + ey * ey + 1e-30)))
            least = min(least, math.sqrt((ax + share * ex - x) ** 2 + (ay + share * ey - y) ** 2))
    return least


@njit("f8[:, ::1](f8[:, ::1], f8[:, ::1], f8, f8)", cache=True, nogil=True)
def leg_clearances(points: Floats, boxes: Floats, blocked: float, enough: float) -> Floats:
    """How near the straight leg between any two points (m, 2) comes to a box: (m, m), at most `enough`.

    Below `blocked` the value is not exact.
    """
    clearances = np.empty((len(points), len(points)))
    for i in range(len(points)):
        for j in range(i + 1):
            least = enough
            for k in range(len(boxes)):
                found = _to_segment(boxes[k], points[i, 0], points[i, 1], points[j, 0], points[j, 1], enough)
                least = min(least, found)
                if least < blocked:
                    break
            clearances[i, j] = clearances[j, i] = least
    return clearances


@njit("f8(f8[::1], f8[::1])", cache=True, nogil=True)
def _from_corners(box: Floats, other: Floats) -> float:
    """From the nearest corner of `other` to `box`. Negated unless an axis of `box` parts the two."""
    low_x = low_y = least = math.inf
    high_x = high_y = -math.inf
    for u in (-other[4], other[4]):
        for v in (-other[5], other[5]):
            x, y = _local(box, other[0] + other[2] * u - other[3] * v, other[1] + other[3] * u + other[2] * v)
            low_x, high_x, low_y, high_y = min(low_x, x), max(high_x, x), min(low_y, y), max(high_y, y)
            least = min(least, _outside(box, x, y))
    apart = max(low_x - box[4], -high_x - box[4], low_y - box[5], -high_y - box[5])
    return least if apart > 0 else -least


@njit("f8[:, ::1](f8[:, ::1], f8[:, ::1])", cache=True, nogil=True)
def gaps_between(some: Floats, boxes: Floats) -> Floats:
    """From each of some boxes (m, 6) to each box: (m, n). 0 where they overlap."""
    gaps = np.zeros((len(some), len(boxes)))
    for i in range(len(some)):
        for j in range(len(boxes)):
            there, back = _from_corners(some[i], boxes[j]), _from_corners(boxes[j], some[i])
            if max(there, back) > 0:
                gaps[i, j] = min(abs(there), abs(back))
    return gaps


def gaps_to_walls(some: Floats, floor: tuple[float, float, float, float]) -> Floats:
    """From each of some boxes (m, 6) to each wall: (m, 4)."""
    cos, sin = np.abs(some[:, 2:3]), np.abs(some[:, 3:4])
    reach = cos * some[:, 4:6] + sin * some[:, 5:3:-1]
    return np.hstack([some[:, :2] - reach - floor[:2], floor[2:] - some[:, :2] - reach])
