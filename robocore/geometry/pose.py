"""Poses and velocities in the plane."""

import cmath
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Point = tuple[float, float]

_FLOAT, _COMPLEX = np.dtype(np.float64), np.dtype(np.complex128)
_make = tuple.__new__
"""Twice as quick as a named tuple's constructor, and every tick makes dozens."""


def wrap(angle: float) -> float:
    """The same direction, between -pi and pi."""
    return math.remainder(angle, math.tau)


class Twist(NamedTuple):
    """A velocity in the robot's own frame: forward and leftward in m/s, turning in rad/s."""

    vx: float = 0.0
    vy: float = 0.0
    omega: float = 0.0

    @property
    def speed(self) -> float:
        return math.hypot(self.vx, self.vy)

    def scaled(self, factor: float) -> "Twist":
        """The same arc, driven at another pace."""
        vx, vy, omega = self
        return _make(Twist, (vx * factor, vy * factor, omega * factor))


class Pose(NamedTuple):
    """A position and heading; also the transform from the frame at that pose to the frame around it."""

    x: float = 0.0
    y: float = 0.0
    theta: float = 0.0

    @property
    def point(self) -> Point:
        return self.x, self.y

    def compose(self, local: "Pose") -> "Pose":
        """`local`, given in this pose's frame, as seen from the frame around it."""
        (x, y, theta), (ahead, left, turn) = self, local
        cos, sin = math.cos(theta), math.sin(theta)
        return _make(Pose, (x + cos * ahead - sin * left, y + sin * ahead + cos * left, wrap(theta + turn)))

    def relative(self, other: "Pose") -> "Pose":
        """`other`, given in the frame around this pose, as seen from this pose."""
        x, y, theta = self
        cos, sin, dx, dy = math.cos(theta), math.sin(theta), other.x - x, other.y - y
        return _make(Pose, (cos * dx + sin * dy, cos * dy - sin * dx, wrap(other.theta - theta)))

    def inverse(self) -> "Pose":
        return self.relative(ORIGIN)

    def distance(self, other: "Pose | Point") -> float:
        return math.hypot(other[0] - self.x, other[1] - self.y)

    def advanced(self, twist: Twist, seconds: float) -> "Pose":
        """Where a constant twist leads, along its exact arc."""
        (x, y, theta), (vx, vy, omega) = self, twist
        half_turn = omega * seconds / 2
        chord = seconds * (math.sin(half_turn) / half_turn if half_turn else 1.0)
        cos, sin = math.cos(theta + half_turn), math.sin(theta + half_turn)
        dx, dy = chord * (cos * vx - sin * vy), chord * (sin * vx + cos * vy)
        return _make(Pose, (x + dx, y + dy, wrap(theta + 2 * half_turn)))

    def transform(self, points: Floats) -> Floats:
        """Points (n, 2) in this pose's frame, as seen from the frame around it."""
        # One complex multiplication is several times quicker than a matrix product at scan sizes.
        moved = np.ascontiguousarray(points, _FLOAT).view(_COMPLEX) * cmath.rect(1.0, self.theta)
        moved += complex(self.x, self.y)
        return moved.view(_FLOAT)


ORIGIN = Pose()
STILL = Twist()
