"""Exact shapes: everything that is not a grid comes down to polygons and discs."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from robocore.geometry import Floats, Footprint, Point, Pose
from robocore_sim.world.settings import ShapeSettings


@dataclass(frozen=True, eq=False)
class Shapes:
    polygons: list[Floats] = field(default_factory=list)
    """The corners (n, 2) of each."""
    discs: Floats = field(default_factory=lambda: np.empty((0, 3)))
    """(n, 3): x, y and radius."""

    @staticmethod
    def joined(parts: Iterable["Shapes"]) -> "Shapes":
        parts = [Shapes(), *parts]
        polygons = [polygon for part in parts for polygon in part.polygons]
        return Shapes(polygons, np.vstack([part.discs for part in parts]))

    def capsules(self) -> Floats:
        """Every edge and disc as a capsule (n, 5): two ends and a radius. Edges have radius 0."""
        edges = [np.column_stack([p, np.roll(p, -1, axis=0), np.zeros(len(p))]) for p in self.polygons]
        return np.ascontiguousarray(np.vstack([*edges, self.discs[:, [0, 1, 0, 1, 2]]]))

    def extremes(self) -> Floats:
        """Points (n, 2) whose bounding box holds everything."""
        centres, radii = self.discs[:, :2], self.discs[:, 2:]
        return np.vstack([*self.polygons, centres - radii, centres + radii])

    def outlines(self) -> list[Floats]:
        return [*self.polygons, *(disc_outline(x, y, radius) for x, y, radius in self.discs)]


def disc_outline(x: float, y: float, radius: float) -> Floats:
    return Pose(x, y).transform(Footprint.circle(radius).outline())


def encloses(corners: Floats, points: Floats) -> NDArray[np.bool_]:
    """Which of the points (m, 2) lie inside a polygon (n, 2), by the even-odd rule."""
    (x0, y0), (x1, y1) = corners.T, np.roll(corners, -1, axis=0).T
    x, y = points[:, :1], points[:, 1:]
    left = ((x1 - x0) * (y - y0) > (y1 - y0) * (x - x0)) == (y1 > y0)
    inside: NDArray[np.bool_] = (((y0 > y) != (y1 > y)) & left).sum(axis=1) % 2 == 1
    return inside


def build_shape(shape: ShapeSettings) -> Shapes:
    if shape.box:
        x, y, width, height = shape.box
        return Shapes([_box(Pose(x, y, shape.theta), width, height)])
    if shape.circle:
        return Shapes(discs=np.array([shape.circle]))
    if shape.wall:
        return _wall(shape.wall, shape.thickness)
    return Shapes([np.array(shape.polygon)])


def _box(centre: Pose, width: float, height: float) -> Floats:
    return centre.transform(np.array([(-0.5, -0.5), (0.5, -0.5), (0.5, 0.5), (-0.5, 0.5)]) * (width, height))


def _wall(points: list[Point], thickness: float) -> Shapes:
    """Flat ends, so that a door is as wide as it was written; round joints, so that a bend has no notch."""
    pieces = []
    for (x0, y0), (x1, y1) in pairwise(points):
        if length := math.hypot(x1 - x0, y1 - y0):
            middle = Pose((x0 + x1) / 2, (y0 + y1) / 2, math.atan2(y1 - y0, x1 - x0))
            pieces.append(_box(middle, length, thickness))
    joints = points[1:] if points[0] == points[-1] else points[1:-1]
    return Shapes(pieces, np.array([(x, y, thickness / 2) for x, y in joints]).reshape(-1, 3))
