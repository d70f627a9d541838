"""Distances along the plant, and the slow changes of a day."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from robocore.geometry import Floats


class Extent(NamedTuple):
    length: float
    circular: bool

    def apart(self, places: ArrayLike, metres: float) -> Floats:
        """From `metres` to each place, the shorter way."""
        offsets: Floats = np.asarray(places, dtype=float) - metres
        return (offsets + self.length / 2) % self.length - self.length / 2 if self.circular else offsets


class Drift:
    """Several values that each wander between -1 and 1, over some `period` of seconds or metres."""

    def __init__(self, random: np.random.Generator, count: int, period: float) -> None:
        self._rates = math.tau / (period * random.uniform(0.6, 1.6, (count, 2)))
        self._phases = random.uniform(0, math.tau, (count, 2))

    def at(self, when: float) -> Floats:
        return np.asarray(np.sin(self._rates * when + self._phases) @ (0.65, 0.35))

    def along(self, places: Floats) -> Floats:
        """The first value, at each place."""
        return np.asarray(np.sin(places[:, None] * self._rates[0] + self._phases[0]) @ (0.65, 0.35))
