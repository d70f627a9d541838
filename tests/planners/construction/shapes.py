"""The shapes whose optima are known, with blocks of 1, 2 and 3."""

import numpy as np


def walls(side, height):
    square = [(x, y) for x in range(side) for y in range(side) if {x, y} & {0, side - 1}]
    return np.array([(x, y, z) for z in range(height) for x, y in square])


def pyramid(base):
    spans = [range(z, base - z) for z in range(base // 2)]
    return np.array([(x, y, z) for z, span in enumerate(spans) for x in span for y in span])


OPTIMA = {
    "cistern": (walls(7, 4), 32),
    "pyramid": (pyramid(8), 46),
    "tall": (walls(7, 14), 112),
    "wide": (walls(31, 4), 160),
    "great pyramid": (pyramid(14), 204),
}
