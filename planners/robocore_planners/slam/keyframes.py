"""The sweeps that the map is made of, each at a node of the pose graph."""

from collections.abc import Iterable

import numpy as np

from robocore.geometry import ORIGIN, Floats, Pose
from robocore_planners.grids.sweep import Sweep
from robocore_planners.slam.correlative import Field
from robocore_planners.slam.graph import PoseGraph
from robocore_planners.slam.surface import placed

_SAME_PLACE_M, _SAME_PLACE_RAD, _VIEWS_A_PLACE = 0.3, 0.4, 4


class Keyframes:
    def __init__(self, graph: PoseGraph) -> None:
        self.graph = graph
        self.sweeps: dict[int, Sweep] = {}
        """By node. A node whose view is old and often repeated has none."""
        self._surfaces: dict[int, Floats] = {}

    def keep(self, node: int, sweep: Sweep, surface: Floats) -> None:
        self.sweeps[node] = sweep._replace(ranges=sweep.ranges.astype(np.float32))
        self._surfaces[node] = surface.astype(np.float32)

    def retire_near(self, node: int, before: int) -> None:
        """Bound what one place keeps: its first view, which anchors it, and the latest few."""
        offsets = self.graph.nodes.all[:before] - self.graph.nodes.all[node]
        near = np.hypot(offsets[:, 0], offsets[:, 1]) < _SAME_PLACE_M
        alike = np.flatnonzero(near)[np.cos(offsets[near, 2]) > np.cos(_SAME_PLACE_RAD)]
        for old in self.held(alike.tolist())[1 : 2 - _VIEWS_A_PLACE]:
            self.drop(old)

    def drop(self, node: int) -> None:
        del self.sweeps[node], self._surfaces[node]

    def held(self, nodes: Iterable[int]) -> list[int]:
        return [node for node in nodes if node in self.sweeps]

    def surface(self, nodes: Iterable[int], frame: Pose = ORIGIN) -> Floats:
        """What these nodes saw (n, 4), as seen from `frame`."""
        parts = [self._placed(node, frame) for node in self.held(nodes)]
        return np.concatenate(parts) if parts else np.empty((0, 4))

    def field(self, nodes: Iterable[int]) -> Field | None:
        """None if these nodes saw nothing."""
        rays = self.surface(nodes := self.held(nodes))
        if not len(rays):
            return None
        lasers = [self.graph.pose(node).compose(self.sweeps[node].mount).point for node in nodes]
        rays[:, 2:] = np.repeat(lasers, [len(self._surfaces[node]) for node in nodes], axis=0)
        return Field(rays)

    def _placed(self, node: int, frame: Pose) -> Floats:
        return placed(self._surfaces[node].astype(np.float64), frame.relative(self.graph.pose(node)))
