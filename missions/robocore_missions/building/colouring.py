"""Colours that tell each block from those it touches."""

import colorsys
import itertools
from collections.abc import Sequence

from robocore_planners.construction.blocks import Block
from robocore_planners.formats.vox import Colour

Cell = tuple[int, int, int]
_SIDES = ((1, 0, 0), (-1, 0, 0), (0, 1, 0), (0, -1, 0), (0, 0, 1), (0, 0, -1))


def _colour(number: int) -> Colour:
    """Steps of the golden angle keep the first few hues, which are used most, far apart."""
    red, green, blue = colorsys.hsv_to_rgb(
        (0.1 + 0.381966 * number) % 1, 0.55, 0.95 - 0.1 * (number // 5 % 4)
    )
    return round(255 * red), round(255 * green), round(255 * blue)


PALETTE = [_colour(number) for number in range(255)]


def colours_of(blocks: Sequence[Block]) -> list[int]:
    """For each block, the first index of `PALETTE` that no earlier block which shares a face with it has."""
    painted: dict[Cell, int] = {}
    colours = []
    for block in blocks:
        cells = block.cells()
        taken = {painted.get((x + dx, y + dy, z + dz)) for x, y, z in cells for dx, dy, dz in _SIDES}
        colours.append(next(colour for colour in itertools.count() if colour not in taken))
        painted.update(dict.fromkeys(cells, colours[-1]))
    return colours
