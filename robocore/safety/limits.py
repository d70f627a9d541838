"""Speed and acceleration limits. Both scale the whole twist, so that the robot keeps to its arc."""

import math

from robocore.config.model import Limits
from robocore.geometry import Twist


def within_speed(twist: Twist, limits: Limits, speed: float) -> Twist:
    """`speed` is the operator's limit, which is never above the config's."""
    # Halved first, so that the length of a huge but finite command does not overflow.
    excess = max(math.hypot(twist.vx / 2, twist.vy / 2) / speed, abs(twist.omega) / 2 / limits.turn_rate)
    return twist.scaled(0.5 / excess) if excess > 0.5 else twist


def ramped(last: Twist, wanted: Twist, limits: Limits, seconds: float) -> Twist:
    """As far from `last` towards `wanted` as the acceleration limits allow in one step."""
    dx, dy, turn = wanted.vx - last.vx, wanted.vy - last.vy, wanted.omega - last.omega
    needed = max(math.hypot(dx, dy) / limits.acceleration, abs(turn) / limits.turn_acceleration)
    if needed <= seconds:
        return wanted
    share = seconds / needed
    return Twist(last.vx + share * dx, last.vy + share * dy, last.omega + share * turn)


def braking_time(twist: Twist, limits: Limits) -> float:
    return max(twist.speed / limits.acceleration, abs(twist.omega) / limits.turn_acceleration)


def longest_braking(limits: Limits) -> float:
    """Seconds after which a robot that was told to stop has done so, with time to spare."""
    return braking_time(Twist(limits.speed, 0.0, limits.turn_rate), limits) + 2.0
