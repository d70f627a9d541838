"""Smooth drawing. Pillow does not anti-alias, so a pen draws on a finer image that is then reduced."""

from collections.abc import Sequence
from typing import NamedTuple

from PIL import Image, ImageDraw

from robocore.geometry import Floats, Point
from robocore.view.lettering import font, spelt
from robocore.view.viewport import Viewport

OVERSAMPLING = 3
_LABEL_SIZE = 15


class Ink(NamedTuple):
    """How one kind of thing looks, and its name in a legend."""

    label: str
    colour: str
    size: float = 1.5
    """The width of a line, or the radius of a mark, in pixels."""
    fill: str | None = None


class Pen:
    """Draws at world points on an image `OVERSAMPLING` times as fine as the viewport.

    Each method returns whether any of what it drew is in view.
    """

    def __init__(self, fine: Image.Image, viewport: Viewport) -> None:
        self._draw = ImageDraw.Draw(fine, "RGBA")
        self._view = viewport.finer(OVERSAMPLING)

    def line(self, points: Floats | Sequence[Point], ink: Ink) -> bool:
        path = self._view.path(points)
        if len(path) < 4:
            return False
        width = round(ink.size * OVERSAMPLING)
        self._draw.line(path, ink.colour, width)
        for x, y in zip(path[::2], path[1::2], strict=True):
            self._disc(x, y, (width - 1) / 2, ink.colour)
        return self._overlaps(path)

    def area(self, points: Floats | Sequence[Point], ink: Ink) -> bool:
        path = self._view.path(points)
        if len(path) < 4:
            return self.dots(points, ink)
        if ink.fill:
            self._draw.polygon(path, ink.fill)
        self._draw.line(path + path[:4], ink.colour, round(ink.size * OVERSAMPLING), joint="curve")
        return self._overlaps(path)

    def dots(self, points: Floats | Sequence[Point], ink: Ink) -> bool:
        """Discs; or rings, in an ink with a fill."""
        pixels = self._view.visible(points).tolist()
        for x, y in pixels:
            self._disc(x, y, ink.size * OVERSAMPLING, ink.colour)
            if ink.fill:
                self._disc(x, y, 0.55 * ink.size * OVERSAMPLING, ink.fill)
        return bool(pixels)

    def crosses(self, points: Floats | Sequence[Point], ink: Ink) -> bool:
        pixels = self._view.visible(points).tolist()
        for x, y in pixels:
            for colour, rim in (("white", 1), (ink.colour, 0)):
                arm, width = (ink.size + rim) * OVERSAMPLING, (3 + 2 * rim) * OVERSAMPLING
                self._draw.line((x - arm, y - arm, x + arm, y + arm), colour, width)
                self._draw.line((x - arm, y + arm, x + arm, y - arm), colour, width)
        return bool(pixels)

    def label(self, point: Point, text: str, ink: Ink) -> bool:
        """Just above the point, clear of a track that ends there."""
        pixels, size = self._view.visible([point]).tolist(), _LABEL_SIZE * OVERSAMPLING
        for x, y in pixels:
            self._draw.text((x, y - size), spelt(text), ink.colour, font(size), anchor="mb")
        return bool(pixels)

    def _disc(self, x: float, y: float, radius: float, colour: str) -> None:
        self._draw.ellipse((x - radius, y - radius, x + radius, y + radius), colour)

    def _overlaps(self, path: list[int]) -> bool:
        xs, ys = path[::2], path[1::2]
        return max(xs) >= 0 and max(ys) >= 0 and min(xs) < self._view.width and min(ys) < self._view.height
