"""What the readers of models share: the limits, and one form for their cells."""

import math

import numpy as np
from numpy.typing import NDArray

from robocore.errors import InputError, Place

Voxels = NDArray[np.int64]
"""(n, 3): x, y and z, with z upwards."""

MAX_CELLS = 1_000_000
MAX_SIDE = 2048
MAX_VOLUME = 2**25
"""Of the bounding box, which a planner may hold as an array."""


def cornered(voxels: Voxels, place: Place) -> Voxels:
    """Each cell once, counted from the corner of the bounding box, in order of z, then y, then x."""
    voxels = voxels - voxels.min(axis=0)
    size = (voxels.max(axis=0) + 1).tolist()
    if excess := oversize(size):
        raise InputError(excess, place)
    numbers = np.unique(np.ravel_multi_index(tuple(voxels.T), size, order="F"))
    return np.column_stack(np.unravel_index(numbers, size, order="F")).astype(np.int64)


def oversize(size: list[int]) -> str:
    """What is wrong with a bounding box of this size, if anything."""
    if max(size) <= MAX_SIDE and math.prod(size) <= MAX_VOLUME:
        return ""
    return (
        f"too large: the model spans {' x '.join(map(str, size))} cells, "
        f"and the limits are {MAX_SIDE:,} a side and {MAX_VOLUME:,} in the box"
    )
