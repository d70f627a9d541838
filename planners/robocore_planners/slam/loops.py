"""Loop closure: finding that the robot has been here before, and refusing to believe it too easily.

A match that could move the map far must fit, contradict little that was seen to be empty, have no rival
in the whole window of doubt, be found again further on, and neither strain the rest of the graph nor lay
walls across its free space.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from robocore.geometry import Floats, Pose
from robocore_planners.slam.alignment import Match, align, patch_of
from robocore_planners.slam.correlative import Window
from robocore_planners.slam.keyframes import Keyframes
from robocore_planners.slam.optimiser import optimise
from robocore_planners.slam.tracking import RECENT, edge_information

_WELL_TIED = 12.0
"""Metres of slack within which ICP alone finds the match."""
_OVERLAP = 2.5
"""Metres within which two keyframes are likely to see the same things."""
_SEARCH_EVERY, _VIEW = 0.6, 8
"""Metres between wide searches, and the keyframes whose joint view is searched for."""
_MAX_MEMBERS = 50
_LEAST_SCORE, _RIVAL_MARGIN, _LEAST_FIT, _MOST_CONTRADICTED = 0.55, 0.06, 0.45, 0.15
_NEGLIGIBLE = 0.1
"""Metres of shift that can wait for the next whole optimisation."""
_REMEMBERED = 40
"""Keyframes for which an unconfirmed match waits for another."""
_STRAIN, _MOST_STRAIN = 30.0, 180.0
"""Rises in the graph's chi-squared."""
_NO_PRIOR = np.array([4.0, 4.0, 10.0])


class Tie(NamedTuple):
    old: int
    new: int
    step: Pose
    information: Floats


def window_for(slack: float) -> Window:
    """How far the estimate can have drifted over this much driving."""
    return Window(min(0.4 + 0.04 * slack, 15.0), min(0.1 + 0.004 * slack, 0.7))


class LoopFinder:
    def __init__(self, keyframes: Keyframes, saved: int) -> None:
        """`saved` is the number of nodes from earlier runs."""
        self._keyframes, self._graph = keyframes, keyframes.graph
        self._saved = saved
        self._waiting: list[Tie] = []
        self._searched_at: Pose | None = None

    def tie_near(self, node: int) -> bool:
        """Tie a node to an earlier visit that the graph already places well, so that no drift builds up."""
        distances, slack = self._distances(node), self._graph.slack_from(node, _WELL_TIED)
        candidates = np.flatnonzero((distances < _OVERLAP) & (slack[: len(distances)] < _WELL_TIED))
        old = self._likeliest(candidates, node)
        if old is None:
            return False
        pose, members = self._graph.pose(node), self._members(old, node, _OVERLAP, slack, most=RECENT // 2)
        match = self._align(members, node, pose)
        if match.fit < _LEAST_FIT or pose.distance(match.pose) > 0.3:
            return False
        self._graph.link(*self._tie(old, node, match), loop=True)
        return True

    def close_loop(self, node: int, tied: bool) -> bool:
        """Look for a place that was left long ago. True if one was accepted. On known ground, look rarely."""
        pose, every = self._graph.pose(node), _SEARCH_EVERY * (5 if tied and not self._waiting else 1)
        if self._searched_at and pose.distance(self._searched_at) < every:
            return False
        self._searched_at, distances = pose, self._distances(node)
        slack = self._graph.slack_from(node)[: len(distances)]
        self._waiting = [each for each in self._waiting if each.new > node - _REMEMBERED]
        doubt = np.minimum(0.4 + 0.04 * slack, 15.0)
        old = self._likeliest(np.flatnonzero((slack >= _WELL_TIED) & (distances < _OVERLAP + doubt)), node)
        if old is None:
            return False
        tie = self.recognise(old, node, window_for(float(slack[old])), slack)
        return tie is not None and self._confirm(tie)

    def recognise(self, old: int, node: int, window: Window, slack: Floats) -> Tie | None:
        """Match the last few keyframes to the surroundings of an old one, if only one pose fits."""
        keyframes, pose = self._keyframes, self._graph.pose(node)
        members = self._members(old, node, window.metres + 2 * _OVERLAP, slack, _MAX_MEMBERS)
        field = keyframes.field(members)
        points = _spread(keyframes.surface(range(max(node - _VIEW + 1, self._saved), node + 1), pose))
        best = field and len(points) >= 20 and field.search(points, pose, window, _LEAST_SCORE)
        if not (field and best) or field.contradicted(best.pose.transform(points)) > _MOST_CONTRADICTED:
            return None
        # A best match on the window's edge may be the foot of a better one beyond it.
        wider = Window(window.metres + 0.7, window.radians)
        if field.search(points, pose, wider, best.score - _RIVAL_MARGIN, apart_from=best.pose):
            return None
        match = self._align(members, node, best.pose)
        if match.fit < _LEAST_FIT:
            return None
        nearest = min(members, key=lambda member: match.pose.distance(self._graph.pose(member)))
        return self._tie(nearest, node, match)

    def _confirm(self, tie: Tie) -> bool:
        graph = self._graph
        agreeing = [each for each in self._waiting if self._agree(each, tie)] + [tie]
        self._waiting.append(tie)
        shift = graph.pose(tie.new).distance(graph.pose(tie.old).compose(tie.step))
        far = shift > 1.0
        if len(agreeing) < 2 + far:
            return False
        if shift < _NEGLIGIBLE:
            for each in agreeing:
                graph.link(*each, loop=True)
        elif not self._try(agreeing, far):
            return False
        self._waiting = []
        return True

    def _try(self, agreeing: list[Tie], far: bool) -> bool:
        """Optimise the graph with these ties; but undo that if it is the worse for them."""
        graph, loop = self._graph, range(agreeing[-1].old, agreeing[-1].new)
        before, clashes = optimise(graph, steps=1), self._keyframes.clashes(loop) if far else 0
        nodes, edges = graph.nodes.all.copy(), len(graph.edges.all)
        for each in agreeing:
            graph.link(*each, loop=True)
        # Agreement excuses some strain, since a bad step of the front end strains a true loop too. It cannot
        # excuse all: in a building that repeats itself, false matches agree for as long as the robot drives.
        strained = optimise(graph) - before > min(_STRAIN * len(agreeing), _MOST_STRAIN)
        if strained or (far and self._keyframes.clashes(loop) > clashes + 1):
            graph.nodes.all[:] = nodes
            graph.keep_edges(slice(edges))
            return False
        return True

    def _agree(self, earlier: Tie, later: Tie) -> bool:
        pose = self._graph.pose
        between = pose(earlier.new).relative(pose(later.new))
        expected = pose(earlier.old).compose(earlier.step).compose(between)
        gap, driven = expected.relative(pose(later.old).compose(later.step)), math.hypot(between.x, between.y)
        return math.hypot(gap.x, gap.y) < 0.2 + 0.03 * driven and abs(gap.theta) < 0.06

    def _distances(self, node: int) -> Floats:
        """To each node that is too old for the front end."""
        return self._graph.distances_from(node, max(node - RECENT, self._saved))

    def _likeliest(self, candidates: NDArray[np.intp], node: int) -> int | None:
        """One that stands near and looks the same way. Ties to a first visit keep the graph sparse."""
        offsets = self._graph.nodes.all[candidates] - self._graph.nodes.all[node]
        unlike = np.hypot(offsets[:, 0], offsets[:, 1]) - 0.5 * np.cos(offsets[:, 2]) + 2 * candidates / node
        ranked = candidates[np.argsort(unlike, kind="stable")].tolist()
        return next((each for each in ranked if each in self._keyframes.sweeps), None)

    def _members(self, old: int, node: int, reach: float, slack: Floats, most: int) -> list[int]:
        """Varied views near the node, out of those that are tied better to `old` than to the node."""
        nodes, distances = self._graph.nodes.all, self._distances(node)
        count = len(distances)
        if slack[old] < _WELL_TIED:
            rigid = slack[:count] < _WELL_TIED
        else:
            rigid = self._graph.slack_from(old)[:count] < 0.7 * slack[:count]
        near = np.flatnonzero(rigid & (distances < reach))
        views: dict[tuple[int, ...], int] = {}
        size = np.array([reach / 5, reach / 5, math.pi / 2])
        for member in self._keyframes.held(near[np.argsort(distances[near], kind="stable")].tolist()):
            views.setdefault(tuple((nodes[member] // size).tolist()), member)
        return list(dict.fromkeys([old, *views.values()]))[:most]

    def _align(self, members: list[int], node: int, start: Pose) -> Match:
        surface = self._keyframes.surface([node], self._graph.pose(node))
        return align(patch_of(self._keyframes.surface(members)), surface, start, start, _NO_PRIOR)

    def _tie(self, old: int, node: int, match: Match) -> Tie:
        return Tie(
            old, node, self._graph.pose(old).relative(match.pose), edge_information(match.information / 2)
        )


def _spread(surface: Floats) -> Floats:
    """One point (n, 2) for each 20 cm square, so that a wall seen eight times counts once."""
    squares = np.floor(surface[:, :2] / 0.2).astype(np.int64)
    return surface[np.unique(squares[:, 0] * 2**20 + squares[:, 1], return_index=True)[1], :2]
