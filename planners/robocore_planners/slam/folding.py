"""Folding the nodes that have lost their sweeps into the others, so that the graph grows with the area alone.

Each is fixed to the kept node that it is best tied to, which takes over its edges. Every edge then states
what the optimised graph does, so the map stays where it is although most of those edges are left out.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.cluster.hierarchy import DisjointSet
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from robocore.geometry import Floats, Pose
from robocore_planners.slam.graph import SLACK, PoseGraph, Rows

_DETOUR = 1.5
"""An inherited edge is left out if others join its ends with no more than this many times its slack."""


class Folding(NamedTuple):
    """For each former node."""

    hosts: NDArray[np.intp]
    """The new number of itself, or of the node that it was folded into."""
    offsets: Floats
    """(n, 3): its pose as seen from there."""


def fold(graph: PoseGraph, kept: list[int]) -> Folding:
    """Leaves the `kept` nodes, which must be in order, and numbers them anew."""
    nodes, edges = graph.nodes.all, graph.edges.all
    slack, hosts = _nearest_kept(graph, kept)
    graph.nodes = Rows(nodes[kept])
    offsets = np.array(
        [graph.pose(host).relative(Pose(*node)) for host, node in zip(hosts, nodes.tolist(), strict=True)]
    )
    graph.keep_edges(slice(0))
    ends = edges[:, :2].astype(np.intp)
    inherited = slack[ends].sum(axis=1)
    lengths, parts = edges[:, SLACK] + inherited, DisjointSet(range(len(kept)))
    for edge in np.lexsort((lengths, inherited > 0)).tolist():
        (first, second), length = hosts[ends[edge]].tolist(), float(lengths[edge])
        if inherited[edge] and graph.slack_from(first, _DETOUR * length)[second] < np.inf:
            continue
        information = _moved(edges[edge, 5:SLACK].reshape(3, 3), Pose(*offsets[ends[edge, 1]]))
        step = graph.pose(first).relative(graph.pose(second))
        # Whatever is no loop must hold the graph together, since loops may be dropped as outliers.
        is_loop = not parts.merge(first, second)
        graph.edges.append(first, second, *step, *information.ravel().tolist(), length, is_loop)
    folding = Folding(hosts, offsets)
    graph.sightings = Rows(_sightings(graph.sightings.all, folding))
    return folding


def refer_to_hosts(rows: Floats, folding: Folding) -> None:
    """In place, for rows that begin with a node and a point in its frame."""
    nodes = rows[:, 0].astype(np.intp)
    x, y, theta = folding.offsets[nodes].T
    points = x + 1j * y + (rows[:, 1] + 1j * rows[:, 2]) * np.exp(1j * theta)
    rows[:, :3] = np.column_stack([folding.hosts[nodes], points.real, points.imag])


def _nearest_kept(graph: PoseGraph, kept: list[int]) -> tuple[Floats, NDArray[np.intp]]:
    """For each node, the slack to the nearest kept one, and that one's place among the kept."""
    edges = graph.edges.all[np.argsort(graph.edges.all[:, SLACK], kind="stable")]
    # The matrix would add up edges that join the same nodes.
    ends, tightest = np.unique(edges[:, :2].astype(np.int32), axis=0, return_index=True)
    matrix = csr_array((edges[tightest, SLACK], (ends[:, 0], ends[:, 1])), shape=(len(graph), len(graph)))
    slack, _, sources = dijkstra(matrix, False, kept, return_predecessors=True, min_only=True)
    return slack, np.searchsorted(kept, sources)


def _moved(information: Floats, offset: Pose) -> Floats:
    """What (3, 3) is known of a node, as knowledge of the host from which it lies at `offset`."""
    cos, sin = np.cos(offset.theta), np.sin(offset.theta)
    turned = np.array([[cos, sin, 0], [-sin, cos, 0], [0, 0, 1]])
    slopes = turned @ np.array([[1, 0, -offset.y], [0, 1, offset.x], [0, 0, 1]])
    return np.asarray(slopes.T @ information @ slopes)


def _sightings(table: Floats, folding: Folding) -> Floats:
    """The latest of each landmark from each host, in the order of the nodes."""
    latest_first = table[::-1].copy()
    refer_to_hosts(latest_first, folding)
    return latest_first[np.unique(latest_first[:, [0, 3, 4]], axis=0, return_index=True)[1]]
