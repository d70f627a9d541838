"""The particle filter that follows the robot."""

import math

import numpy as np
from numba import njit
from numpy.typing import NDArray

from robocore.geometry import Floats, Pose
from robocore_planners.localisation.alignment import align
from robocore_planners.localisation.field import Field
from robocore_planners.localisation.view import View

FEWEST, MOST = 60, 2000
_PER_BIN, _BIN, _BIN_ANGLE = 10, 0.15, 0.1
"""Particles for each bin of so many metres and radians that the cloud covers."""
_SHIFT_PER_METRE, _SHIFT_PER_RADIAN, _TURN_PER_METRE, _TURN_PER_RADIAN = 0.06, 0.03, 0.04, 0.06
"""Odometry's standard errors after one metre or radian, in any direction. They grow with its root."""
_STEADY_ERROR = 0.01
"""The share of the distance by which odometry is steadily wrong. That does not average out."""
_LEAST_SHIFT, _LEAST_TURN = 0.005, 0.003
"""The same for an update without motion, since a robot can be nudged."""
_HIT_SIGMA, _OUTLIER = 0.08, 2.5
"""The likelihood field's width in metres, and the most that one reading can cost in log-likelihood."""
_POINTS, _INDEPENDENCE = 40, 0.3
"""The readings that weigh a particle, and what each is worth, given that their errors are alike."""
_SIGNIFICANT, _MAX_REACH, _CORRIDOR = 3.0, 0.2, 6.0
"""Standard errors that are no chance, the most metres that a wall draws a reading, and a variance ratio."""
_SLACK = np.diag([0.04, 0.04, 0.02]) ** 2
"""Added to the cloud's covariance, so that a tight cloud does not hold the alignment back."""


class ParticleFilter:
    """Poses are in the field's frame."""

    def __init__(
        self, field: Field, pose: Pose, shift: float, turn: float, random: np.random.Generator
    ) -> None:
        """Starts round a pose, with standard deviations in metres and radians."""
        self._field, self._random = field, random
        self.pose = pose
        self.spread, self.axis = shift, 0.0
        """The position's standard deviation in metres along its least certain direction, and that angle."""
        self.in_corridor = False
        """True if the last view said much less along that direction than across it."""
        self.particles: Floats = np.add(pose, random.standard_normal((MOST, 3)) * (shift, shift, turn))
        """(n, 3). Headings are not wrapped one by one, so that they can be averaged."""

    def update(self, step: Pose, view: View) -> None:
        """Move by a step in the robot's own frame, and take in what it sees from there."""
        metres, radians = math.hypot(step.x, step.y), abs(step.theta)
        shift = math.sqrt(_LEAST_SHIFT**2 + _SHIFT_PER_METRE**2 * metres + _SHIFT_PER_RADIAN**2 * radians)
        turn = math.sqrt(_LEAST_TURN**2 + _TURN_PER_METRE**2 * metres + _TURN_PER_RADIAN**2 * radians)
        field, particles = self._field, self.particles
        _move(particles, *step, shift, turn, self._random.standard_normal(particles.shape))
        weights = _weigh(field.distances, field.resolution, particles, view.points)
        x, y, theta, covariance, axis, variance, count = _moments(particles, weights)
        self.axis = axis
        reach = min(math.sqrt(variance), _MAX_REACH)
        self.pose, after = align(field, view, Pose(x, y, theta), covariance + _SLACK, reach)
        # Resampling shrinks a cloud by chance, also along a corridor, where the laser has told it nothing.
        # So its length is set by what the alignment learnt in that direction.
        cos, sin = math.cos(axis), math.sin(axis)
        left = cos * cos * after[0, 0] + 2 * cos * sin * after[0, 1] + sin * sin * after[1, 1]
        self.in_corridor = left > _CORRIDOR * (after[0, 0] + after[1, 1] - left)
        self.spread = math.sqrt(variance * left / (variance + _SLACK[0, 0])) + _STEADY_ERROR * metres
        phase, noise = self._random.random(), self._random.standard_normal(count)
        self.particles = _resample(particles, weights, phase, noise, *self.pose, axis, self.spread)


@njit(
    "void(float64[:, ::1], float64, float64, float64, float64, float64, float64[:, ::1])",
    cache=True,
    nogil=True,
)
def _move(
    particles: Floats, ahead: float, aside: float, around: float, shift: float, turn: float, noise: Floats
) -> None:
    """Odometry's step for particles (n, 3), with standard normal noise (n, 3) less its own mean."""
    for axis in range(3):
        noise[:, axis] -= noise[:, axis].mean()
    for i in range(len(particles)):
        error = turn * noise[i, 2]
        cos, sin = math.cos(particles[i, 2] + error / 2), math.sin(particles[i, 2] + error / 2)
        particles[i, 0] += cos * ahead - sin * aside + shift * noise[i, 0]
        particles[i, 1] += sin * ahead + cos * aside + shift * noise[i, 1]
        particles[i, 2] += around + error


@njit("float64[::1](float32[:, ::1], float64, float64[:, ::1], float64[:, ::1])", cache=True, nogil=True)
def _weigh(distances: NDArray[np.float32], cell: float, particles: Floats, points: Floats) -> Floats:
    """Weights (n,) of particles (n, 3) by the likelihood field (H, W) at some of the points (m, 2)."""
    chosen = points[:: max(1, math.ceil(len(points) / _POINTS))] / cell
    steepness = 0.5 / max(_HIT_SIGMA, cell) ** 2
    costs = np.empty(len(particles))
    for i in range(len(particles)):
        x, y = particles[i, 0] / cell, particles[i, 1] / cell
        cos, sin, cost = math.cos(particles[i, 2]), math.sin(particles[i, 2]), 0.0
        for k in range(len(chosen)):
            u, v = x + cos * chosen[k, 0] - sin * chosen[k, 1], y + sin * chosen[k, 0] + cos * chosen[k, 1]
            if 0 <= u < distances.shape[1] and 0 <= v < distances.shape[0]:
                cost += min(steepness * distances[np.uint32(v), np.uint32(u)] ** 2, _OUTLIER)
            else:
                cost += _OUTLIER
        costs[i] = cost
    weights: Floats = np.exp(_INDEPENDENCE * (costs.min() - costs))
    weights /= weights.sum()
    return weights


@njit(
    "Tuple((float64, float64, float64, float64[:, ::1], float64, float64, int64))"
    "(float64[:, ::1], float64[::1])",
    cache=True,
    nogil=True,
)
def _moments(particles: Floats, weights: Floats) -> tuple[float, float, float, Floats, float, float, int]:
    """The weighted mean of particles (n, 3), and then what holds for the cloud before it is weighed.

    That is its covariance (3, 3), its long axis's angle and variance, and how many particles it calls for.
    """
    count = len(particles)
    centre, mean, covariance = np.zeros(3), np.zeros(3), np.zeros((3, 3))
    for i in range(count):
        for j in range(3):
            centre[j] += particles[i, j] / count
            mean[j] += weights[i] * particles[i, j]
    for i in range(count):
        for j in range(3):
            for k in range(3):
                covariance[j, k] += (particles[i, j] - centre[j]) * (particles[i, k] - centre[k]) / count
    middle = (covariance[0, 0] + covariance[1, 1]) / 2
    apart = math.hypot(covariance[0, 0] - middle, covariance[0, 1])
    axis = math.atan2(covariance[0, 1], covariance[0, 0] - middle) / 2
    long, short = math.sqrt(middle + apart), math.sqrt(max(middle - apart, 0.0))
    # A shift along that axis which chance explains would only make the pose wander.
    along = (mean[0] - centre[0]) * math.cos(axis) + (mean[1] - centre[1]) * math.sin(axis)
    if along**2 < _SIGNIFICANT**2 * long**2 * ((weights**2).sum() - 1 / count):
        mean[0] -= along * math.cos(axis)
        mean[1] -= along * math.sin(axis)
    bins = (1 + 4 * long / _BIN) * (1 + 4 * short / _BIN) * (1 + 4 * math.sqrt(covariance[2, 2]) / _BIN_ANGLE)
    return mean[0], mean[1], mean[2], covariance, axis, long**2, int(min(max(_PER_BIN * bins, FEWEST), MOST))


@njit(
    "float64[:, ::1](float64[:, ::1], float64[::1], float64, float64[::1], float64, float64, float64,"
    " float64, float64)",
    cache=True,
    nogil=True,
)
def _resample(
    particles: Floats,
    weights: Floats,
    phase: float,
    noise: Floats,
    x: float,
    y: float,
    theta: float,
    axis: float,
    spread: float,
) -> Floats:
    """Systematic resampling of particles (n, 3) into (m, 3), one for each of standard normal noise (m,).

    They are centred on a pose, and given a standard deviation along an axis.
    """
    drawn = np.empty((len(noise), 3))
    source, passed = 0, weights[0]
    for i in range(len(drawn)):
        while passed < (i + phase) / len(drawn) and source < len(weights) - 1:
            source += 1
            passed += weights[source]
        for j in range(3):
            drawn[i, j] = particles[source, j]
    for j, centre in enumerate((x, y, theta)):
        drawn[:, j] += centre - drawn[:, j].mean()
    cos, sin = math.cos(axis), math.sin(axis)
    along = (drawn[:, 0] - x) * cos + (drawn[:, 1] - y) * sin
    wanted = along + (noise - noise.mean()) * math.sqrt(max(spread**2 - along.var(), 0.0) + _LEAST_SHIFT**2)
    change = wanted * (spread / wanted.std()) - along
    drawn[:, 0] += change * cos
    drawn[:, 1] += change * sin
    return drawn
