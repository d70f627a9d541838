"""Between a twist and the wheels that make it. Speeds and distances are at the rim, forwards positive."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

from robocore import Odometry, Twist
from robocore.geometry import ORIGIN, STILL


class Layout(Protocol):
    def wheels(self, twist: Twist) -> tuple[float, ...]: ...

    def twist(self, wheels: Sequence[float]) -> Twist: ...


class Differential(NamedTuple):
    """Left, right."""

    track: float

    def wheels(self, twist: Twist) -> tuple[float, ...]:
        turn = twist.omega * self.track / 2
        return twist.vx - turn, twist.vx + turn

    def twist(self, wheels: Sequence[float]) -> Twist:
        left, right = wheels
        return Twist((left + right) / 2, 0.0, (right - left) / self.track)


class Mecanum(NamedTuple):
    """Front left, front right, rear left, rear right; seen from above, the rollers on top form an X."""

    track: float
    wheelbase: float

    def wheels(self, twist: Twist) -> tuple[float, ...]:
        vx, vy, turn = twist.vx, twist.vy, twist.omega * (self.track + self.wheelbase) / 2
        return vx - vy - turn, vx + vy + turn, vx + vy - turn, vx - vy + turn

    def twist(self, wheels: Sequence[float]) -> Twist:
        a, b, c, d = wheels
        return Twist(
            (a + b + c + d) / 4, (b + c - a - d) / 4, (b + d - a - c) / (2 * (self.track + self.wheelbase))
        )


def within(speeds: Sequence[float], top: float) -> tuple[float, ...]:
    """All slowed alike, so that the robot keeps to its arc, until none is above `top`."""
    excess = max(1.0, max(map(abs, speeds)) / top)
    return tuple(speed / excess for speed in speeds)


def rolled(now: int, before: int, bits: int) -> int:
    """How far a counter of so many bits has moved, across its roll-over."""
    half = 1 << (bits - 1)
    return (now - before + half) % (2 * half) - half


class WheelOdometry:
    """A pose from wheel counters. It stays continuous when they roll over or start again."""

    def __init__(self, layout: Layout, metres_per_count: float, bits: int) -> None:
        self._layout, self._scale, self._bits = layout, metres_per_count, bits
        self._last: tuple[Sequence[int], float] | None = None
        self._latest = Odometry(ORIGIN, STILL)

    def restart(self) -> None:
        """The next counts are a new baseline."""
        self._last = None

    def update(self, counts: Sequence[int], stamp: float) -> Odometry:
        pose, twist = self._latest.pose, STILL
        if self._last:
            before, then = self._last
            moved = [
                rolled(now, old, self._bits) * self._scale for now, old in zip(counts, before, strict=True)
            ]
            step = self._layout.twist(moved)
            # Readings that arrive in one burst say nothing about speed.
            twist = step.scaled(1 / (stamp - then)) if stamp - then > 0.005 else self._latest.twist
            pose = pose.advanced(step, 1.0)
        self._last, self._latest = (tuple(counts), stamp), Odometry(pose, twist)
        return self._latest
