"""People who have walked up against the robot, and stand there or follow too slowly to seem moving."""

import numpy as np

from robocore.geometry import Floats, Footprint
from robocore.safety.sweep import nearest_gap

_ARRIVING, _AGAINST = 0.15, 0.06
"""Metres from the outline: at which something that moves is followed, and within which it is kept in mind."""
_BODY = 0.35
"""Metres from a person's nearest point, within which the others are taken to be theirs."""
_REMEMBERED, _IN_FULL_VIEW = 3.0, 0.3
"""Seconds: where they may follow unseen, and where a laser that looks all round would show that."""


class Bystanders:
    def __init__(self, outline: Footprint) -> None:
        self._outline = outline
        self._people: list[tuple[Floats, float]] = []
        """The nearest point of each, and when they were last so near."""

    def notice(self, moving: Floats, gap: float, now: float) -> None:
        """`moving` points (n, 2) come within `gap` of the outline."""
        if gap < _ARRIVING:
            new = _nearest(moving)
            self._people = [each for each in self._people if np.hypot(*(each[0] - new)) > _BODY]
            self._people.append((new, now))

    def against(self, points: Floats, now: float, all_round: bool) -> list[Floats]:
        """Of all points (n, 2), those of each person who is, or has just been, against the robot."""
        outline, found = self._outline, []
        since = now - (_IN_FULL_VIEW if all_round else _REMEMBERED)
        self._people = [each for each in self._people if each[1] >= since]
        for index, (nearest, _) in enumerate(self._people):
            theirs = points[np.hypot(*(points - nearest).T) < _BODY]
            if nearest_gap(theirs, outline.vertices, outline.radius, outline.outer_radius) < _AGAINST:
                self._people[index] = _nearest(theirs), now
            found.append(theirs if len(theirs) else nearest[None])
        return found


def _nearest(points: Floats) -> Floats:
    return np.asarray(points[np.hypot(*points.T).argmin()])
