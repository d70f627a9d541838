"""Pose-graph SLAM: sweeps in, poses and a map out. The same sweeps always give the same result."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from robocore.errors import RobocoreError
from robocore.geometry import ORIGIN, Floats, Grid, Pose
from robocore_planners.grids.sweep import Sweep
from robocore_planners.slam.canvas import Canvas
from robocore_planners.slam.correlative import Window
from robocore_planners.slam.folding import fold, refer_to_hosts
from robocore_planners.slam.graph import IS_LOOP, PoseGraph, Rows, Sighting
from robocore_planners.slam.keyframes import Keyframes
from robocore_planners.slam.loops import LoopFinder
from robocore_planners.slam.optimiser import optimise, strains
from robocore_planners.slam.surface import surface_of
from robocore_planners.slam.tracking import RECENT, Tracker, edge_information

__all__ = ["NoFit", "Sighting", "Slam", "SlamOptions"]

_KEY_M, _KEY_RAD = 0.3, 0.3
_LEAP = 5.0
"""Metres between two sweeps beyond which the odometry is taken to have been reset."""
_SIGHTINGS_A_NODE = 8
_START_DOUBT = Window(1.5, 0.6)
_OUTLIER = 5.0
"""Standard deviations."""
_LEAST_FOLDED = 300
"""Nodes without a sweep that are worth the work of folding them away."""


class NoFit(RobocoreError):
    """A sweep does not fit the map, which is left as it was."""


@dataclass(frozen=True)
class SlamOptions:
    resolution: float = 0.05
    map_range: float = 20.0
    """Metres out to which readings are drawn."""
    body_radius: float = 0.0
    """Metres around the base that are free wherever it has stood."""
    refuse_misfits: bool = False
    """True to raise `NoFit` for a sweep that contradicts the last ones, as when the robot was carried."""
    keep_trajectory: bool = True
    """False saves 32 bytes a sweep, and leaves `trajectory()` empty."""


class Slam:
    def __init__(
        self, options: SlamOptions | None = None, start: Pose | None = None, saved: Keyframes | None = None
    ) -> None:
        """Without `start`, the first sweep's odometry is the start. `saved` is an earlier map to extend."""
        self._options = options = options or SlamOptions()
        self.store = saved or Keyframes(PoseGraph(start or ORIGIN))
        self.fit = 1.0
        """The share of the last sweep that lay on the map."""
        self._graph, self._start = self.store.graph, start
        self._canvas = Canvas(options.resolution, options.map_range, options.body_radius)
        self._first = self._settled = len(self._graph)
        """The first node of this run, and the number of nodes at the last whole optimisation."""
        self._loops, self._folded = LoopFinder(self.store, self._first), 0
        self._tracker: Tracker | None = None
        self._odometry = ORIGIN
        self._offset = self._wheels = ORIGIN
        """The way from the last keyframe: as matched, and as odometry has it."""
        self._track = Rows(np.empty((0, 4)))
        """Each sweep's keyframe, and its offset from that."""

    @property
    def keyframes(self) -> int:
        """With those that this run has folded into others."""
        return len(self._graph) + self._folded

    @property
    def loops(self) -> int:
        """The ties to earlier visits."""
        return len(self._graph.edges.all) - max(len(self._graph) - 1, 0)

    def add(self, sweep: Sweep, sightings: Sequence[Sighting] = ()) -> Pose:
        """Take in the next sweep, with the landmarks seen from there. Gives its pose in the `map` frame."""
        surface, step = surface_of(sweep), self._odometry.relative(sweep.odometry)
        if self._tracker:
            self._follow(self._tracker, sweep, surface, step)
        else:
            self._begin(sweep, surface)
        self._odometry = sweep.odometry
        if sightings:
            self._sight(sightings)
        if self._options.keep_trajectory:
            self._track.append(len(self._graph) - 1, *self._offset)
        return self._graph.pose(-1).compose(self._offset)

    def finish(self) -> None:
        """Optimise everything, and again without the ties that the rest contradicts."""
        graph = self._graph
        if len(graph):
            optimise(graph, steps=20)
            graph.keep_edges((strains(graph) < _OUTLIER) | (graph.edges.all[:, IS_LOOP] == 0))
            optimise(graph, steps=20)
            self._tracker = self._tracker and self._recent()

    def trajectory(self) -> Floats:
        """(n, 3): the best pose so far of each sweep."""
        track = self._track.all
        nodes = self._graph.nodes.all[track[:, 0].astype(np.int64)]
        offsets = (track[:, 1] + 1j * track[:, 2]) * np.exp(1j * nodes[:, 2])
        headings = (nodes[:, 2] + track[:, 3] + math.pi) % math.tau - math.pi
        return np.column_stack([nodes[:, 0] + offsets.real, nodes[:, 1] + offsets.imag, headings])

    def grid(self) -> Grid:
        return self._canvas.grid(self.store)

    def loop_segments(self) -> Floats:
        """(m, 2, 2): the two ends of each tie."""
        return self._graph.loop_ends()

    def _begin(self, sweep: Sweep, surface: Floats) -> None:
        graph, start = self._graph, self._start or sweep.odometry
        graph.nodes.append(*start)
        self.store.keep(self._first, sweep, surface)
        if self._first:
            self._rejoin(start)
        else:
            graph.start = start
        self._tracker = self._recent()

    def _rejoin(self, start: Pose) -> None:
        graph, node = self._graph, self._first
        old = min(self.store.held(range(node)), key=lambda each: start.distance(graph.pose(each)))
        tie = self._loops.recognise(old, node, _START_DOUBT, np.full(node, np.inf))
        if tie is None:
            graph.drop_last_node()
            self.store.drop(node)
            raise NoFit(
                f"what the laser sees does not fit the saved map in just one way within "
                f"{_START_DOUBT.metres:g} m of the start ({start.x:g}, {start.y:g}, {start.theta:g})"
            )
        graph.nodes.all[node] = graph.pose(tie.old).compose(tie.step)
        graph.link(*tie)

    def _follow(self, tracker: Tracker, sweep: Sweep, surface: Floats, step: Pose) -> None:
        graph, key = self._graph, self._graph.pose(-1)
        leapt = not math.hypot(step.x, step.y) < _LEAP
        step = ORIGIN if leapt else step
        wheels = Pose(_LEAP) if leapt else self._wheels.compose(step)
        match = tracker.match(surface, key.compose(self._offset).compose(step), wheels)
        if self._options.refuse_misfits and tracker.contradicts(surface, match):
            raise NoFit("what the laser sees contradicts the map, as if the robot had been carried")
        self._offset, self._wheels, self.fit = key.relative(match.pose), wheels, match.fit
        moved = max(math.hypot(*self._offset.point) / _KEY_M, abs(self._offset.theta) / _KEY_RAD)
        if leapt or moved >= (1.0 if match.fit > 0.6 else 0.4):
            node = len(graph)
            graph.nodes.append(*match.pose)
            graph.link(node - 1, node, self._offset, edge_information(match.information))
            self.store.keep(node, sweep, surface)
            self._offset = self._wheels = ORIGIN
            self._look_back(node)
            self._tracker = self._recent()

    def _look_back(self, node: int) -> None:
        tied = self._loops.tie_near(node)
        if self._loops.close_loop(node, tied) or tied:
            self._relax()
            self.store.retire_near(node, before=node - RECENT)
            held = len(self.store.sweeps)
            if len(self._graph) - held > max(_LEAST_FOLDED, held // 2):
                self._fold()

    def _fold(self) -> None:
        self.finish()  # Folding sets the present estimate in stone, outliers and all.
        kept = sorted({0, *self.store.sweeps})
        self._folded += len(self._graph) - len(kept)
        folding, numbers = fold(self._graph, kept), {node: number for number, node in enumerate(kept)}
        self.store.renumber(numbers)
        self._canvas.renumber(numbers)
        track = self._track.all
        track[:, 3] += folding.offsets[track[:, 0].astype(np.intp), 2]
        refer_to_hosts(track, folding)
        self._first, self._settled = bisect_left(kept, self._first), len(kept)
        self._loops = LoopFinder(self.store, self._first)

    def _sight(self, sightings: Sequence[Sighting]) -> None:
        table, node = self._graph.sightings, len(self._graph) - 1
        own = [tuple(row[3:5]) for row in table.all[-_SIGHTINGS_A_NODE:].tolist() if row[0] == node]
        new = [each for each in sightings if tuple(each.at) not in own][: _SIGHTINGS_A_NODE - len(own)]
        if new:
            long_unseen = not len(table.all) or table.all[-1, 0] < node - RECENT
            for seen, at, sigma in new:
                table.append(node, *self._offset.compose(Pose(*seen)).point, *at, max(sigma, 1e-3))
            self._relax(whole=long_unseen)
            self._tracker = self._recent()

    def _relax(self, whole: bool = False) -> None:
        """Optimise the recent nodes; and all of them ever more rarely, so that the work stays linear."""
        count = len(self._graph)
        if whole or count > 1.1 * self._settled + RECENT or count <= RECENT:
            optimise(self._graph)
            self._settled = count
        else:
            optimise(self._graph, count - RECENT, steps=1)

    def _recent(self) -> Tracker:
        count = len(self._graph)
        return Tracker(self.store, range(max(self._first, count - RECENT), count))
