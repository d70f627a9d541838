"""Seeded shapes of ten families, all buildable with blocks of 1, 2 and 3."""

import numpy as np

from robocore_planners.construction.support import with_supports


def _columns(heights):
    return np.arange(heights.max()) < heights[..., None]


def _outline(random, low, high):
    plan = np.ones(random.integers(low, high, 2), dtype=int)
    plan[1:-1, 1:-1] = 0
    return plan


def height_map(random):
    return _columns(random.integers(1, random.integers(3, 10), random.integers(4, 13, 2)))


def ragged_walls(random):
    plan = _outline(random, 4, 12)
    return _columns(plan * random.integers(10, 21, plan.shape))


def windows(random):
    solid = _columns(_outline(random, 5, 16) * random.integers(5, 15))
    return solid & (random.random(solid.shape) > 0.08)


def overhangs(random):
    return random.random(random.integers(4, 10, 3)) < random.uniform(0.5, 0.9)


def slab(random):
    return _columns(random.integers(0, 3, (2, random.integers(4, 25))) + random.integers(3, 16))


def wall(random):
    return _columns(
        random.integers(0, random.integers(1, 6), (random.integers(8, 45), 1)) + random.integers(5, 21)
    )


def box(random):
    return np.ones(random.integers(2, 12, 3), dtype=bool)


def tube(random):
    return _columns(_outline(random, 3, 15) * random.integers(4, 21))


def pierced_wall(random):
    return random.random((random.integers(15, 40), random.integers(1, 3), random.integers(8, 21))) > 0.06


def terraces(random):
    heights = np.zeros(random.integers(6, 15, 2), dtype=int)
    for _ in range(6):
        x, y, wide, deep = random.integers((0, 0, 3, 3), (*heights.shape, 12, 12))
        heights[max(0, x - wide) : x + 1, max(0, y - deep) : y + 1] += random.integers(1, 4)
    return _columns(heights)


FAMILIES = (height_map, ragged_walls, windows, overhangs, slab, wall, box, tube, pierced_wall, terraces)


def random_shape(number, most=600):
    """The family's name, and the cells."""
    family, random = FAMILIES[number % len(FAMILIES)], np.random.default_rng(number)
    while True:
        cells = np.argwhere(family(random))
        if len(cells) <= most and len(cells := with_supports(cells - cells.min(axis=0))) <= most:
            return family.__name__, cells
