"""How well what the laser sees agrees with the map, from one pose.

People and furniture can cut a beam short, so that is weak evidence against a pose. A beam that passes through
a mapped wall is strong evidence.
"""

import math

import numpy as np
from numba import njit
from numpy.typing import NDArray

from robocore.geometry import Floats, Pose
from robocore_planners.localisation.field import Field
from robocore_planners.localisation.view import View

_UNMAPPED, _THROUGH, _CLEAR = 0.4, 2.0, 0.5
"""What a beam weighs beside one that ends on a wall: ending elsewhere, crossing a wall, or rightly clear."""
_NEAREST, _FARTHEST = 0.5, 4.0
"""Between these ranges a beam weighs by its length, as the stretch of wall that it stands for does."""
_ON_WALL, _BEYOND_WALL, _GRAZE = 0.08, 0.25, 0.06
"""Metres: near enough to a wall, far enough past one, and the sidestep by which a beam may miss one."""
_SURE_RANGE = 0.8
"""The share of its range within which a laser is held to see every wall."""
_FEWEST_BEAMS = 8


def agreement(field: Field, view: View, pose: Pose) -> float | None:
    """From 0 to 1; None where the laser says too little."""
    if len(view.beams) < _FEWEST_BEAMS:
        return None
    x, y, _ = pose.compose(view.mount)
    agreed, disagreed = _weigh(
        field.distances, field.walls, field.resolution, view.beams, view.range_max, x, y, pose.theta
    )
    return float(agreed / (agreed + disagreed))


@njit(nogil=True)
def _first_wall(
    distances: NDArray[np.float32],
    walls: NDArray[np.bool_],
    cell: float,
    x: float,
    y: float,
    dx: float,
    dy: float,
    reach: float,
) -> float:
    """Sphere tracing over distances (H, W): how far a ray goes to one of walls (H, W), or inf."""
    along, per_metre = 0.0, 1 / cell
    while along < reach:
        u, v = (x + along * dx) * per_metre, (y + along * dy) * per_metre
        if not (0 <= u < walls.shape[1] and 0 <= v < walls.shape[0]):
            break
        room = distances[int(v), int(u)]
        if room < 0 and walls[int(v), int(u)]:
            return along
        along += max(room, 0.7 * cell)
    return np.inf


@njit(
    "UniTuple(float64, 2)(float32[:, ::1], boolean[:, ::1], float64, float64[:, ::1], float64,"
    " float64, float64, float64)",
    cache=True,
    nogil=True,
)
def _weigh(
    distances: NDArray[np.float32],
    walls: NDArray[np.bool_],
    cell: float,
    beams: Floats,
    range_max: float,
    x: float,
    y: float,
    theta: float,
) -> tuple[float, float]:
    """The weights of the beams (n, 3) that are for and against a laser at x, y on a base that faces theta."""
    cos, sin = math.cos(theta), math.sin(theta)
    agreed = disagreed = 0.0
    for i in range(len(beams)):
        dx, dy = cos * beams[i, 0] - sin * beams[i, 1], sin * beams[i, 0] + cos * beams[i, 1]
        length = beams[i, 2]
        reach = length - _BEYOND_WALL if length < np.inf else _SURE_RANGE * range_max
        wall = 0.0
        for side in (0.0, _GRAZE, -_GRAZE):
            wall = max(wall, _first_wall(distances, walls, cell, x - side * dy, y + side * dx, dx, dy, reach))
            if wall == np.inf:
                break
        weight = min(max(min(wall, length), _NEAREST), _FARTHEST)
        if wall < np.inf:
            disagreed += _THROUGH * weight
        elif length == np.inf:
            agreed += _CLEAR * weight
        else:
            u, v = (x + length * dx) / cell, (y + length * dy) / cell
            inside = 0 <= u < walls.shape[1] and 0 <= v < walls.shape[0]
            if inside and abs(distances[int(v), int(u)]) < _ON_WALL + cell / 2:
                agreed += weight
            else:
                disagreed += _UNMAPPED * weight
    return agreed, disagreed
