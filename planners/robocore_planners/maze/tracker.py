"""Where the robot is, by a Kalman filter over the motor model, the compass and the walls.

The outer boundary's face lies 0.1 further off than an inner wall's, and until the maze is mapped nobody knows
which walls those are. So how far the outermost walls of each side are set back is part of the state.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from robocore.geometry import Floats, Pose
from robocore_planners.maze.chart import Chart
from robocore_planners.maze.infrared import RECESS, correct_pose, weigh_walls

Wheels = tuple[float, float]
"""Left and right, as distances a cycle."""

_LEFT, _RIGHT, _SIZE = RECESS + 4, RECESS + 5, RECESS + 6
_HALF_RECESS = 0.05
_LOST_COMMANDS = 0.05
"""The share that is allowed for."""
_BEWILDERED = 2.5
"""A running mean of squared misses, which is about 1 while all is well."""


class Noise(NamedTuple):
    """Standard deviations: as a share, in radians, and in the reading's own unit."""

    motor: float
    compass: float
    infrared: float


def _predict(
    state: Floats, covariance: Floats, command: Floats, doubt: Floats, noise: float, stuck: bool
) -> None:
    """One cycle of the motor model, in place. `doubt` (2,) is a standard deviation of the command (2,)."""
    state[_LEFT:] = (state[_LEFT:] + command) / 2
    covariance[_LEFT:, :] /= 2
    covariance[:, _LEFT:] /= 2
    covariance[_LEFT:, _LEFT:] += doubt * doubt[:, None] / 4 + np.diag((noise * state[_LEFT:]) ** 2)
    cos, sin = (0.0, 0.0) if stuck else (math.cos(state[2]), math.sin(state[2]))
    speed = (state[_LEFT] + state[_RIGHT]) / 2
    slopes = np.eye(_SIZE)
    slopes[0, 2], slopes[0, _LEFT:] = -speed * sin, cos / 2
    slopes[1, 2], slopes[1, _LEFT:] = speed * cos, sin / 2
    slopes[2, _LEFT], slopes[2, _RIGHT] = -1.0, 1.0
    state[0] += speed * cos
    state[1] += speed * sin
    state[2] += state[_RIGHT] - state[_LEFT]
    moved = slopes @ covariance @ slopes.T
    covariance[:] = (moved + moved.T) / 2


def _correct_heading(state: Floats, covariance: Floats, compass: float, variance: float) -> None:
    """A Kalman update, in place."""
    miss = (compass - state[2] + math.pi) % (2 * math.pi) - math.pi
    if miss**2 > 12 * (covariance[2, 2] + variance):
        # The wheels did not do as they were told, which says nothing of the way travelled before.
        slip = np.zeros(_SIZE)
        slip[2], slip[_LEFT], slip[_RIGHT] = miss, -miss / 3, miss / 3
        covariance += slip * slip[:, None] / 2
    link = covariance[2].copy()
    state += link * (miss / (link[2] + variance))
    covariance -= link * link[:, None] / (link[2] + variance)


class Tracker:
    def __init__(self, chart: Chart, bearings: Sequence[float], noise: Noise, heading: float) -> None:
        self._chart, self._bearings, self._motor_noise = chart, bearings, noise.motor
        # Both sensors round what they report.
        self._compass_variance = noise.compass**2 + math.radians(1) ** 2 / 12
        self._infrared_noise = max(math.hypot(noise.infrared, 0.03), 0.08)
        self._state = np.array([0.0, 0.0, heading, *[_HALF_RECESS] * 4, 0.0, 0.0])
        self._covariance = np.diag([1e-4, 1e-4, self._compass_variance, *[_HALF_RECESS**2] * 4, 0.0, 0.0])
        self._extent = chart.extent.copy()
        self._command = np.zeros(2)
        self._surprise = 0.0

    @property
    def pose(self) -> Pose:
        x, y, heading = self._state[:3].tolist()
        return Pose(x, y, math.remainder(heading, math.tau))

    @property
    def wheels(self) -> Wheels:
        return float(self._state[_LEFT]), float(self._state[_RIGHT])

    @property
    def resting_pose(self) -> Pose:
        """Where it would coast to."""
        (x, y, heading), (left, right) = self.pose, self.wheels
        speed, turn = (left + right) / 2, right - left
        way = heading + turn / 3
        return Pose(x + speed * math.cos(way), y + speed * math.sin(way), heading + turn)

    @property
    def spreads(self) -> tuple[float, float]:
        """The standard deviations of x and y."""
        return math.sqrt(self._covariance[0, 0]), math.sqrt(self._covariance[1, 1])

    @property
    def bewildered(self) -> bool:
        """True while the readings do not fit the pose."""
        return self._surprise > _BEWILDERED

    def move(self, command: Wheels, collided: bool) -> None:
        """One cycle passed. If this command was lost, the one before it was still in force."""
        wanted = np.array(command, dtype=np.float64)
        doubt = math.sqrt(_LOST_COMMANDS) * (wanted - self._command)
        _predict(self._state, self._covariance, wanted, doubt, self._motor_noise, collided)
        self._command = wanted
        if collided:
            self._loosen(0.08)

    def sense(self, infrared: Sequence[float], compass: float | None) -> None:
        """Correct the pose, and add to the chart."""
        chart, state, covariance = self._chart, self._state, self._covariance
        self._forget_passed_sides()
        if compass is not None:
            _correct_heading(state, covariance, compass, self._compass_variance)
        worst = 0.0
        for bearing, reading in zip(self._bearings, infrared, strict=False):
            seen = state, covariance, bearing, reading, self._infrared_noise, chart.odds, chart.borders
            worst = max(worst, correct_pose(*seen, chart.extent))
            chart.version += weigh_walls(*seen, chart.extent)
        self._bound_recesses()
        self._surprise += 0.25 * (min(worst, 16.0) / 2 - self._surprise)
        if self.bewildered:
            self._loosen(0.05)

    def _loosen(self, by: float) -> None:
        for axis in (0, 1):
            if self._covariance[axis, axis] < 0.2**2:
                self._covariance[axis, axis] += by**2

    def _bound_recesses(self) -> None:
        """What lies beyond a recess's range is an error in the position."""
        for index in range(RECESS, _LEFT):
            recess, link = self._state[index], self._covariance[index]
            if excess := recess - min(max(recess, 0.0), 2 * _HALF_RECESS):
                self._state -= link * (excess / link[index])

    def _forget_passed_sides(self) -> None:
        """Once a cell is known beyond a side, other walls are the outermost."""
        for side in np.flatnonzero(self._extent != self._chart.extent):
            index = RECESS + side
            self._covariance[index, :] = self._covariance[:, index] = 0.0
            self._state[index], self._covariance[index, index] = _HALF_RECESS, _HALF_RECESS**2
            self._extent[side] = self._chart.extent[side]
