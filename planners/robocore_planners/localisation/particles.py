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
_LEAST_SHIFT, _LEAST_TURN = 0.005, 0.003
"""The same for an update without motion, since a robot can be nudged."""
_HIT_SIGMA, _OUTLIER = 0.08, 2.5
"""The likelihood field's width in metres, and the most that one reading can cost in log-likelihood."""
_POINTS, _INDEPENDENCE = 40, 0.3
"""The readings that weigh a particle, and what each is worth, given that their errors are alike."""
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
        self.spread = shift
        """The standard deviation of the position along its least certain direction, in metres."""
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
        x, y, theta, covariance, spread, count = _moments(particles, weights)
        self.pose = align(field, view, Pose(x, y, theta), covariance + _SLACK, min(spread, 0.1))
        self.spread = spread
        # The cloud follows the aligned pose, which knows more than so few particles can.
        offset = self.pose.x - x, self.pose.y - y, self.pose.theta - theta
        self.particles = _resample(particles, weights, count, self._random.random(), *offset)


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
    "Tuple((float64, float64, float64, float64[:, ::1], float64, int64))(float64[:, ::1], float64[::1])",
    cache=True,
    nogil=True,
)
def _moments(particles: Floats, weights: Floats) -> tuple[float, float, float, Floats, float, int]:
    """Of particles (n, 3): the mean, the covariance (3, 3), the spread, and how many that calls for."""
    mean, covariance = np.zeros(3), np.zeros((3, 3))
    for i in range(len(particles)):
        for j in range(3):
            mean[j] += weights[i] * particles[i, j]
    for i in range(len(particles)):
        for j in range(3):
            for k in range(3):
                covariance[j, k] += weights[i] * (particles[i, j] - mean[j]) * (particles[i, k] - mean[k])
    middle = (covariance[0, 0] + covariance[1, 1]) / 2
    apart = math.hypot(covariance[0, 0] - middle, covariance[0, 1])
    long, short = math.sqrt(middle + apart), math.sqrt(max(middle - apart, 0.0))
    bins = (1 + 4 * long / _BIN) * (1 + 4 * short / _BIN) * (1 + 4 * math.sqrt(covariance[2, 2]) / _BIN_ANGLE)
    return mean[0], mean[1], mean[2], covariance, long, int(min(max(_PER_BIN * bins, FEWEST), MOST))


@njit(
    "float64[:, ::1](float64[:, ::1], float64[::1], int64, float64, float64, float64, float64)",
    cache=True,
    nogil=True,
)
def _resample(
    particles: Floats, weights: Floats, count: int, phase: float, dx: float, dy: float, turn: float
) -> Floats:
    """Systematic resampling of particles (n, 3) into (count, 3), all moved by one offset."""
    drawn = np.empty((count, 3))
    source, passed = 0, weights[0]
    for i in range(count):
        while passed < (i + phase) / count and source < len(weights) - 1:
            source += 1
            passed += weights[source]
        drawn[i, 0], drawn[i, 1] = particles[source, 0] + dx, particles[source, 1] + dy
        drawn[i, 2] = particles[source, 2] + turn
    return drawn
