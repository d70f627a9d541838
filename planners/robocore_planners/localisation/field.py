"""A map made ready for localisation."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from robocore.geometry import FREE, OCCUPIED, UNKNOWN, Grid, Pose
from robocore_planners.grids.clearance import clearance_map

_RIM = 0.4
"""Metres of unknown space round the map, so that a reading just beyond its border has a distance too."""


class Field(NamedTuple):
    """The package's kernels work in the field's frame: metres from the outer corner of cell (0, 0)."""

    distances: NDArray[np.float32]
    """(H, W): from each cell's centre to the edge of free space. Negative in what is occupied or unknown."""
    walls: NDArray[np.bool_]
    """(H, W): the occupied cells. A beam may pass through unknown ones."""
    resolution: float
    origin: Pose
    """The field's frame, in the `map` frame."""


def prepare_field(grid: Grid) -> Field:
    rim = math.ceil(_RIM / grid.resolution)
    # Twice the rim, since `clearance_map` takes the border for an edge.
    padded = Grid(np.pad(grid.cells, 2 * rim, constant_values=UNKNOWN), grid.resolution)
    inverse = Grid(np.where(padded.solid(), np.int8(FREE), np.int8(OCCUPIED)), grid.resolution)
    inner = np.s_[rim:-rim, rim:-rim]
    distances = clearance_map(padded)[inner] - clearance_map(inverse)[inner]
    corner = grid.origin.compose(Pose(-rim * grid.resolution, -rim * grid.resolution))
    walls = padded.cells[inner] == OCCUPIED
    return Field(np.ascontiguousarray(distances), np.ascontiguousarray(walls), grid.resolution, corner)
