"""The sweeps that the map is made of, each at a node of the pose graph."""

from collections.abc import Iterable

import numpy as np

from robocore.geometry import ORIGIN, Floats, Pose
from robocore_planners.grids.sweep import Sweep
from robocore_planners.slam.correlative import Field
from robocore_planners.slam.graph import PoseGraph
from robocore_planners.slam.surface import placed

_SAME_PLACE_M, _SAME_PLACE_RAD, _VIEWS_A_PLACE = 0.3, 0.4, 4
_CLEAR_REACH = 8.0
_CLASH_SAMPLES, _CLASH_REACH, _SAME_VISIT = 40, 3.0, 40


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
        headings = self.graph.nodes.all[:, 2]
        near = np.flatnonzero(self.graph.distances_from(node, max(before, 0)) < _SAME_PLACE_M)
        alike = near[np.cos(headings[near] - headings[node]) > np.cos(_SAME_PLACE_RAD)]
        for old in self.held(alike.tolist())[1 : 2 - _VIEWS_A_PLACE]:
            self.drop(old)

    def drop(self, node: int) -> None:
        del self.sweeps[node], self._surfaces[node]

    def renumber(self, numbers: dict[int, int]) -> None:
        self.sweeps = {numbers[node]: sweep for node, sweep in self.sweeps.items()}
        self._surfaces = {numbers[node]: surface for node, surface in self._surfaces.items()}

    def held(self, nodes: Iterable[int]) -> list[int]:
        return [node for node in nodes if node in self.sweeps]

    def surface(self, nodes: Iterable[int], frame: Pose = ORIGIN) -> Floats:
        """What these nodes saw (n, 4), as seen from `frame`."""
        parts = [self._placed(node, frame) for node in self.held(nodes)]
        # Parts of one point each, or of none, may be joined column by column, which no kernel takes.
        return np.ascontiguousarray(np.concatenate(parts)) if parts else np.empty((0, 4))

    def field(self, nodes: Iterable[int]) -> Field | None:
        """None if these nodes saw nothing."""
        rays = self.surface(nodes := self.held(nodes))
        if not len(rays):
            return None
        lasers = [self.graph.pose(node).compose(self.sweeps[node].mount).point for node in nodes]
        rays[:, 2:] = np.repeat(lasers, [len(self._surfaces[node]) for node in nodes], axis=0)
        return Field(np.ascontiguousarray(np.vstack([rays, *map(self._clear_rays, nodes)])), hits=len(rays))

    def clashes(self, nodes: range) -> int:
        """How many of a sample of these nodes see walls where other visits to their place saw none."""
        count = 0
        for node in self.held(nodes)[:: len(nodes) // _CLASH_SAMPLES + 1]:
            near = np.flatnonzero(self.graph.distances_from(node, len(self.graph)) < _CLASH_REACH)
            others = self.held(near[np.abs(near - node) > _SAME_VISIT].tolist())
            field, points = self.field(others[:: len(others) // 10 + 1]), self.surface([node])[:, :2]
            count += bool(field and len(points) and field.contradicted(points) > 0.2)
        return count

    def _clear_rays(self, node: int) -> Floats:
        sweep, pose = self.sweeps[node], self.graph.pose(node)
        laser, reach = pose.compose(sweep.mount).point, 0.9 * min(sweep.range_max, _CLEAR_REACH)
        ends = Pose(*laser, pose.theta).transform(reach * sweep.directions()[sweep.ranges == np.inf])
        return np.column_stack([ends, np.full_like(ends, laser)])

    def _placed(self, node: int, frame: Pose) -> Floats:
        return placed(self._surfaces[node].astype(np.float64), frame.relative(self.graph.pose(node)))
