"""Public maps of buildings, and places and ways in them that are found with scipy alone."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage, sparse

from benchmarks.common.command import DATA

BUILDINGS = ("willow", "stata_basement", "columbia", "gdc_3ne", "depot")


def public_maps(buildings: Sequence[str] = BUILDINGS) -> list[Path]:
    return [path for name in buildings for path in sorted((DATA / "rosmaps" / name).glob("*.yaml"))]


def largest_part(mask: NDArray[Any]) -> NDArray[Any]:
    parts = ndimage.label(mask)[0]
    return parts == 1 + np.bincount(parts.ravel())[1:].argmax()


def way_between(roomy: NDArray[Any], room: NDArray[Any], ends: NDArray[Any]) -> NDArray[Any]:
    """The cells of a short way that keeps off the walls, as a robot would."""
    cells = np.argwhere(roomy)
    number = np.full(np.add(roomy.shape, 2), -1)
    number[tuple(cells.T + 1)] = np.arange(len(cells))
    price = 1 + 3 * np.clip(1 - room[tuple(cells.T)], 0, 1)
    sources, targets, costs = [], [], []
    for step in ((0, 1), (1, 0), (1, 1), (1, -1)):
        neighbour = number[tuple((cells + 1 + step).T)]
        sources.append(np.flatnonzero(neighbour >= 0))
        targets.append(neighbour[neighbour >= 0])
        costs.append(math.hypot(*step) * price[neighbour >= 0])
    edges = np.concatenate(costs), (np.concatenate(sources), np.concatenate(targets))
    first, last = number[tuple(ends.T + 1)]
    graph = sparse.csr_array(edges, shape=(len(cells), len(cells)))
    before = sparse.csgraph.dijkstra(graph, directed=False, indices=first, return_predecessors=True)[1]
    way = [last]
    while way[-1] != first:
        way.append(before[way[-1]])
    return cells[way]
