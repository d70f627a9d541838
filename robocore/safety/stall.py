"""A base that is driven while its odometry stands still: its motors have stalled, or its odometry is frozen.

The two look alike, and in the second case the robot is moving without knowing it. So both stop it.
"""

import math

from robocore.config import Config
from robocore.geometry import ORIGIN, STILL, Twist
from robocore.odometry import OdometryTrail

STALLED = "the base does not move when driven: its motors have stalled, or its odometry is frozen"

_LEAST_TRAVEL, _JITTER = 0.05, 0.002
"""Metres at the outline: what may be lost in gears, and what an encoder may count at rest."""
_REST = 2.0
"""Seconds between two tries."""
_GENTLY = 0.15
"""m/s at the outline, at which it is tried again."""


class StallWatch:
    def __init__(self, config: Config, trail: OdometryTrail) -> None:
        safety = config.safety
        self._trail, self._period, self._arm = trail, config.period, config.robot.outline.outer_radius
        self._patience = math.inf if safety.stall_time is None else safety.stall_time + safety.guard.latency
        self._retry_for = safety.sensor_wait
        self._anchor = ORIGIN
        self._seconds = self._metres = 0.0
        self._overdue = self._stopped_at = math.inf
        self._pushed, self._claim = STILL, object()
        self.since: float | None = None
        """When it first stalled, unless odometry has shown movement since."""

    def drove(self, twist: Twist, claim: object, now: float) -> None:
        """Note a twist that the base was sent."""
        self._seconds += self._period
        self._metres += self._edge_speed(twist) * self._period
        self._pushed, self._claim = twist, claim
        if self._seconds >= self._patience and self._metres >= _LEAST_TRAVEL:
            self._overdue = min(self._overdue, now)

    def update(self, now: float) -> None:
        """Call at every tick, before `holds`."""
        if (sample := self._trail.newest) is None:
            return
        pose, anchor = sample.value.pose, self._anchor
        if (
            pose.distance(anchor) + abs(math.remainder(pose.theta - anchor.theta, math.tau)) * self._arm
            > _JITTER
        ):
            self._anchor, self.since = pose, None
            self._start_afresh()
        elif sample.stamp >= self._overdue and self._stopped_at > now:  # Slow odometry gets to have its say.
            self._stopped_at, self.since = now, now if self.since is None else self.since

    def holds(self, wanted: Twist, claim: object, now: float) -> bool:
        """Whether the base must stay stopped. It is tried again for a while, and later only in a new way."""
        if self.since is None or self._stopped_at > now:
            return False
        pushed = self._pushed
        along = wanted.vx * pushed.vx + wanted.vy * pushed.vy + wanted.omega * pushed.omega * self._arm**2
        worth_trying = now - self.since < self._retry_for or claim is not self._claim or along < 0
        if now < self._stopped_at + _REST or not worth_trying:
            return True
        self._start_afresh()
        return False

    def tempered(self, wanted: Twist) -> Twist:
        if self.since is None or (speed := self._edge_speed(wanted)) <= _GENTLY:
            return wanted
        return wanted.scaled(_GENTLY / speed)

    def _edge_speed(self, twist: Twist) -> float:
        return twist.speed + abs(twist.omega) * self._arm

    def _start_afresh(self) -> None:
        self._seconds = self._metres = 0.0
        self._overdue = self._stopped_at = math.inf
