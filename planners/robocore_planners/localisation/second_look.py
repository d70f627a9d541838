"""A check on the particles, after they have been spread along a corridor.

A likelihood field asks only where beams end, so a long cloud can settle on a wall behind the true one.
"""

import math

import numpy as np

from robocore.geometry import Pose
from robocore_planners.localisation.agreement import agreement
from robocore_planners.localisation.alignment import align
from robocore_planners.localisation.field import Field
from robocore_planners.localisation.particles import ParticleFilter
from robocore_planners.localisation.view import View

_STRIDE, _SIGMAS = 0.3, 3.0
"""Metres between the poses that are tried, and how many spreads to each side."""
_GROWING, _FADING, _WIDEST = 0.015, 0.03, 1.0
"""Metres of spread that each metre in a corridor adds and that each elsewhere takes away, and the most."""
_EVERY, _BETTER = 3, 0.06
"""It looks at every so many updates, which is before a tracker gives up, and asks for this much more."""
_AROUND = np.diag([_STRIDE, _STRIDE, 0.02]) ** 2


class SecondLook:
    def __init__(self, field: Field) -> None:
        self._field = field
        self._widest = self._axis = 0.0
        self._asked = 0

    def better(
        self, cloud: ParticleFilter, step: Pose, view: View, agreed: float
    ) -> tuple[Pose, float] | None:
        """A pose along the cloud's recent length that agrees clearly better, and how well. Or None."""
        # The steps in a slanting wall's cells can keep a cloud short, though they say nothing.
        change = (_GROWING if cloud.in_corridor else -_FADING) * math.hypot(step.x, step.y)
        if cloud.in_corridor or cloud.spread > self._widest:
            self._axis = cloud.axis
        self._widest = min(max(self._widest + change, cloud.spread), _WIDEST)
        self._asked += 1
        best, to_beat = None, agreed + _BETTER
        if to_beat >= 1 or self._asked % _EVERY:
            return None
        (x, y, theta), strides = cloud.pose, int(_SIGMAS * self._widest / _STRIDE)
        for offset in (side * _STRIDE * each for each in range(1, strides + 1) for side in (-1, 1)):
            guess = Pose(x + offset * math.cos(self._axis), y + offset * math.sin(self._axis), theta)
            pose, _ = align(self._field, view, guess, _AROUND, _STRIDE / 2)
            if (verdict := agreement(self._field, view, pose) or 0.0) > to_beat:
                best, to_beat = (pose, verdict), verdict
        return best
