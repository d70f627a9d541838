"""Tables of round obstacles."""

import math

import numpy as np

from robocore.errors import InputError
from robocore.geometry import Floats
from robocore_planners.formats.source import Source

_FARTHEST, _MOST_AREA = 1e7, 1e6
"""Metres, and square metres: the time to draw them on a map grows with their area."""


def read_obstacles(source: Source) -> Floats:
    """(n, 3): x, y and radius of each, in metres. A header alone is a world with none."""
    discs, area = [], 0.0
    for row in source.read_table(("x", "y", "radius")):
        x, y, radius = row.number("x"), row.number("y"), row.number("radius")
        if radius <= 0:
            raise InputError(f"must be above 0, not {row.text('radius')}", row.place, "radius")
        for column, value in (("x", x), ("y", y)):
            if abs(value) > _FARTHEST:
                raise InputError(f"must be within {_FARTHEST:,.0f} m of 0, not {value:g}", row.place, column)
        if (area := area + math.pi * radius * radius) > _MOST_AREA:
            cause = "with this one the obstacles cover more than 1 km²; are they in metres?"
            raise InputError(cause, row.place, "radius")
        discs.append((x, y, radius))
    return np.array(discs, dtype=np.float64).reshape(-1, 3)
