"""The vector field histogram, with the robot's width and the hysteresis of VFH+.

A sector's density is the share of the window that a disc as wide as the robot cannot travel that way.
Nothing beyond the window counts. It ends at the target, so a wall behind a goal does not repel.
"""

import math

import numpy as np
from numba import njit
from numpy.typing import NDArray

from robocore.geometry import Floats, Twist, wrap

SECTORS = 120
_WIDTH = math.tau / SECTORS
_COS, _SIN = np.cos(np.arange(SECTORS) * _WIDTH), np.sin(np.arange(SECTORS) * _WIDTH)
_BLOCKS_ABOVE, _FREES_BELOW = 0.2, 0.05
_TO_TARGET, _TO_HEADING, _TO_PREVIOUS = 5.0, 1.0, 2.0
"""The first outweighs the other two together, so that habit never beats the goal."""


class Vfh:
    """Sectors are fixed in the world, so that their memory holds while the robot turns."""

    def __init__(self, radius: float) -> None:
        self.radius = radius
        self._blocked = np.zeros(SECTORS, dtype=np.bool_)
        self._previous: float | None = None
        """The last direction, while evading."""

    def steer(self, points: Floats, heading: float, bearing: float, window: float) -> float | None:
        """The best free bearing, or None. Points (n, 2) and both bearings are in the robot's frame."""
        target = heading + bearing
        density = histogram(np.ascontiguousarray(points, np.float64), heading, target, self.radius, window)
        evading = self._previous is not None
        previous = target if self._previous is None else self._previous
        sector = _choose(density, self._blocked, target, heading, previous)
        if density[SECTORS] <= (_FREES_BELOW if evading else _BLOCKS_ABOVE):
            self._previous = None
            return bearing
        if sector < 0:
            return None
        self._previous = sector * _WIDTH
        return wrap(self._previous - heading)


def evading_share(gap: float, near: float, far: float) -> float:
    """The linear hand-over: 0 with the nearest obstacle at `far` or beyond, 1 with it at `near` or closer."""
    return min(1.0, max(0.0, (far - gap) / (far - near)))


def hand_over(following: Twist, evading: Twist, share: float) -> Twist:
    vx, vy, omega = following
    dx, dy, turn = evading.vx - vx, evading.vy - vy, evading.omega - omega
    return Twist(vx + share * dx, vy + share * dy, omega + share * turn)


@njit(nogil=True)
def _travel(x: float, y: float, cos: float, sin: float, radius: float) -> float:
    """How far a disc at the origin can go in a direction before it touches a point."""
    along, across = x * cos + y * sin, y * cos - x * sin
    # Without branches, so that several sectors are worked out at once.
    travel = max(0.0, along - math.sqrt(max(0.0, radius * radius - across * across)))
    return travel if (along > 0) & (abs(across) < radius) else math.inf


@njit("f8[::1](f8[:, ::1], f8, f8, f8, f8)", cache=True, nogil=True, error_model="numpy")
def histogram(points: Floats, heading: float, target: float, radius: float, window: float) -> Floats:
    """Densities from 0 to 1 of points (n, 2): one for each sector, and a last for the target's direction."""
    ahead, left = math.cos(heading), math.sin(heading)
    cos, sin = np.empty(SECTORS + 1), np.empty(SECTORS + 1)
    for sector in range(SECTORS):
        cos[sector] = _COS[sector] * ahead + _SIN[sector] * left
        sin[sector] = _SIN[sector] * ahead - _COS[sector] * left
    cos[SECTORS], sin[SECTORS] = math.cos(target - heading), math.sin(target - heading)
    free = np.full(SECTORS + 1, window)
    for index in range(len(points)):
        x, y = points[index, 0], points[index, 1]
        if x * x + y * y < (window + radius) ** 2:
            for sector in range(SECTORS + 1):
                free[sector] = min(free[sector], _travel(x, y, cos[sector], sin[sector], radius))
    for sector in range(SECTORS + 1):
        free[sector] = 1.0 - free[sector] / window
    return free


@njit(nogil=True)
def _apart(first: float, second: float) -> float:
    turns: float = np.rint((first - second) * (1 / math.tau))
    return abs(first - second - math.tau * turns)


@njit("i8(f8[::1], b1[::1], f8, f8, f8)", cache=True, nogil=True)
def _choose(
    density: Floats, blocked: NDArray[np.bool_], target: float, heading: float, previous: float
) -> int:
    """Updates the binary histogram in place, and gives its cheapest free sector, or -1."""
    best, lowest = -1, math.inf
    for sector in range(SECTORS):
        blocked[sector] = density[sector] > (_FREES_BELOW if blocked[sector] else _BLOCKS_ABOVE)
        angle = sector * _WIDTH
        cost = (
            _TO_TARGET * _apart(angle, target)
            + _TO_HEADING * _apart(angle, heading)
            + _TO_PREVIOUS * _apart(angle, previous)
        )
        if not blocked[sector] and cost < lowest:
            best, lowest = sector, cost
    return best
