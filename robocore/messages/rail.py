"""What a robot on a rail knows and reports. A place on a rail is metres from its start."""

import math
from typing import NamedTuple

from robocore.keys import Key, Sample

__all__ = [
    "MOTOR_CURRENT",
    "RAIL_ESTIMATE",
    "RAIL_MARKER",
    "RAIL_POSITION",
    "RAIL_VIEW",
    "WHEEL_RATIOS",
    "RailEstimate",
    "RailPosition",
    "RailView",
    "WheelRatios",
    "ratios_to_apply",
]

_MOST_COMPENSATION, _RATIOS_LAST = 0.3, 0.5


class RailPosition(NamedTuple):
    metres: float
    confidence: float
    """From 0 to 1."""


class RailView(NamedTuple):
    """Metres from each end of the robot to an obstacle that a camera sees on the rail, or None."""

    ahead: float | None
    behind: float | None


class RailEstimate(NamedTuple):
    """A `RailPosition` with what position control needs beside it. Spreads are standard deviations."""

    metres: float
    confidence: float
    spread: float
    odometer: float
    """Odometry's x at that moment. On a rail it counts signed metres, and y and theta stay 0."""
    scale: float
    """True metres in one of the odometer's."""
    scale_spread: float


class WheelRatios(NamedTuple):
    """Each wheel's speed as a share of the robot's."""

    front_left: float = 1.0
    front_right: float = 1.0
    rear_left: float = 1.0
    rear_right: float = 1.0


def ratios_to_apply(sample: Sample[WheelRatios] | None, now: float) -> WheelRatios:
    """For a driver. They do not pass the safety gate, so they are bounded here, and old ones ignored."""
    if sample is None or now - sample.stamp > _RATIOS_LAST or not math.isfinite(sum(sample.value)):
        return WheelRatios()
    low, high = 1 - _MOST_COMPENSATION, 1 + _MOST_COMPENSATION
    return WheelRatios(*(min(max(ratio, low), high) for ratio in sample.value))


RAIL_POSITION = Key("rail_position", RailPosition)
"""Where the robot believes it is. On a circular rail it wraps to 0 at the end of each lap."""
RAIL_VIEW = Key("rail_view", RailView)
RAIL_ESTIMATE = Key("rail_estimate", RailEstimate)
RAIL_MARKER = Key("rail_marker", int, lasting=True)
"""The id of the last marker, stamped with the moment at which the robot's centre passed it."""
MOTOR_CURRENT = Key("motor_current", float)
"""Amperes, of the drive."""
WHEEL_RATIOS = Key("wheel_ratios", WheelRatios)
