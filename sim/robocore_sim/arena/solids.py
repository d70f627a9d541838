"""Boxes, and how deep things press into them. Points and directions are complex numbers."""

import cmath
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from robocore.geometry import Floats


class Overlap(NamedTuple):
    depth: float
    """Negative for a gap."""
    normal: complex
    """The way that the box must go to come clear."""
    point: complex


class Box(NamedTuple):
    centre: complex
    facing: complex
    half: complex
    """Half of each side."""

    def corners(self) -> list[complex]:
        half, other = self.half, self.half.conjugate()
        return [self.centre + self.facing * corner for corner in (half, -other, -half, other)]

    def outline(self) -> Floats:
        return np.array([(corner.real, corner.imag) for corner in self.corners()])

    def give(self, overlap: Overlap) -> float:
        """How far the point of contact yields, for each metre that a push there moves the centre."""
        return 1 + self._lever(overlap) ** 2 / self._spread

    def pushed(self, overlap: Overlap, metres: float) -> "Box":
        """Quasi-static sliding, by an ellipsoidal limit surface: a push off the centre turns it too."""
        turn = cmath.rect(1.0, metres * self._lever(overlap) / self._spread)
        return Box(self.centre + metres * overlap.normal, self.facing * turn, self.half)

    @property
    def _spread(self) -> float:
        """The squared radius of gyration, which stands for the arm of the floor's friction."""
        return abs(self.half) ** 2 / 3

    def _lever(self, overlap: Overlap) -> float:
        return ((overlap.point - self.centre).conjugate() * overlap.normal).imag


def with_disc(box: Box, centre: complex, radius: float) -> Overlap:
    local, half = (centre - box.centre) / box.facing, box.half
    near = complex(min(max(local.real, -half.real), half.real), min(max(local.imag, -half.imag), half.imag))
    gap = abs(near - local)
    return Overlap(
        radius - gap, box.facing * ((near - local) / gap if gap else 1), box.centre + box.facing * near
    )


def with_walls(box: Box, half_floor: complex) -> Overlap:
    """The deepest of any corner in any wall."""
    walls = ((1, half_floor.real), (-1, half_floor.real), (1j, half_floor.imag), (-1j, half_floor.imag))
    found = (Overlap((corner / out).real - at, -out, corner) for corner in box.corners() for out, at in walls)
    return max(found, key=lambda overlap: overlap.depth)


def with_box(box: Box, other: Box) -> Overlap | None:
    """By separating axes: the face through which they overlap least. None if they are apart."""
    if abs(box.centre - other.centre) > abs(box.half) + abs(other.half):
        return None
    least = Overlap(math.inf, 0j, 0j)
    for owner, visitor, sign in ((other, box, 1), (box, other, -1)):
        corners = visitor.corners()
        for out, reach, width in _faces(owner):
            middle = owner.centre + out * reach
            local = [(corner - middle) / out for corner in corners]
            depth = -min(corner.real for corner in local)
            if depth <= 0:
                return None
            if depth < least.depth:
                deepest = min(local, key=lambda corner: corner.real)
                point = middle + out * complex(0, min(max(deepest.imag, -width), width))
                least = Overlap(depth, sign * out, point)
    return least


def _faces(box: Box) -> Iterator[tuple[complex, float, float]]:
    """The outward normal of each, its distance from the centre, and half its width."""
    for sign in (1, -1):
        yield sign * box.facing, box.half.real, box.half.imag
        yield sign * 1j * box.facing, box.half.imag, box.half.real
