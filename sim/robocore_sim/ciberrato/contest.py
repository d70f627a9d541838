"""One robot's run through a maze, cycle by cycle."""

import math
from pathlib import Path
from typing import Any, Literal

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveInt

from robocore.config import Settings
from robocore.geometry import Point, Pose, wrap
from robocore.messages.ciberrato import Measures, Rules, Signals
from robocore.messages.ciberrato_wheels import RADIUS, USUAL_ANGLES, SensorAngles, Wheels
from robocore_planners.formats.maze import Maze
from robocore_sim.ciberrato.geometry import infrared_distance, nearest_point
from robocore_sim.world.maze import wall_boxes

_LAB_CYCLES = 5000
_NEAREST_SEEN = 0.01


class ContestSettings(Settings):
    """The defaults are those of the challenge C4."""

    angles: SensorAngles = USUAL_ANGLES
    """Where the four infrared sensors look, in degrees to the left of forward."""
    motor_noise: float = Field(default=0.015, ge=0, le=0.2)
    """The standard deviation of each wheel's output, as a share."""
    compass_noise: NonNegativeFloat = math.radians(2)
    """The standard deviation of the compass, in radians."""
    infrared_noise: NonNegativeFloat = 0.1
    """The standard deviation of an infrared reading, in its own unit, 1/m."""
    cycles: PositiveInt | Literal["auto", "unlimited"] = "auto"
    """The run's limit. `auto` is the contest's 5000 in a lab, and none in a micromouse maze."""

    def rules(self, maze: Maze, file: Path) -> Rules:
        limits = {"auto": _LAB_CYCLES if file.suffix.lower() == ".xml" else None, "unlimited": None}
        cycles = self.cycles if isinstance(self.cycles, int) else limits[self.cycles]
        bearings = tuple(math.radians(angle) for angle in self.angles)
        return Rules(
            bearings, len(maze.targets), cycles, self.motor_noise, self.compass_noise, self.infrared_noise
        )


class Contest:
    """Set `command` and `signals`, which stay in force; then `step` and `measure`."""

    def __init__(self, maze: Maze, rules: Rules, random: np.random.Generator) -> None:
        self.maze, self.rules = maze, rules
        self.pose = maze.start
        self.command, self.signals = Wheels(), Signals()
        self.cycle = 0
        self.finished_at: int | None = None
        """The cycle in which the end LED froze the robot."""
        self.contact: Point | None = None
        """Where a wall stopped this cycle's step."""
        self.collisions = 0
        """Unbroken runs of cycles with a contact."""
        self._boxes, self._output = wall_boxes(maze), Wheels()
        self._motor_random, self._sensor_random = random.spawn(2)

    @property
    def time_is_up(self) -> bool:
        return self.cycle == self.rules.cycles

    def outcome(self) -> dict[str, Any]:
        return {"cycles": self.finished_at or self.cycle, "finished": self.finished_at is not None}

    def signal(self, signals: Signals) -> None:
        self.signals = signals._replace(end=signals.end or self.signals.end)

    def step(self, grip: float = 1.0) -> None:
        """One cycle, in which the share `grip` of the wheels' motion moves the robot."""
        if self.time_is_up:
            return
        self.cycle += 1
        if self.finished_at is not None:
            return
        left, right = self._output.following(self.command.clipped())
        gains = self._motor_random.normal(1.0, self.rules.motor_noise, 2).tolist()
        self._output = Wheels(left * gains[0], right * gains[1])
        moved = Wheels(grip * self._output.left, grip * self._output.right).carry(self.pose)
        wall = nearest_point(self._boxes, moved.x, moved.y)
        if moved.distance(wall) < RADIUS:
            self.collisions += self.contact is None
            self.pose, self.contact = self.pose._replace(theta=moved.theta), wall
        else:
            self.pose, self.contact = moved, None
        if self.signals.end:
            self.finished_at = self.cycle

    def measure(self) -> Measures:
        rules = self.rules
        *errors, compass_error = self._sensor_random.standard_normal(len(rules.bearings) + 1).tolist()
        infrared = tuple(
            _rounded(10 * (self._infrared(bearing) + rules.infrared_noise * error)) / 10
            for bearing, error in zip(rules.bearings, errors, strict=True)
        )
        degrees = _rounded(math.degrees(wrap(self.pose.theta + rules.compass_noise * compass_error)))
        return Measures(
            self.cycle,
            not self.time_is_up,
            infrared,
            math.radians(degrees),
            self._ground(),
            bool(self.contact),
        )

    def _infrared(self, bearing: float) -> float:
        sensor = self.pose.compose(Pose(theta=bearing)).compose(Pose(RADIUS))
        return 1 / max(infrared_distance(self._boxes, *sensor), _NEAREST_SEEN)

    def _ground(self) -> int | None:
        for number, (x, y, radius) in enumerate(self.maze.targets):
            if self.pose.distance((x, y)) <= radius - RADIUS:
                return number
        return None


def _rounded(value: float) -> int:
    return math.floor(value + 0.5)
