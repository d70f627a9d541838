"""A picture of blocks, from above and in front: x runs down to the right, and y up to the right."""

from collections.abc import Sequence
from typing import NamedTuple

from PIL import Image, ImageDraw

from robocore_missions.building.colouring import PALETTE, Cell, colours_of
from robocore_planners.construction.blocks import Block

_LONG_SIDE, _MARGIN, _LARGEST_STEP = 1200, 16, 36
_LEAST_OUTLINED_STEP = 8
_RISE = 1.15
"""A cell's height in the picture, in steps."""
_PAPER, _FLOOR, _INK = (255, 255, 255), (228, 228, 224), (50, 45, 45)


class _Face(NamedTuple):
    normal: Cell
    light: float
    corners: tuple[Cell, ...]
    beyond: tuple[Cell, ...]
    """The way to the next cell across each edge, beginning with the edge from the first corner."""


_X, _Y, _Z, _BACK_X, _BACK_Y, _DOWN = (1, 0, 0), (0, 1, 0), (0, 0, 1), (-1, 0, 0), (0, -1, 0), (0, 0, -1)
_FACES = (
    _Face(_Z, 1.0, ((0, 0, 1), (1, 0, 1), (1, 1, 1), (0, 1, 1)), (_BACK_Y, _X, _Y, _BACK_X)),
    _Face(_BACK_Y, 0.85, ((0, 0, 0), (1, 0, 0), (1, 0, 1), (0, 0, 1)), (_DOWN, _X, _Z, _BACK_X)),
    _Face(_X, 0.68, ((1, 0, 0), (1, 1, 0), (1, 1, 1), (1, 0, 1)), (_DOWN, _Y, _Z, _BACK_Y)),
)


class _View:
    def __init__(self, size: Cell) -> None:
        wide, deep, high = size
        across, down = wide + deep, (wide + deep) / 2 + high * _RISE
        self.step = min(_LARGEST_STEP, _LONG_SIDE / max(across, down))
        """Pixels to the right for one cell along x or y."""
        self.pixels = round(across * self.step) + 2 * _MARGIN, round(down * self.step) + 2 * _MARGIN
        self._top = deep / 2 + high * _RISE

    def point(self, x: int, y: int, z: int) -> tuple[int, int]:
        down = self._top + (x - y) / 2 - z * _RISE
        return _MARGIN + round((x + y) * self.step), _MARGIN + round(down * self.step)


def isometric(blocks: Sequence[Block], size: Cell, shown: int | None = None) -> Image.Image:
    """The first `shown` blocks, or all. The view depends only on `size`, and no colour depends on `shown`."""
    view, standing = _View(size), blocks[:shown]
    picture = Image.new("RGB", view.pixels, _PAPER)
    draw, (wide, deep, _) = ImageDraw.Draw(picture), size
    draw.polygon([view.point(x, y, 0) for x, y in ((0, 0), (wide, 0), (wide, deep), (0, deep))], _FLOOR)
    colours = colours_of(standing)
    owners = {cell: number for number, block in enumerate(standing) for cell in block.cells()}
    # From far to near, so that what is in front covers what is behind.
    for cell in sorted(owners, key=lambda cell: cell[0] - cell[1] + cell[2]):
        for face in _FACES:
            if _moved(cell, face.normal) in owners:
                continue
            corners = [view.point(*_moved(cell, corner)) for corner in face.corners]
            draw.polygon(corners, tuple(round(face.light * part) for part in PALETTE[colours[owners[cell]]]))
            if view.step >= _LEAST_OUTLINED_STEP:
                for edge, way in enumerate(face.beyond):
                    if owners.get(_moved(cell, way)) != owners[cell]:
                        draw.line([corners[edge], corners[(edge + 1) % 4]], _INK)
    return picture


def _moved(cell: Cell, by: Cell) -> Cell:
    return cell[0] + by[0], cell[1] + by[1], cell[2] + by[2]
