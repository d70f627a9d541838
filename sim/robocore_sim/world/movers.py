"""Moving obstacles."""

import math
from bisect import bisect_right
from itertools import accumulate, groupby, pairwise

import numpy as np

from robocore.geometry import Point
from robocore_sim.world.settings import MoverSettings


class Mover:
    """A disc on its route. `capsule` (1, 5) is kept where it stands."""

    def __init__(self, settings: MoverSettings) -> None:
        self.radius, self.speed, self.start = settings.radius, settings.speed, settings.start
        route = settings.route
        way_back = {"back-and-forth": route[::-1], "loop": route[:1], "once": []}[settings.repeat]
        self._points = [point for point, _ in groupby(route + way_back)]
        self._marks = [0.0, *accumulate(math.dist(a, b) for a, b in pairwise(self._points))]
        self._repeats = bool(way_back)
        self._walked = 0.0
        self.x, self.y = route[0]
        self.capsule = np.array([[self.x, self.y, self.x, self.y, self.radius]])

    def stride(self, metres: float) -> Point:
        """The displacement that would take it this much farther along its route."""
        along, length = self._walked + metres, self._marks[-1]
        along = along % length if self._repeats else along
        if along >= length:
            return self._points[-1][0] - self.x, self._points[-1][1] - self.y
        leg = bisect_right(self._marks, along)
        (x0, y0), (x1, y1) = self._points[leg - 1], self._points[leg]
        share = (along - self._marks[leg - 1]) / (self._marks[leg] - self._marks[leg - 1])
        return x0 + share * (x1 - x0) - self.x, y0 + share * (y1 - y0) - self.y

    def walk(self, metres: float, dx: float, dy: float) -> None:
        self._walked += metres
        self.x += dx
        self.y += dy
        self.capsule[0, 0] = self.capsule[0, 2] = self.x
        self.capsule[0, 1] = self.capsule[0, 3] = self.y
