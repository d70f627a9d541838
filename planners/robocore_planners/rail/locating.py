"""Where on the rail the robot is, and how sure that is, from an odometer and markers."""

import math
from bisect import bisect_left
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from robocore_planners.rail.layout import Rail

NEAR = 0.1
"""Metres. The confidence is the belief that the robot is within this of its estimate."""
_START_SPREAD = 0.005
_SCALE_WANDER = 1e-4
"""Of the odometer's scale, in one metre."""
_AFTER_A_MISS = 0.85
_ONE_WITNESS = 0.5
"""The trust in a place that rests on one marker, which may have been misread."""


class Noise(NamedTuple):
    """Standard deviations."""

    marker: float
    drift: float
    """Of the odometer after one metre, its scale aside."""
    scale: float
    """Of its scale, before any marker."""


@dataclass
class Track:
    """A Kalman filter of the place, unwrapped, and of the true metres in one of the odometer's."""

    place: float
    variance: float
    scale_variance: float
    scale: float = 1.0
    covariance: float = 0.0

    def roll(self, metres: float, drift: float) -> None:
        self.place += self.scale * metres
        self.variance += metres * (2 * self.covariance + metres * self.scale_variance) + drift**2 * abs(
            metres
        )
        self.covariance += metres * self.scale_variance
        self.scale_variance += _SCALE_WANDER**2 * abs(metres)

    def accept(self, error: float, noise: float) -> bool:
        """Take in a measured error of the place, unless it is too great to be believed."""
        total = self.variance + noise**2
        if abs(error) > 5 * math.sqrt(total):
            return False
        self.place += error * self.variance / total
        self.scale += error * self.covariance / total
        self.scale_variance -= self.covariance**2 / total
        self.covariance *= noise**2 / total
        self.variance *= noise**2 / total
        return True


class Locator:
    """A marker that contradicts the estimate starts a new one, and the next decides between the two."""

    def __init__(self, rail: Rail, markers: Mapping[int, float], start: float | None, noise: Noise) -> None:
        self._rail, self._markers, self._noise = rail, markers, noise
        self._places = sorted(markers.values())
        spread = rail.length if start is None else _START_SPREAD
        self.track = Track(start or 0.0, spread**2, noise.scale**2)
        self._rival: Track | None = None
        self._trust = 0.0 if start is None else 1.0
        self._founder: int | None = None
        """The marker on which an unconfirmed track rests. It cannot confirm itself."""
        self._low = self._high = self.track.place
        """The ends of what has been covered since the last marker."""
        self._missed = 0

    @property
    def confidence(self) -> float:
        near = math.erf(NEAR / math.sqrt(2 * self.track.variance))
        return self._trust * _AFTER_A_MISS**self._missed * near

    def roll(self, metres: float) -> None:
        """The odometer has counted this much more."""
        for track in filter(None, (self.track, self._rival)):
            track.roll(metres, self._noise.drift)
        self._low, self._high = min(self._low, self.track.place), max(self._high, self.track.place)
        edge = 3 * math.sqrt(self.track.variance) + NEAR
        self._missed = max(self._missed, self._before(self._high - edge) - self._before(self._low + edge))

    def sight(self, marker: int, since: float) -> bool:
        """A marker was passed, `since` odometer metres ago. False if it contradicts the estimate."""
        if marker not in self._markers:
            self._trust *= _AFTER_A_MISS
            return False
        place, agrees = self._markers[marker], False
        if self._trust and self._fits(self.track, place, since):
            agrees = True
        elif self._rival and self._fits(self._rival, place, since):
            self.track, self._founder = self._rival, None
        else:
            self._rival = self.track if self._trust else None
            self.track = Track(place, self._noise.marker**2, self._noise.scale**2)
            self.track.roll(since, self._noise.drift)
            agrees, self._trust, self._founder = not self._trust, _ONE_WITNESS, marker
        if marker != self._founder:
            self._trust, self._rival, self._founder = 1 - (1 - self._trust) / 10, None, None
        self._low = self._high = self.track.place
        self._missed = 0
        return agrees

    def _before(self, place: float) -> int:
        """How many markers lie between the rail's start and an unwrapped place."""
        laps, rest = divmod(place, self._rail.length) if self._rail.circular else (0.0, place)
        return int(laps) * len(self._places) + bisect_left(self._places, rest)

    def _fits(self, track: Track, place: float, since: float) -> bool:
        return track.accept(self._rail.offset(track.place - track.scale * since, place), self._noise.marker)
