"""Tables of round obstacles."""

import numpy as np

from robocore.errors import InputError
from robocore.geometry import Floats
from robocore_planners.formats.source import Source


def read_obstacles(source: Source) -> Floats:
    """(n, 3): x, y and radius of each, in metres. A header alone is a world with none."""
    discs = []
    for row in source.read_table(("x", "y", "radius")):
        x, y, radius = row.number("x"), row.number("y"), row.number("radius")
        if radius <= 0:
            raise InputError(f"must be above 0, not {row.text('radius')}", row.place, "radius")
        discs.append((x, y, radius))
    return np.array(discs, dtype=np.float64).reshape(-1, 3)
