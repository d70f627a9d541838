"""The elastic band of Quinlan and Khatib (1993): a path as a chain of overlapping bubbles of free space.

A bubble's radius is how far a disc as wide as the robot can move from its centre. Tension pulls the chain
straight and obstacles push it away. Both act only across the band, so that bubbles do not slide along it.
"""

import math

import numpy as np
from numba import njit

from robocore.geometry import Floats, Point

_SHORTEST, _LONGEST = 0.05, 0.3
"""Metres between neighbours. The first is far less than any robot's width, so no wall fits between two."""
_REPULSION = 1.0
"""The curvature that an obstacle causes is this times (1 / radius - 1 / influence)."""
_SMALLEST = 0.02
"""The radius at which repulsion stops growing."""
_FLARE, _FLARE_FROM = 0.5, 0.05
"""Near an end, a bubble asks for only this much more room than the end has: a metre, and at once."""
_SWEEPS, _MAX_BUBBLES = 3, 200


class Band:
    """Its first and last bubbles are pinned."""

    def __init__(self, points: Floats, body: float, influence: float) -> None:
        """`body` is the disc's radius. Obstacles do not repel a bubble whose radius is over `influence`."""
        self.centres = np.array(points, dtype=np.float64, order="C")
        self.radii = np.zeros(len(self.centres))
        self._body, self._influence = body, influence

    def start_at(self, point: Point) -> None:
        """Move the first bubble, and drop those that it has passed."""
        centres, first = self.centres, 0
        while first + 2 < len(centres):
            one, two = centres[first + 1 : first + 3].tolist()
            if math.dist(point, two) > math.dist(one, two):
                break
            first += 1
        self.centres = centres[first:]
        self.centres[0] = point

    def extend(self, points: Floats) -> None:
        self.centres = np.concatenate([self.centres, points])

    def relax(self, obstacles: Floats) -> None:
        """Move some way towards equilibrium among points (n, 2), and measure `radii`."""
        points = np.ascontiguousarray(obstacles, np.float64)
        self.centres, self.radii = _relax(self.centres, points, self._body, self._influence)

    @property
    def snapped_at(self) -> int | None:
        """The first bubble with no room. A band that starts too near may leave, but go no nearer."""
        broken = np.flatnonzero(self.radii < min(0.0, self.radii[0] - _SMALLEST / 2))
        return int(broken[0]) if len(broken) else None


@njit("f8(f8[:, ::1], f8, f8)", cache=True, nogil=True)
def clearance(points: Floats, x: float, y: float) -> float:
    """The distance to the nearest of points (n, 2); infinite if there is none."""
    nearest = math.inf
    for index in range(len(points)):
        nearest = min(nearest, (points[index, 0] - x) ** 2 + (points[index, 1] - y) ** 2)
    return math.sqrt(nearest)


@njit("f8(f8[::1], f8[::1])", cache=True, nogil=True, inline="always")
def _apart(first: Floats, second: Floats) -> float:
    return math.hypot(first[0] - second[0], first[1] - second[1])


@njit("f8[:, ::1](f8[:, ::1], f8[:, ::1], f8)", cache=True, nogil=True)
def _near(points: Floats, centres: Floats, reach: float) -> Floats:
    """Those of points (n, 2) that are within reach of the box round centres (m, 2)."""
    left, right = centres[:, 0].min() - reach, centres[:, 0].max() + reach
    low, high = centres[:, 1].min() - reach, centres[:, 1].max() + reach
    near, count = np.empty_like(points), 0
    for index in range(len(points)):
        if left < points[index, 0] < right and low < points[index, 1] < high:
            near[count, 0], near[count, 1] = points[index, 0], points[index, 1]
            count += 1
    return near[:count]


@njit("f8[:, ::1](f8[:, ::1], f8[::1])", cache=True, nogil=True)
def _respaced(centres: Floats, radii: Floats) -> Floats:
    """Centres (m, 2) less those whose neighbours overlap well, with one more wherever two barely do."""
    kept, count, last = np.empty((2 * len(centres), 2)), 1, 0
    kept[0] = centres[0]
    for index in range(1, len(centres)):
        if index + 1 < len(centres):
            span = min(max(radii[last] + radii[index + 1], _SHORTEST), _LONGEST)
            if _apart(centres[last], centres[index + 1]) < 0.8 * span:  # Short of 1, or it would come back.
                continue
        span = min(max(radii[last] + radii[index], _SHORTEST), _LONGEST)
        if _apart(centres[last], centres[index]) > span and len(centres) < _MAX_BUBBLES:
            kept[count] = (centres[last] + centres[index]) / 2
            count += 1
        kept[count] = centres[index]
        count, last = count + 1, index
    return kept[:count]


@njit("void(f8[:, ::1], i8, f8[:, ::1], f8, f8)", cache=True, nogil=True)
def _settle(centres: Floats, index: int, points: Floats, body: float, influence: float) -> None:
    """One Newton step of a bubble across the band, which stays inside the bubble.

    The nearest point on each side repels. With the nearest alone, a band would chatter in a doorway.
    """
    before, here, after = centres[index - 1], centres[index], centres[index + 1]
    chord, back, on = _apart(before, after), _apart(before, here), _apart(here, after)
    if min(chord, back, on) < 1e-9:
        return
    x, y = here[0], here[1]
    nx, ny = (before[1] - after[1]) / chord, (after[0] - before[0]) / chord
    stiffness = 1 / back + 1 / on
    force = stiffness * ((before[0] - x) * nx + (before[1] - y) * ny)
    left = right = math.inf
    to_left = to_right = 0.0
    for point in range(len(points)):
        dx, dy = points[point, 0] - x, points[point, 1] - y
        squared = dx * dx + dy * dy
        if squared < left or squared < right:
            across = dx * nx + dy * ny
            if across >= 0 and squared < left:
                left, to_left = squared, across
            elif across < 0 and squared < right:
                right, to_right = squared, across
    weight = _REPULSION * (back + on) / 2
    for squared, across in ((left, to_left), (right, to_right)):
        radius = max(math.sqrt(squared) - body, _SMALLEST)
        if radius < influence:
            share = across / max(math.sqrt(squared), 1e-9)
            force -= weight * share * (1 / radius - 1 / influence)
            stiffness += weight * (share / radius) ** 2
    limit = max(math.sqrt(min(left, right)) - body, _SMALLEST)
    step = max(-limit, min(limit, force / stiffness))
    here[0], here[1] = x + step * nx, y + step * ny


@njit("f8[::1](f8[:, ::1], f8[:, ::1], f8, f8)", cache=True, nogil=True)
def _radii(centres: Floats, points: Floats, body: float, most: float) -> Floats:
    """The radii (m,) of bubbles at centres (m, 2), negative where the disc does not fit."""
    radii = np.empty(len(centres))
    for index in range(len(centres)):
        radii[index] = min(clearance(points, centres[index, 0], centres[index, 1]) - body, most)
    return radii


@njit("Tuple((f8[:, ::1], f8[::1]))(f8[:, ::1], f8[:, ::1], f8, f8)", cache=True, nogil=True)
def _relax(centres: Floats, obstacles: Floats, body: float, influence: float) -> tuple[Floats, Floats]:
    """Gauss-Seidel sweeps, to and fro, over centres (m, 2) among obstacles (n, 2). Also gives radii."""
    points = _near(obstacles, centres, body + influence + _LONGEST)
    radii = _radii(centres, points, body, influence)
    for sweep in range(_SWEEPS):
        centres = _respaced(centres, radii)
        for step in range(1, len(centres) - 1):
            index = step if sweep % 2 else len(centres) - 1 - step
            # Full repulsion beside an end that is pinned near a wall would bend the band into a hook.
            from_start = max(radii[0], 0.0) + _FLARE * _apart(centres[index], centres[0])
            from_end = max(radii[-1], 0.0) + _FLARE * _apart(centres[index], centres[-1])
            _settle(centres, index, points, body, min(influence, min(from_start, from_end) + _FLARE_FROM))
        radii = _radii(centres, points, body, influence)
    return centres, radii
