"""The pose graph: where the keyframes are, and what has been measured between them."""

import heapq
import math
from typing import NamedTuple

import numpy as np
from numba import njit

from robocore.geometry import Floats, Point, Pose

EDGE_FIELDS, SIGHTING_FIELDS = 16, 6
SLACK, IS_LOOP = 14, 15
"""An edge's row: its two nodes, the second as seen from the first (3), the information (9), and these."""


class Sighting(NamedTuple):
    """A surveyed landmark."""

    seen: Point
    """In the `base` frame."""
    at: Point
    """In the `map` frame."""
    sigma: float


class Rows:
    """A table of numbers that grows at its end."""

    def __init__(self, rows: Floats) -> None:
        self._store = self.all = np.array(rows, dtype=np.float64, order="C")

    def append(self, *row: float) -> None:
        count = len(self.all)
        if count == len(self._store):
            self._store = np.concatenate([self._store, np.empty((count // 2 + 64, len(row)))])
        self._store[count] = row
        self.all = self._store[: count + 1]

    def truncate(self, count: int) -> None:
        self.all = self._store[:count]


class PoseGraph:
    def __init__(self, start: Pose) -> None:
        self.start = start
        """Where node 0 is held, unless landmarks say otherwise."""
        self.nodes = Rows(np.empty((0, 3)))
        self.edges = Rows(np.empty((0, EDGE_FIELDS)))
        self.sightings = Rows(np.empty((0, SIGHTING_FIELDS)))
        """Each row: the node, the point in its frame (2), the point on the map (2), and sigma."""

    def __len__(self) -> int:
        return len(self.nodes.all)

    def pose(self, node: int) -> Pose:
        return Pose(*self.nodes.all[node].tolist())

    def link(self, first: int, second: int, step: Pose, information: Floats, loop: bool = False) -> None:
        """`step` is the second node as seen from the first, and `information` (3, 3) is in the second's frame."""
        # An edge that holds badly in some direction counts as the drive that would lose as much.
        variances = np.linalg.inv(information).diagonal()
        doubt = 20 * math.sqrt(variances[0] + variances[1]) + 50 * math.sqrt(variances[2])
        slack = max(math.hypot(step.x, step.y), doubt - 0.5, 0.05)
        self.edges.append(first, second, *step, *information.ravel().tolist(), slack, loop)

    def slack_from(self, node: int) -> Floats:
        """For each node, the metres of driving whose drift could lie between it and this one."""
        return _shortest(self.edges.all, len(self), node)

    def loop_ends(self) -> Floats:
        """(m, 2, 2): the two ends of each loop closure."""
        ends = self.edges.all[self.edges.all[:, IS_LOOP] > 0, :2].astype(np.int64)
        return self.nodes.all[ends, :2]


@njit("float64[::1](float64[:, ::1], int64, int64)", cache=True, nogil=True)
def _shortest(edges: Floats, count: int, source: int) -> Floats:
    """Dijkstra over edges (m, 16) by their slack, to each of `count` nodes."""
    heads, links = np.full(count, -1), np.empty(2 * len(edges), dtype=np.int64)
    for end in range(2 * len(edges)):
        node = int(edges[end // 2, end % 2])
        links[end], heads[node] = heads[node], end
    slack = np.full(count, np.inf)
    slack[source] = 0.0
    queue = [(0.0, source)]
    while queue:
        reached, node = heapq.heappop(queue)
        end = heads[node] if reached <= slack[node] else -1
        while end >= 0:
            other, onward = int(edges[end // 2, 1 - end % 2]), reached + edges[end // 2, SLACK]
            if onward < slack[other]:
                slack[other] = onward
                heapq.heappush(queue, (onward, other))
            end = links[end]
    return slack
