"""The shape of a rail. A place is metres from its start, and a direction is 1 or -1."""

import math
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import Literal, NamedTuple

import numpy as np

from robocore.geometry import ORIGIN, Floats, Point, Pose, Twist

Kind = Literal["straight", "curve", "transition", "up", "down"]

_DRAWING_STEP, _MOST_DRAWN = 0.1, 5000
_ON_THE_RAIL = 0.5


class Section(NamedTuple):
    kind: Kind
    length: float
    turn: float = 0.0
    """Radians to the left, over its whole length."""

    @property
    def curvature(self) -> float:
        return self.turn / self.length


class Stretch(NamedTuple):
    """The part of a section that a way covers, in metres from where the way begins."""

    start: float
    end: float
    section: Section


class Rail:
    """Its plan view starts at the origin, along x. Slopes lie flat in it, at their full length."""

    def __init__(self, sections: Sequence[Section], circular: bool) -> None:
        self.sections, self.circular = tuple(sections), circular
        self._starts = [round(end, 9) for end in accumulate((each.length for each in sections), initial=0.0)]
        self.length = self._starts[-1]
        self._poses = list(
            accumulate(sections, lambda at, each: _along(at, each, each.length), initial=ORIGIN)
        )

    def wrap(self, place: float) -> float:
        # Twice, since a tiny negative number comes out as the length itself.
        return place % self.length % self.length if self.circular else place

    def offset(self, start: float, end: float) -> float:
        """Signed metres from one place to another, the shorter way."""
        return math.remainder(end - start, self.length) if self.circular else end - start

    def ahead(self, start: float, end: float, direction: int) -> float:
        """Metres from one place to another in one direction; inf if that never leads there."""
        metres = self.wrap(direction * (end - start))
        return metres if metres >= 0 else math.inf

    def section(self, place: float) -> Section:
        return self.sections[self._index(self.wrap(place))]

    def stretches(self, place: float, direction: int, metres: float) -> Iterator[Stretch]:
        """What lies on a way, in order. An open rail's first and last sections count as endless."""
        place, count = self.wrap(place), len(self.sections)
        index = self._index(place)
        start, end = 0.0, direction * (self._starts[index + (direction > 0)] - place)
        while end < metres and (self.circular or 0 <= index + direction < count):
            if end > start:
                yield Stretch(start, end, self.sections[index])
            index = (index + direction) % count
            start, end = end, end + self.sections[index].length
        yield Stretch(start, metres, self.sections[index])

    def pose(self, place: float) -> Pose:
        """In the plan view, facing forward."""
        place = self.wrap(place)
        index = self._index(place)
        return _along(self._poses[index], self.sections[index], place - self._starts[index])

    def points(self, place: float, metres: float) -> Floats:
        """(n, 2) along a way of signed length, for drawing."""
        count = min(2 + int(abs(metres) / _DRAWING_STEP), _MOST_DRAWN)
        return np.array([self.pose(at).point for at in np.linspace(place, place + metres, count).tolist()])

    def place_at(self, point: Point) -> float | None:
        """The place nearest to a point of the plan view, or None if the point is not on the rail."""
        places = [0.0]
        for start, pose, section in zip(self._starts, self._poses, self.sections, strict=False):
            x, y, _ = pose.relative(Pose(*point))
            bend = section.curvature
            along = math.atan2(abs(bend) * x, 1 - bend * y) % math.tau / abs(bend) if bend else x
            places.append(start + min(max(along, 0.0), section.length))
        nearest = min(places, key=lambda place: round(self.pose(place).distance(point), 6))
        return self.wrap(nearest) if self.pose(nearest).distance(point) <= _ON_THE_RAIL else None

    def gimbal_paces(self, place: float, wheelbase: float) -> tuple[float, float]:
        """The speeds of the front and rear gimbals of a rigid body centred here, as shares of their mean.

        Both move equally fast along the line that joins them, so the one at more of an angle runs faster.
        """
        front = ORIGIN
        for start, end, section in self.stretches(place - wheelbase / 2, 1, wheelbase):
            front = _along(front, section, end - start)
        chord = math.atan2(front.y, front.x)
        at_front, at_rear = abs(math.cos(front.theta - chord)), abs(math.cos(chord))
        return 2 * at_rear / (at_front + at_rear), 2 * at_front / (at_front + at_rear)

    def _index(self, place: float) -> int:
        return min(max(bisect_right(self._starts, place) - 1, 0), len(self.sections) - 1)


def _along(pose: Pose, section: Section, metres: float) -> Pose:
    return pose.advanced(Twist(1.0, 0.0, section.curvature), metres)
