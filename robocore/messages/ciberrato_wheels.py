"""The CiberRato robot's wheels, alike for its driver and its simulated twin. Lengths are metres a cycle."""

import math
from typing import Annotated, NamedTuple

from pydantic import Field

from robocore.config import BadSetting, Config
from robocore.geometry import ORIGIN, Pose, Twist, wrap
from robocore.messages import Odometry

CYCLE = 0.05
"""Seconds on the robot's clock."""
TOP_STEP = 0.15
RADIUS = 0.5

_Degrees = Annotated[float, Field(ge=-180, le=180)]
SensorAngles = tuple[_Degrees, _Degrees, _Degrees, _Degrees]
USUAL_ANGLES = (0.0, 60.0, -60.0, 180.0)


class Wheels(NamedTuple):
    left: float = 0.0
    right: float = 0.0

    @staticmethod
    def for_twist(twist: Twist) -> "Wheels":
        return Wheels((twist.vx - twist.omega / 2) * CYCLE, (twist.vx + twist.omega / 2) * CYCLE).clipped()

    @property
    def twist(self) -> Twist:
        return Twist((self.left + self.right) / 2 / CYCLE, 0.0, (self.right - self.left) / CYCLE)

    def clipped(self) -> "Wheels":
        return Wheels(*(max(-TOP_STEP, min(TOP_STEP, each)) for each in self))

    def following(self, command: "Wheels") -> "Wheels":
        """The motors' next output: half way to the command."""
        return Wheels((self.left + command.left) / 2, (self.right + command.right) / 2)

    def carry(self, pose: Pose) -> Pose:
        """One cycle's motion: straight ahead, and then the turn."""
        x, y, theta = pose
        step = (self.left + self.right) / 2
        return Pose(
            x + step * math.cos(theta), y + step * math.sin(theta), wrap(theta + self.right - self.left)
        )


class DeadReckoning:
    """Where the commands would have led without noise or walls. The robot has no encoders."""

    def __init__(self) -> None:
        self._pose, self._output = ORIGIN, Wheels()

    def advance(self, command: Wheels) -> None:
        self._output = self._output.following(command)
        self._pose = self._output.carry(self._pose)

    def odometry(self, moving: bool) -> Odometry:
        """While the run stands still so does the robot, though its motors keep their state."""
        return Odometry(self._pose, self._output.twist if moving else Twist())


def check_contest_robot(config: Config) -> None:
    if config.period != CYCLE:
        raise BadSetting(f"a cycle is one control tick, so rate_hz must be {1 / CYCLE:g}")
    if config.robot.radius != RADIUS:
        raise BadSetting(f"the contest's robot is one metre across, so robot.radius must be {RADIUS}")
