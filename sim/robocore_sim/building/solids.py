"""Upright boxes, and the blocks of section 4.1 of the thesis."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from robocore.geometry import Floats, Point, Pose

CELL, UNIT, SIDE = 0.08, 0.06, 0.07
"""A block is `SIDE` deep and high, and `UNIT` long for each `CELL` that it takes up."""
STUD = (CELL - SIDE) / 2
"""How far the alignment magnets stand out above and below."""
Cell = tuple[int, int, int]


class Box(NamedTuple):
    pose: Pose
    z: float
    """Its centre."""
    half_x: float
    half_y: float
    half_z: float

    def corners(self) -> Floats:
        signs = np.array([(-1.0, -1.0), (1.0, -1.0), (1.0, 1.0), (-1.0, 1.0)])
        return self.pose.transform(signs * (self.half_x, self.half_y))

    def overlap(self, other: "Box") -> float:
        """The least move that would part them, by separating axes. Negative if they are apart."""
        upright = self.half_z + other.half_z - abs(self.z - other.z)
        return upright if upright <= 0 else min(upright, self._along_axes(other), other._along_axes(self))

    def _along_axes(self, other: "Box") -> float:
        x, y, turn = self.pose.relative(other.pose)
        cos, sin = abs(math.cos(turn)), abs(math.sin(turn))
        return min(
            self.half_x + cos * other.half_x + sin * other.half_y - abs(x),
            self.half_y + sin * other.half_x + cos * other.half_y - abs(y),
        )


@dataclass(eq=False)
class Brick:
    """A block. It lies along its own y axis, and has a steel strip in the middle of each long side."""

    length: int
    pose: Pose
    z: float = CELL / 2
    disturbed: bool = False
    """True once it has been hit, or has fallen."""

    @property
    def box(self) -> Box:
        return Box(self.pose, self.z, SIDE / 2, self.length * UNIT / 2, SIDE / 2)

    @property
    def level(self) -> int:
        return max(0, math.floor(self.z / CELL))

    def magnets(self) -> list[Point]:
        """The middle of each cell's group of alignment magnets."""
        middle = (self.length - 1) / 2
        return [self.pose.compose(Pose(0.0, (unit - middle) * CELL)).point for unit in range(self.length)]
