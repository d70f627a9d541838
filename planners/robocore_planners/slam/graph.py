"""The pose graph: where the keyframes are, and what has been measured between them."""

import heapq
import math
from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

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


class PoseGraph:
    def __init__(self, start: Pose) -> None:
        self.start = start
        """Where node 0 is held, unless landmarks say otherwise."""
        self.nodes = Rows(np.empty((0, 3)))
        self.edges = Rows(np.empty((0, EDGE_FIELDS)))
        self.sightings = Rows(np.empty((0, SIGHTING_FIELDS)))
        """Each row: the node, the point in its frame (2), the point on the map (2), and sigma."""
        self._forget_neighbours()

    def __len__(self) -> int:
        return len(self.nodes.all)

    def pose(self, node: int) -> Pose:
        return Pose(*self.nodes.all[node].tolist())

    def link(self, first: int, second: int, step: Pose, information: Floats, loop: bool = False) -> None:
        """`step` is the second node as the first sees it. `information` (3, 3) is in the second's frame."""
        # An edge that holds badly in some direction counts as the drive that would lose as much.
        variances = np.linalg.inv(information).diagonal()
        doubt = 20 * math.sqrt(variances[0] + variances[1]) + 50 * math.sqrt(variances[2])
        slack = max(math.hypot(step.x, step.y), doubt - 0.5, 0.05)
        self.edges.append(first, second, *step, *information.ravel().tolist(), slack, loop)

    def slack_from(self, node: int, limit: float = math.inf) -> Floats:
        """For each node, the metres of driving whose drift could lie between the two; inf from `limit` on."""
        edges, heads, links = self.edges.all, self._heads, self._links
        while len(heads.all) < len(self):
            heads.append(-1)
        for edge in range(len(links.all) // 2, len(edges)):
            first, second, slack = int(edges[edge, 0]), int(edges[edge, 1]), edges[edge, SLACK]
            for here, there in ((first, second), (second, first)):
                links.append(heads.all[here, 0], there, slack)
                heads.all[here] = len(links.all) - 1
        return _shortest(heads.all, links.all, node, limit)

    def drop_last_node(self) -> None:
        self.nodes = Rows(self.nodes.all[:-1])
        self._forget_neighbours()

    def keep_edges(self, kept: slice | NDArray[np.bool_]) -> None:
        self.edges = Rows(self.edges.all[kept])
        self._forget_neighbours()

    def distances_from(self, node: int, count: int) -> Floats:
        """In a straight line, to each of the first `count` nodes."""
        return _distances(self.nodes.all[:count], *self.pose(node).point)

    def loop_ends(self) -> Floats:
        """(m, 2, 2): the two ends of each loop closure."""
        ends = self.edges.all[self.edges.all[:, IS_LOOP] > 0, :2].astype(np.int64)
        return self.nodes.all[ends, :2]

    def _forget_neighbours(self) -> None:
        """Linked lists, extended as needed: each node's first link; each link's next, end and slack."""
        self._heads, self._links = Rows(np.empty((0, 1))), Rows(np.empty((0, 3)))


@njit("float64[::1](float64[:, ::1], float64, float64)", cache=True, nogil=True)
def _distances(nodes: Floats, x: float, y: float) -> Floats:
    return np.sqrt((nodes[:, 0] - x) ** 2 + (nodes[:, 1] - y) ** 2)


@njit("float64[::1](float64[:, ::1], float64[:, ::1], int64, float64)", cache=True, nogil=True)
def _shortest(heads: Floats, links: Floats, source: int, limit: float) -> Floats:
    """Dijkstra by slack, over linked lists: heads (n, 1) and links (2 m, 3)."""
    slack = np.full(len(heads), np.inf)
    slack[source] = 0.0
    queue = [(0.0, source)]
    while queue:
        reached, node = heapq.heappop(queue)
        link = int(heads[node, 0]) if reached <= slack[node] else -1
        while link >= 0:
            other, onward = int(links[link, 1]), reached + links[link, 2]
            if onward < min(slack[other], limit):
                slack[other] = onward
                heapq.heappush(queue, (onward, other))
            link = int(links[link, 0])
    return slack
