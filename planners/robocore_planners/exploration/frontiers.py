"""The edges between the free space of a map and what it does not know yet."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

Mask = NDArray[np.bool_]

_OFF_WALLS, _SHORTEST, _STRETCH = 0.15, 0.25, 1.5
"""Metres. Nearer to a wall, or shorter, a frontier is a chink between two beams. A long one is split."""


class Frontiers(NamedTuple):
    """In n stretches, each short enough to be seen from one place."""

    anchors: NDArray[np.int64]
    """(n, 2): the row and column of each one's roomiest cell."""
    lengths: NDArray[np.float64]
    """(n,) in metres."""
    groups: NDArray[np.int64]
    """(n,): the stretches of one frontier have the same number."""


def frontier_cells(unseen: Mask, clearance: NDArray[np.float32]) -> Mask:
    padded = np.pad(unseen, 1)
    beside = padded[:-2, 1:-1] | padded[2:, 1:-1] | padded[1:-1, :-2] | padded[1:-1, 2:]
    return np.asarray(beside & ~unseen & (clearance >= _OFF_WALLS))


def find_frontiers(unseen: Mask, clearance: NDArray[np.float32], resolution: float) -> Frontiers:
    edge = frontier_cells(unseen, clearance)
    flat = np.flatnonzero(edge)
    groups = ndimage.label(edge, np.ones((3, 3)))[0].ravel()[flat].astype(np.int64)
    long_enough = np.bincount(groups)[groups] * resolution >= _SHORTEST
    flat, groups = flat[long_enough], groups[long_enough]
    cells = np.column_stack(np.divmod(flat, edge.shape[1]))
    tiles = np.ravel_multi_index(tuple((cells // max(round(_STRETCH / resolution), 1)).T), edge.shape)
    _, stretch, counts = np.unique(groups * edge.size + tiles, return_inverse=True, return_counts=True)
    middles = np.column_stack([np.bincount(stretch, axis) / counts for axis in cells.T])
    off_middle = np.hypot(*(cells - middles[stretch]).T)
    best = np.lexsort((off_middle, -clearance.ravel()[flat], stretch))[counts.cumsum() - counts]
    return Frontiers(cells[best], counts.astype(np.float64) * resolution, groups[best])
