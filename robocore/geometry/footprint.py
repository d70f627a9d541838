"""The outline of a robot."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from robocore.geometry.pose import Floats, Point


@dataclass(frozen=True, eq=False)
class Footprint:
    """Everything within `radius` of a polygon, in the robot's frame.

    A round robot is one vertex and a radius; a polygon has no radius. One form lets one kernel serve both.
    """

    vertices: Floats
    """(n, 2), in order around the outline. It need not be convex."""
    radius: float = 0.0

    @staticmethod
    def circle(radius: float) -> "Footprint":
        return Footprint(np.zeros((1, 2)), float(radius))

    @staticmethod
    def polygon(corners: Sequence[Point]) -> "Footprint":
        return Footprint(np.array(corners, dtype=np.float64))

    @cached_property
    def outer_radius(self) -> float:
        """The room that a turn on the spot needs."""
        return float(np.hypot(*self.vertices.T).max()) + self.radius

    @cached_property
    def half_width(self) -> float:
        """The room needed on the wider side when driving straight ahead."""
        return float(np.abs(self.vertices[:, 1]).max()) + self.radius

    def outline(self) -> Floats:
        """(n, 2) corners for drawing."""
        if len(self.vertices) > 1:
            return self.vertices
        angles = np.linspace(0.0, 2 * np.pi, 32, endpoint=False)
        return np.asarray(self.vertices + self.radius * np.column_stack([np.cos(angles), np.sin(angles)]))
