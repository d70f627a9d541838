"""The poses that the robot has just been in. Where its body fitted once, it fits on the way out."""

import math
from collections import deque
from itertools import islice

import numpy as np

from robocore import DRIVE, Pose, Robot
from robocore.controls import BaseControl
from robocore.geometry import Twist, wrap

_STEP = 0.04
"""Metres between poses, in which a turn counts as the way that the outline goes."""
_KEPT, _RECENT = 500, 100
_SPEED, _GAIN, _SIDEWAYS_GAIN = 0.1, 3.0, 4.0
_PATIENCE, _MAX_MISSES = 2.0, 5
"""Seconds for one step, and steps in a row that may be missed."""
_ROOM = 0.1


class Trail:
    def __init__(self, robot: Robot) -> None:
        self._robot, self._radius = robot, robot.config.robot.outline.outer_radius
        self._poses = deque([robot.pose], maxlen=_KEPT)
        self._retracing = False

    async def record(self) -> None:
        while True:
            await self._robot.tick()
            pose, poses = self._robot.pose, self._poses
            if self._retracing or (poses and self._apart(pose, poses[-1]) < _STEP):
                continue
            # Wriggling that has led back to an earlier pose need not be undone.
            recent = enumerate(islice(reversed(poses), _RECENT))
            for _ in range(max((n for n, old in recent if self._apart(pose, old) < _STEP / 2), default=0)):
                poses.pop()
            poses.append(pose)

    def cramped(self) -> bool:
        """Whether there is no room to turn round."""
        return bool((np.hypot(*self._robot.obstacles().T) < self._radius + _ROOM).any())

    async def retreat(self, base: BaseControl) -> None:
        """Go back through the poses until there is room to turn, or something is in the way."""
        base.reason, misses, self._retracing = "backing out the way it came", 0, True
        while self._poses and misses < _MAX_MISSES and self.cramped():
            misses = 0 if await self._step_to(base, self._poses.pop()) else misses + 1
        self._retracing = False
        await base.brake()

    async def _step_to(self, base: BaseControl, target: Pose) -> bool:
        robot, waited = self._robot, 0.0
        while waited < _PATIENCE:
            error = robot.pose.relative(target)
            # It cannot move sideways, so it leans towards the trail as it goes.
            lean = max(-0.15, min(0.15, _SIDEWAYS_GAIN * error.y)) * max(-1.0, min(1.0, error.x / _STEP))
            if math.hypot(error.x, error.theta * self._radius) < _STEP / 2:
                return True
            twist = Twist(_GAIN * error.x, 0.0, _GAIN * (error.theta + lean))
            base.command(
                twist.scaled(min(1.0, _SPEED / (twist.speed + abs(twist.omega) * self._radius + 1e-9)))
            )
            await base.tick()
            waited += 0.0 if robot.board[DRIVE].halted else robot.config.period
        return False

    def _apart(self, first: Pose, second: Pose) -> float:
        return first.distance(second) + abs(wrap(first.theta - second.theta)) * self._radius
