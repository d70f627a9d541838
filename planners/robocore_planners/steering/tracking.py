"""Keeping one's place along a route, and pursuing a point ahead on it."""

import math
from bisect import bisect_left

import numpy as np
from numba import njit

from robocore.geometry import Floats, Point, Twist

_SEARCH_AHEAD = 1.5
"""Metres. Looking no further keeps a route that doubles back behind a wall from being short-cut."""
_TURN_FIRST = 0.8
"""Radians of heading error from which the robot turns on the spot."""
_TURN_GAIN = 2.0


class RouteTracker:
    def __init__(self, points: Floats) -> None:
        self.points = np.array(points, dtype=np.float64, order="C")
        self.along = np.concatenate([[0.0], np.hypot(*np.diff(self.points, axis=0).T).cumsum()])
        self._along: list[float] = self.along.tolist()  # A list is quicker for one number at a time.
        self.length: float = self._along[-1]
        self.index: int = 0
        self.offset = 0.0
        """Metres from the route, at the last update."""

    def update(self, position: Point) -> None:
        self.index, self.offset = _nearest(self.points, self.along, self.index, *position)

    @property
    def remaining(self) -> float:
        return self.length - self._along[self.index]

    def index_ahead(self, distance: float) -> int:
        return bisect_left(self._along, self._along[self.index] + distance, 0, len(self._along) - 1)

    def point_ahead(self, distance: float) -> Point:
        x, y = self.points[self.index_ahead(distance)].tolist()
        return x, y

    def at(self, distances: Floats) -> Floats:
        """The places (n, 2) so far from the start, between points too, and no further than the end."""
        return np.column_stack([np.interp(distances, self.along, axis) for axis in self.points.T])


def pursue(bearing: float, distance: float, speed: float, turn_rate: float) -> Twist:
    """Pure pursuit of a point, blending into a turn on the spot as its bearing grows."""
    aligned = max(0.0, 1.0 - (bearing / _TURN_FIRST) ** 2)
    forward = speed * aligned
    turn = 2 * forward * math.sin(bearing) / max(distance, 0.1) + _TURN_GAIN * bearing * (1 - aligned)
    twist = Twist(forward, 0.0, turn)
    return twist.scaled(turn_rate / abs(turn)) if abs(turn) > turn_rate else twist


@njit("f8[::1](f8[:, ::1], f8[:, ::1], f8, f8, f8)", cache=True, nogil=True)
def room_among(points: Floats, obstacles: Floats, x: float, y: float, reach: float) -> Floats:
    """From each of points (n, 2) to the nearest of obstacles (m, 2) within reach of (x, y): all pairs."""
    room = np.empty(len(points))
    room[:] = math.inf
    for other in range(len(obstacles)):
        u, v = obstacles[other, 0], obstacles[other, 1]
        if (u - x) ** 2 + (v - y) ** 2 < reach**2:
            for index in range(len(points)):
                room[index] = min(room[index], (points[index, 0] - u) ** 2 + (points[index, 1] - v) ** 2)
    for index in range(len(points)):
        room[index] = math.sqrt(room[index])
    return room


@njit("Tuple((i8, f8))(f8[:, ::1], f8[::1], i8, f8, f8)", cache=True, nogil=True)
def _nearest(points: Floats, along: Floats, first: int, x: float, y: float) -> tuple[int, float]:
    """The nearest of points (n, 2) from `first` to a little further on, and its distance."""
    best, nearest = first, math.inf
    for index in range(first, len(points)):
        if along[index] > along[first] + _SEARCH_AHEAD:
            break
        squared = (points[index, 0] - x) ** 2 + (points[index, 1] - y) ** 2
        if squared < nearest:
            best, nearest = index, squared
    return best, math.sqrt(nearest)
