"""People who have walked up against the robot, and stand there or follow too slowly to seem moving."""

import numpy as np

from robocore.geometry import Floats, Footprint
from robocore.safety.sweep import nearest_gap

_ARRIVING, _AGAINST = 0.15, 0.06
"""Metres from the outline: at which something that moves is followed, and within which it is kept in mind."""
_BODY = 0.35
"""Metres from a person's nearest point, within which the others are taken to be theirs."""
_REMEMBERED = 3.0
"""Seconds. They may follow where no sensor looks."""


class Bystanders:
    def __init__(self, outline: Footprint) -> None:
        self._outline = outline
        self._people: list[tuple[Floats, float]] = []
        """The nearest point of each, and until when they are kept in mind."""

    def notice(self, moving: Floats, gap: float, now: float) -> None:
        """`moving` points (n, 2) come within `gap` of the outline."""
        if gap < _ARRIVING:
            new = _nearest(moving)
            self._people = [each for each in self._people if np.hypot(*(each[0] - new)) > _BODY]
            self._people.append((new, now + _REMEMBERED))

    def against(self, points: Floats, now: float) -> list[Floats]:
        """Of all points (n, 2), those of each person who is, or has just been, against the robot."""
        outline, found = self._outline, []
        self._people = [each for each in self._people if each[1] >= now]
        for index, (nearest, _) in enumerate(self._people):
            theirs = points[np.hypot(*(points - nearest).T) < _BODY]
            if nearest_gap(theirs, outline.vertices, outline.radius, outline.outer_radius) < _AGAINST:
                self._people[index] = _nearest(theirs), now + _REMEMBERED
            found.append(theirs if len(theirs) else nearest[None])
        return found


def _nearest(points: Floats) -> Floats:
    return np.asarray(points[np.hypot(*points.T).argmin()])
