"""Gathering the points of a laser that spins clockwise into turns with a fixed fan of beams."""

import math
from typing import NamedTuple

import numpy as np

from robocore.geometry import Floats

FIRST_BEAM = -math.pi

_BACKLASH = math.radians(30)
"""A point may lie this far behind the one before. Any further, and it is nearly a turn ahead."""
_LONGEST_GAP = 0.07
"""Seconds. A longer one could hide a whole turn, and join old points to new."""


class Turn(NamedTuple):
    ranges: Floats
    """Counter-clockwise from `FIRST_BEAM`, all round. +inf is no echo, -inf too near, and NaN no point."""
    middle: float
    """When it was half done, on the clock of its points."""


class Turns:
    """A turn is cut at the back, so that what lies ahead is seamless and was measured at its middle."""

    def __init__(self, beams: int) -> None:
        self._beams = beams
        self._ranges = [math.nan] * beams
        self._swept = 0.0
        self._began: float | None = None
        self._latest = -math.inf

    def add(self, angle: float, distance: float, when: float) -> Turn | None:
        """Take a point, whose angle is counter-clockwise from the front. Gives the turn that it ends."""
        from_back, ended = (math.pi - angle) % math.tau, None
        if when - self._latest > _LONGEST_GAP:
            self._swept, self._began = from_back, None
        self._swept += (from_back - self._swept + _BACKLASH) % math.tau - _BACKLASH
        if self._swept >= math.tau:
            if self._began is not None:
                ended = Turn(np.array(self._ranges), (self._began + when) / 2)
            self._ranges, self._began = [math.nan] * self._beams, when
            self._swept -= math.tau
        self._latest = when
        beam = round((angle - FIRST_BEAM) / math.tau * self._beams) % self._beams
        if not self._ranges[beam] <= distance:  # Also true of NaN.
            self._ranges[beam] = distance
        return ended


def echo(metres: float, nearest: float) -> float:
    """A reported distance, of which zero means no echo, in the terms of a `Turn`."""
    if not metres:
        return math.inf
    return metres if metres >= nearest else -math.inf
