"""Driving along straight lines to the millimetre, and noticing when the robot is held fast."""

import math
from collections.abc import Callable
from itertools import pairwise

from robocore import ODOMETRY, Pose, Robot
from robocore.controls import BaseControl, is_at_rest
from robocore.geometry import Point, wrap
from robocore.safety.state import DRIVE

_LOOK_AHEAD, _LOOK_AHEAD_WHEN_TIGHT = 0.06, 0.03
_ASTRAY = 0.02
"""Metres off its line, at which the robot needs a new plan: someone else has driven it."""
_CREEP = 0.012
_OFF_THE_WALL = 0.0015
_DELAY = 0.09
"""Seconds from a reading to its effect on the wheels."""
_AIMED, _AIMED_WHEN_TIGHT = 0.4, 0.15
"""Radians off its line, beyond which the robot only turns."""
_HELD_AFTER, _HELD_FROM_REST = 0.2, 0.6


class Held(Exception):
    """The gate lets the wheels drive, but they do not get on."""


class Astray(Exception):
    """The robot is no longer where its plan has it."""


class Driver:
    def __init__(self, robot: Robot, base: BaseControl, floor: tuple[float, float, float, float]) -> None:
        self._robot, self._base, self._limits = robot, base, robot.config.robot.limits
        self._floor, self._reach = floor, robot.config.robot.outline.outer_radius + _OFF_THE_WALL
        self._anchor: tuple[Pose, float] | None = None
        """Odometry when the robot last got on, and the time by which it must have again."""

    async def follow(self, way: list[Point], heading: float, tight: Callable[[], bool]) -> None:
        """To the end of a way, and round to a heading there."""
        legs = [(Pose(*a, math.atan2(b[1] - a[1], b[0] - a[0])), math.dist(a, b)) for a, b in pairwise(way)]
        self._anchor = None
        for (line, length), onward in zip(
            legs, [*(line.theta for line, _ in legs[1:]), heading], strict=True
        ):
            bend = abs(wrap(onward - line.theta))
            while (left := length - self.on(line).x) > 0.001 + self._robot.odometry.twist.vx * _DELAY / 2:
                careful = tight()
                aimed = _AIMED_WHEN_TIGHT if careful else _AIMED
                through = max(_CREEP, self._limits.speed * (1 - bend / aimed / 1.5))
                await self.along(line, through + _closing(left, self._limits.acceleration), careful)
        while abs(off := wrap(heading - self._robot.pose.theta)) > _AIMED_WHEN_TIGHT:
            await self._send(0.0, self._turn(off))

    def on(self, line: Pose) -> Pose:
        """The robot as seen from a line's start."""
        return line.relative(self._robot.pose)

    async def along(self, line: Pose, speed: float, careful: bool = False) -> None:
        """One tick along a line."""
        at, limits = self.on(line), self._limits
        if abs(at.y) > _ASTRAY or at.x < -2 * _ASTRAY:
            raise Astray
        ahead, aimed = (_LOOK_AHEAD_WHEN_TIGHT, _AIMED_WHEN_TIGHT) if careful else (_LOOK_AHEAD, _AIMED)
        off = wrap(-math.atan2(at.y, ahead) - at.theta)
        turn = self._turn(off)
        spare = limits.speed * (1 - abs(turn) / limits.turn_rate)  # The outer wheel has a top speed too.
        await self._send(min(speed, spare) * max(0.0, 1 - (off / aimed) ** 2), turn)

    async def back_off(self, metres: float) -> None:
        """Straight back, the way that it came."""
        start, self._anchor = self._robot.pose, None
        try:
            while (left := metres - self._robot.pose.distance(start)) > 0.003:
                await self._send(-_CREEP - _closing(left, self._limits.acceleration), 0.0)
        except Held:
            self._robot.log.warning("cannot back off")
        self._base.stop()

    async def halt(self) -> None:
        self._base.stop()
        for _ in range(math.ceil(self._robot.config.rate_hz)):
            await self._base.tick()
            if is_at_rest(self._robot.odometry.twist):
                break

    def _turn(self, off: float) -> float:
        limits = self._limits
        return math.copysign(min(limits.turn_rate, _closing(abs(off), limits.turn_acceleration)), off)

    def _before_a_wall(self, backwards: bool) -> float:
        """Metres that the robot can go straight on."""
        (x, y, theta), (left, bottom, right, top) = self._robot.pose, self._floor
        dx, dy = (-part if backwards else part for part in (math.cos(theta), math.sin(theta)))
        walls = ((x - left, -dx), (right - x, dx), (y - bottom, -dy), (top - y, dy))
        return min(max(gap - self._reach, 0.0) / rate for gap, rate in walls if rate > 1e-6)

    async def _send(self, speed: float, turn: float) -> None:
        robot, sent = self._robot, self._robot.now
        allowed = _closing(self._before_a_wall(backwards=speed < 0), self._limits.acceleration / 2)
        self._base.drive(math.copysign(min(abs(speed), allowed), speed), turn)
        await self._base.tick()
        odometry = robot.board.sample(ODOMETRY)
        interrupted = robot.now - sent > 2.5 * robot.config.period or robot.board[DRIVE].halted
        if interrupted or odometry is None:
            self._anchor = None
            return
        pose = odometry.value.pose
        if self._anchor is None or abs(speed) < _CREEP:
            # A turn counts as getting on, but only where the robot was not asked to drive.
            moved = self._anchor and self._anchor[0].relative(pose)
            if not moved or abs(moved.theta) > 0.01 or abs(moved.x) > 0.0005:
                self._anchor = pose, robot.now + _HELD_FROM_REST
        elif pose.distance(self._anchor[0]) > 0.0005:
            self._anchor = pose, robot.now + _HELD_AFTER
        if self._anchor and odometry.stamp >= self._anchor[1] - 1e-9:
            raise Held


def _closing(left: float, acceleration: float) -> float:
    """The speed from which what is left can be closed, after the delay and with some braking to spare."""
    gentle = 0.8 * acceleration
    return math.sqrt((gentle * _DELAY) ** 2 + 2 * gentle * left) - gentle * _DELAY
