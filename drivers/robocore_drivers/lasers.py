"""What all laser drivers share: its mounting, what of its view to ignore, and when a scan was taken."""

import math
from typing import Literal

import numpy as np
from pydantic import Field, PositiveFloat

from robocore import Scan
from robocore.config import PoseSetting
from robocore.geometry import ORIGIN, Floats
from robocore_drivers.streaming import PortSettings

_DRIFT = 1.001
"""The host's clock may run this much faster than a sensor's."""


class SensorClock:
    """Turns a sensor's own time into the robot's, so that a scan that was held up does not pass as fresh."""

    def __init__(self, wrap: float) -> None:
        self._wrap, self._clock, self._stamp = wrap, 0.0, math.inf

    def stamp(self, clock: float, arrival: float) -> float:
        """When it would have come, had it travelled as fast as the fastest so far."""
        self._stamp = min(arrival, self._stamp + (clock - self._clock) % self._wrap * _DRIFT)
        self._clock = clock
        return self._stamp


class LaserSettings(PortSettings):
    mount: PoseSetting = ORIGIN
    """Where it sits on the robot, in metres and radians."""
    upside_down: bool = False
    """True if it hangs with its top downwards, so that it sweeps the other way."""
    masked: list[tuple[float, float]] = Field(default_factory=list)
    """Sectors where it sees the robot itself, each counter-clockwise [from, to] in radians from the mount's
    heading. They give no information."""
    range_max: PositiveFloat | None = None
    """Believe it only this far, in metres."""
    no_echo: Literal["unknown", "clear"] = "unknown"
    """What a beam with no echo means. It may have met nothing within range, or else black cloth or glass."""


def mounted_scan(
    settings: LaserSettings, ranges: Floats, limits: tuple[float, float], angle_min: float, angle_step: float
) -> Scan:
    """A codec's sweep as the robot's. In `ranges`, +inf is no echo, -inf too near, and NaN an error."""
    if settings.upside_down:
        ranges, angle_min = ranges[::-1], -(angle_min + angle_step * (len(ranges) - 1))
    range_max = min(limits[1], settings.range_max or math.inf)
    no_echo = ranges == np.inf
    ranges = np.where(ranges > range_max, np.inf, ranges)  # An echo from beyond shows that the way is clear.
    if settings.no_echo == "unknown":
        ranges[no_echo] = np.nan
    angles = angle_min + angle_step * np.arange(len(ranges))
    for start, end in settings.masked:
        ranges[(angles - start) % math.tau <= (end - start) % math.tau] = np.nan
    return Scan(ranges, limits[0], range_max, angle_min, angle_step, settings.mount)
