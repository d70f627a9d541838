"""Which part of the world is in view, and where it falls on an image."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from robocore.geometry import Floats, Point

FARTHEST_M = 1e8
"""Beyond any map on Earth: a coordinate this large is a fault, and is left out like a NaN."""


def drawable(points: Floats | Sequence[Point]) -> Floats:
    """Those of the points (n, 2) that are real places."""
    array = np.asarray(points, dtype=np.float64).reshape(-1, 2)
    real = np.abs(array) < FARTHEST_M
    return array if real.all() else array[real.all(axis=1)]


class Bounds(NamedTuple):
    """A rectangle along the world's axes."""

    left: float
    bottom: float
    right: float
    top: float

    @staticmethod
    def around(*groups: Floats | Sequence[Point]) -> "Bounds | None":
        points = np.concatenate([drawable(group) for group in (*groups, [])])
        if not len(points):
            return None
        x, y = points.T
        return Bounds(float(x.min()), float(y.min()), float(x.max()), float(y.max()))

    @property
    def width(self) -> float:
        return self.right - self.left

    @property
    def height(self) -> float:
        return self.top - self.bottom

    @property
    def centre(self) -> Point:
        return (self.left + self.right) / 2, (self.bottom + self.top) / 2

    @property
    def corners(self) -> list[Point]:
        return [(self.left, self.bottom), (self.right, self.top)]

    def grown(self, margin: float) -> "Bounds":
        return Bounds(self.left - margin, self.bottom - margin, self.right + margin, self.top + margin)

    def window(self, centre: Point, width: float, height: float) -> "Bounds":
        """A rectangle as near to `centre` as it can be while showing as much of this one as it can."""
        x = _slide(centre[0], width, self.left, self.right)
        y = _slide(centre[1], height, self.bottom, self.top)
        return Bounds(x - width / 2, y - height / 2, x + width / 2, y + height / 2)


def _slide(middle: float, length: float, low: float, high: float) -> float:
    if length >= high - low:
        return (low + high) / 2
    return min(max(middle, low + length / 2), high - length / 2)


class Viewport(NamedTuple):
    """An image of `width` by `height` pixels, with world x to the right and world y up."""

    left: float
    top: float
    pixel_m: float
    width: int
    height: int

    @staticmethod
    def fitting(bounds: Bounds, width: int, height: int) -> "Viewport":
        """The closest view that has all of `bounds`, in its middle."""
        pixel_m = max(bounds.width / width, bounds.height / height)
        x, y = bounds.centre
        return Viewport(x - pixel_m * width / 2, y + pixel_m * height / 2, pixel_m, width, height)

    def finer(self, factor: int) -> "Viewport":
        return Viewport(self.left, self.top, self.pixel_m / factor, self.width * factor, self.height * factor)

    def to_pixels(self, points: Floats | Sequence[Point]) -> Floats:
        """The drawable points as (column, row): pixel (c, r) spans c..c+1, r..r+1."""
        return (drawable(points) - (self.left, self.top)) / (self.pixel_m, -self.pixel_m)

    def visible(self, points: Floats | Sequence[Point]) -> Floats:
        """`to_pixels`, of only the points in view."""
        pixels = self.to_pixels(points)
        column, row = pixels.T
        inside: Floats = pixels[(column >= 0) & (column < self.width) & (row >= 0) & (row < self.height)]
        return inside

    def path(self, points: Floats | Sequence[Point]) -> list[int]:
        """Whole pixels x0, y0, x1, y1... for Pillow, with no pixel twice in a row."""
        # Pillow walks every pixel of a line, in view or not, and counts them in 32 bits.
        pixels = np.floor(self.to_pixels(points)).clip(-1e5, 1e5).astype(np.int64)
        moved = np.ones(len(pixels), dtype=np.bool_)
        moved[1:] = (pixels[1:] != pixels[:-1]).any(axis=1)
        flat: list[int] = pixels[moved].ravel().tolist()
        return flat
