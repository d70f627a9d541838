"""The last centimetres: moving a pose until its readings lie on the map's walls."""

import math

import numpy as np
from numba import njit
from numpy.typing import NDArray

from robocore.geometry import Floats, Pose, wrap
from robocore_planners.localisation.field import Field
from robocore_planners.localisation.view import View

_NEAR = 0.05
"""Metres from a wall at which a reading begins to count as something else."""
_POINT_SIGMA = 0.1
"""Far more than a laser's noise, because the map's errors are shared by neighbouring readings."""
_THICKEST = 0.25
"""Metres that a reading is followed back along its beam, to the face of a wall that it has overshot."""


def align(field: Field, view: View, guess: Pose, covariance: Floats, reach: float) -> tuple[Pose, Floats]:
    """The best pose near a guess with a covariance (3, 3), and its own covariance.

    Walls draw readings from about `reach` metres.
    """
    x, y, theta, after = _align(
        field.distances, field.resolution, view.points, *view.mount.point, *guess, covariance, reach
    )
    return Pose(x, y, wrap(theta)), after


@njit(nogil=True)
def _sample(distances: NDArray[np.float32], cell: float, x: float, y: float) -> tuple[float, float, float]:
    """The bilinear value of distances (H, W) and its gradient, which is zero off the field."""
    u, v = x / cell - 0.5, y / cell - 0.5
    if not (0 <= u < distances.shape[1] - 1 and 0 <= v < distances.shape[0] - 1):
        return np.inf, 0.0, 0.0
    column, row = int(u), int(v)
    u, v = u - column, v - row
    a, b = distances[row, column], distances[row, column + 1]
    c, d = distances[row + 1, column], distances[row + 1, column + 1]
    low, high = a + u * (b - a), c + u * (d - c)
    return low + v * (high - low), ((1 - v) * (b - a) + v * (d - c)) / cell, (high - low) / cell


@njit(nogil=True)
def _invert(matrix: Floats, inverse: Floats) -> None:
    """A matrix (3, 3) by its cofactors: a LAPACK call costs more than the whole alignment."""
    for i in range(3):
        for j in range(3):
            a, b, c, d = (i + 1) % 3, (i + 2) % 3, (j + 1) % 3, (j + 2) % 3
            inverse[j, i] = matrix[a, c] * matrix[b, d] - matrix[a, d] * matrix[b, c]
    inverse /= matrix[0, 0] * inverse[0, 0] + matrix[0, 1] * inverse[1, 0] + matrix[0, 2] * inverse[2, 0]


@njit(
    "Tuple((float64, float64, float64, float64[:, ::1]))(float32[:, ::1], float64, float64[:, ::1], float64,"
    " float64, float64, float64, float64, float64[:, ::1], float64)",
    cache=True,
    nogil=True,
)
def _align(
    distances: NDArray[np.float32],
    cell: float,
    points: Floats,
    laser_x: float,
    laser_y: float,
    x: float,
    y: float,
    theta: float,
    covariance: Floats,
    reach: float,
) -> tuple[float, float, float, Floats]:
    """Gauss-Newton on the distances (H, W) of points (n, 2), with a Geman-McClure loss that narrows."""
    prior, hessian, inverse = np.empty((3, 3)), np.empty((3, 3)), np.empty((3, 3))
    _invert(covariance, prior)
    moved, slope, row = np.zeros(3), np.empty(3), np.empty(3)
    stride, last_rounds = 0.6 * cell, 2
    while last_rounds:
        if reach <= _NEAR:
            reach, last_rounds = _NEAR, last_rounds - 1
        for j in range(3):
            slope[j] = prior[j, 0] * moved[0] + prior[j, 1] * moved[1] + prior[j, 2] * moved[2]
            for k in range(3):
                hessian[j, k] = prior[j, k]
        cos, sin = math.cos(theta + moved[2]), math.sin(theta + moved[2])
        from_x, from_y = cos * laser_x - sin * laser_y, sin * laser_x + cos * laser_y
        for i in range(len(points)):
            px, py = cos * points[i, 0] - sin * points[i, 1], sin * points[i, 0] + cos * points[i, 1]
            length = math.sqrt((px - from_x) ** 2 + (py - from_y) ** 2) + 1e-9
            dx, dy = (px - from_x) / length, (py - from_y) / length
            # Only a face that looks at the laser can have been hit: a thin wall has another close behind.
            for steps in range(int(_THICKEST / stride) + 1):
                back = steps * stride
                gap, gx, gy = _sample(
                    distances, cell, x + moved[0] + px - back * dx, y + moved[1] + py - back * dy
                )
                facing = gx * dx + gy * dy
                if facing < 0:
                    gap += back * facing
                    weight = 1 / (_POINT_SIGMA * (1 + (gap / reach) ** 2 / 2)) ** 2
                    row[0], row[1], row[2] = gx, gy, gy * px - gx * py
                    for j in range(3):
                        slope[j] += weight * gap * row[j]
                        for k in range(3):
                            hessian[j, k] += weight * row[j] * row[k]
                    break
        _invert(hessian, inverse)
        for j in range(3):
            moved[j] -= inverse[j, 0] * slope[0] + inverse[j, 1] * slope[1] + inverse[j, 2] * slope[2]
        reach *= 0.7
    return x + moved[0], y + moved[1], theta + moved[2], inverse
