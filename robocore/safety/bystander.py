"""Someone who has walked up against the robot, and stands there or follows too slowly to seem moving."""

import math

import numpy as np

from robocore.geometry import Floats, Footprint
from robocore.safety.sweep import nearest_gap

_ARRIVING, _AGAINST = 0.15, 0.06
"""Metres from the outline: at which something that moves is followed, and within which it is kept in mind."""
_BODY = 0.35
"""Metres from a person's nearest point, within which the others are taken to be theirs."""
_REMEMBERED = 1.0
_NOBODY = np.empty((0, 2))


class Bystander:
    def __init__(self, outline: Footprint) -> None:
        self._outline = outline
        self._nearest, self._until = np.zeros(2), -math.inf

    def notice(self, moving: Floats, gap: float, now: float) -> None:
        """`moving` points (n, 2) come within `gap` of the outline."""
        if gap < _ARRIVING:
            self._keep(moving, now)

    def against(self, points: Floats, now: float) -> Floats:
        """Of all points (n, 2), those of someone who is, or has just been, against the robot."""
        if now > self._until:
            return _NOBODY
        outline, theirs = self._outline, points[np.hypot(*(points - self._nearest).T) < _BODY]
        if nearest_gap(theirs, outline.vertices, outline.radius, outline.outer_radius) < _AGAINST:
            self._keep(theirs, now)
        return theirs if len(theirs) else self._nearest[None]

    def _keep(self, points: Floats, now: float) -> None:
        self._nearest, self._until = points[np.hypot(*points.T).argmin()], now + _REMEMBERED
