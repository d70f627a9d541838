"""What a Pioneer's packets mean on each model: its odometry, and its ring of sonars."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from robocore import Odometry, Pose, Sonar, Twist
from robocore.geometry import ORIGIN
from robocore_drivers.codecs.arcos import Status
from robocore_drivers.wheels import rolled

_SONAR_MIN, _SONAR_CONE = 0.1, 0.35
_SONAR_KEPT = 0.6
"""Seconds. An array fires one of its eight transducers every 40 ms, so each has its turn in 0.32 s."""


class Model(NamedTuple):
    metres_per_count: float
    track: float
    """The width that explains its turning. A 3-AT skids, so this is more than its own."""
    sonars: tuple[Pose, ...]


def _ring(xs: tuple[int, ...], ys: tuple[int, ...]) -> tuple[Pose, ...]:
    """From the left half, front to rear in mm, to all 16, clockwise from the front array's leftmost."""
    angles = 10, 30, 50, 90, 90, 130, 150, 170
    left = [Pose(x / 1000, y / 1000, math.radians(a)) for x, y, a in zip(xs, ys, angles, strict=True)]
    return (*left[3::-1], *(Pose(x, -y, -theta) for x, y, theta in left), *left[:3:-1])


_AT = _ring((245, 227, 193, 147, -144, -189, -223, -241), (27, 79, 119, 136, 136, 119, 79, 27))
_DX = _ring((166, 148, 114, 69, -157, -203, -237, -255), (27, 78, 119, 136, 136, 119, 78, 27))
MODELS = {
    "p3at-sh": Model(0.001, 0.002 / 0.0034, _AT),
    "p3atiw-sh": Model(0.001, 0.002 / 0.0034, _AT),
    "p3at": Model(0.000465, 0.002 / 0.0034, _AT),
    "p3dx-sh": Model(0.001, 0.002 / 0.0056, _DX),
}


class Reckoning:
    """A pose that stays continuous when the robot's own rolls over or starts again."""

    def __init__(self) -> None:
        self._pose = ORIGIN
        self._last: Status | None = None

    def restart(self) -> None:
        """The next packet is a new baseline."""
        self._last = None

    def update(self, status: Status, model: Model) -> Odometry:
        if last := self._last:
            x = rolled(status.x_count, last.x_count, 15) * model.metres_per_count
            y = rolled(status.y_count, last.y_count, 15) * model.metres_per_count
            self._pose = self._pose.compose(Pose(theta=last.heading).relative(Pose(x, y, status.heading)))
        self._last = status
        left, right = status.left_speed, status.right_speed
        return Odometry(self._pose, Twist((left + right) / 2, 0.0, (right - left) / model.track))


class Ring:
    """Whole rings from echoes that come a few at a time. Each keeps the place from which it was heard."""

    def __init__(self, model: Model, range_max: float) -> None:
        self._mounts, self._range_max = model.sonars, range_max
        self._heard: dict[int, tuple[float, Pose, float]] = {}

    def update(self, echoes: Iterable[tuple[int, float]], pose: Pose, now: float) -> Sonar:
        for number, distance in echoes:
            if number < len(self._mounts):
                self._heard[number] = self._meaning(distance), pose.compose(self._mounts[number]), now
        ranges, mounts = np.full(len(self._mounts), np.nan), np.array(self._mounts)
        for number, (distance, place, then) in self._heard.items():
            if now - then <= _SONAR_KEPT:
                ranges[number], mounts[number] = distance, pose.relative(place)
        return Sonar(ranges, _SONAR_MIN, self._range_max, mounts, _SONAR_CONE)

    def _meaning(self, distance: float) -> float:
        if distance >= self._range_max:
            return math.inf
        if distance < _SONAR_MIN:
            return -math.inf if distance else math.nan
        return distance
