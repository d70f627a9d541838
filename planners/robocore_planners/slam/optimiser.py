"""Sparse least squares over a pose graph."""

import math

import numpy as np
from numba import njit
from numpy.typing import NDArray
from scipy.sparse import csc_matrix
from scipy.sparse.linalg import splu

from robocore.geometry import Floats
from robocore_planners.slam.graph import PoseGraph

_HUBER = 3.0
"""Standard deviations beyond which a measurement pulls no harder."""
_START_INFORMATION = (400.0, 400.0, 2500.0)
"""The start is taken to be known to 5 cm and about a degree."""
_SETTLED = 1e-3


def optimise(graph: PoseGraph, first: int = 0, steps: int = 10) -> float:
    """Gauss-Newton on the nodes from `first` on, in place. Gives the cost of what touches them."""
    nodes, edges, sightings = graph.nodes.all, graph.edges.all, graph.sightings.all
    if first:
        edges = edges[(edges[:, 0] >= first) | (edges[:, 1] >= first)]
        sightings = sightings[sightings[:, 0] >= first]
    size = 3 * (len(nodes) - first)
    for step in range(steps + 1):
        entries, places, gradient, cost = _linearise(nodes, edges, sightings, np.array(graph.start), first)
        if step == steps:
            break
        hessian = csc_matrix((entries, (places[0], places[1])), shape=(size, size))
        factors = splu(hessian, "MMD_AT_PLUS_A", diag_pivot_thresh=0.0, options={"SymmetricMode": True})
        change = factors.solve(gradient).reshape(-1, 3)
        nodes[first:] -= change
        if np.abs(change).max() < _SETTLED:
            break
    nodes[first:, 2] = (nodes[first:, 2] + math.pi) % math.tau - math.pi
    return float(cost)


def strains(graph: PoseGraph) -> Floats:
    """By how many standard deviations each edge disagrees with the nodes."""
    return _strains(graph.nodes.all, graph.edges.all)


@njit("float64(float64[:, ::1], float64[:], float64[::1], float64[:, ::1])", cache=True, nogil=True)
def _edge(nodes: Floats, edge: Floats, error: Floats, slopes: Floats) -> float:
    """Fills an edge's error (3,) and its Jacobian (3, 6) by both nodes. Gives the Mahalanobis distance."""
    a, b = nodes[int(edge[0])], nodes[int(edge[1])]
    cos, sin, dx, dy = math.cos(a[2] + edge[4]), math.sin(a[2] + edge[4]), b[0] - a[0], b[1] - a[1]
    ahead, aside = cos * dx + sin * dy, cos * dy - sin * dx
    error[0] = ahead - math.cos(edge[4]) * edge[2] - math.sin(edge[4]) * edge[3]
    error[1] = aside - math.cos(edge[4]) * edge[3] + math.sin(edge[4]) * edge[2]
    error[2] = (b[2] - a[2] - edge[4] + math.pi) % math.tau - math.pi
    slopes[:] = 0.0
    slopes[0, 0], slopes[0, 1], slopes[0, 2], slopes[0, 3], slopes[0, 4] = -cos, -sin, aside, cos, sin
    slopes[1, 0], slopes[1, 1], slopes[1, 2], slopes[1, 3], slopes[1, 4] = sin, -cos, -ahead, -sin, cos
    slopes[2, 2], slopes[2, 5] = -1.0, 1.0
    squared = 0.0
    for k in range(9):
        squared += error[k // 3] * edge[5 + k] * error[k % 3]
    return math.sqrt(max(squared, 0.0))


@njit("float64[::1](float64[:, ::1], float64[:, ::1])", cache=True, nogil=True)
def _strains(nodes: Floats, edges: Floats) -> Floats:
    error, slopes = np.empty(3), np.empty((3, 6))
    return np.array([_edge(nodes, edge, error, slopes) for edge in edges], dtype=np.float64)


@njit("UniTuple(float64, 2)(float64)", cache=True, nogil=True)
def _huber(strain: float) -> tuple[float, float]:
    """A measurement's weight and cost."""
    return (1.0, strain**2) if strain <= _HUBER else (_HUBER / strain, _HUBER * (2 * strain - _HUBER))


@njit(
    "Tuple((float64[::1], int32[:, ::1], float64[::1], float64))"
    "(float64[:, ::1], float64[:, ::1], float64[:, ::1], float64[::1], int64)",
    cache=True,
    nogil=True,
)
def _linearise(
    nodes: Floats, edges: Floats, sightings: Floats, start: Floats, first: int
) -> tuple[Floats, NDArray[np.int32], Floats, float]:
    """The normal equations for nodes (n, 3) from `first` on: entries (k,), places (2, k), gradient, cost."""
    most = 36 * len(edges) + 9 * len(sightings) + 3
    entries, places = np.zeros(most), np.zeros((2, most), dtype=np.int32)
    gradient, count, cost = np.zeros(3 * (len(nodes) - first)), 0, 0.0
    error, slopes, weighted = np.empty(3), np.empty((3, 6)), np.empty(3)
    for edge in edges:
        weight, price = _huber(_edge(nodes, edge, error, slopes))
        cost += price
        for i in range(6):
            row = 3 * (int(edge[i // 3]) - first) + i % 3
            if row < 0:
                continue
            weighted[:] = 0.0
            for k in range(9):
                weighted[k % 3] += weight * slopes[k // 3, i] * edge[5 + k]
            gradient[row] += weighted[0] * error[0] + weighted[1] * error[1] + weighted[2] * error[2]
            for j in range(6):
                column = 3 * (int(edge[j // 3]) - first) + j % 3
                if column >= 0:
                    for k in range(3):
                        entries[count] += weighted[k] * slopes[k, j]
                    places[0, count], places[1, count], count = row, column, count + 1
    for sighting in sightings:
        node, base = nodes[int(sighting[0])], 3 * (int(sighting[0]) - first)
        cos, sin = math.cos(node[2]), math.sin(node[2])
        ax, ay = cos * sighting[1] - sin * sighting[2], sin * sighting[1] + cos * sighting[2]
        ex, ey = node[0] + ax - sighting[3], node[1] + ay - sighting[4]
        weight, price = _huber(math.hypot(ex, ey) / sighting[5])
        weight, cost, by_x, by_y = weight / sighting[5] ** 2, cost + price, (1.0, 0.0, -ay), (0.0, 1.0, ax)
        for i in range(3):
            gradient[base + i] += weight * (by_x[i] * ex + by_y[i] * ey)
            for j in range(3):
                entries[count] = weight * (by_x[i] * by_x[j] + by_y[i] * by_y[j])
                places[0, count], places[1, count], count = base + i, base + j, count + 1
    if first == 0:
        error[:] = nodes[0] - start
        error[2] = (error[2] + math.pi) % math.tau - math.pi
        for i in range(3):
            gradient[i] += _START_INFORMATION[i] * error[i]
            entries[count], places[0, count], places[1, count], count = _START_INFORMATION[i], i, i, count + 1
    return entries, places, gradient, cost
