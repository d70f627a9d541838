"""The plant as the cameras see it: one flat strip of tanks, pipes, valves and panels."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageDraw
from scipy import ndimage

from robocore_sim.plant.anomalies import Anomaly
from robocore_sim.plant.site import Extent

Pixels = NDArray[np.float32]
Colour = tuple[int, int, int]

HEIGHT = 2.25
"""Metres: a little more than a frame, which shakes."""
_OVERHANG = 2.0
"""Metres of plant beyond each end of an open rail."""
_FINE = 3
_STEEL = [(170, 175, 180), (120, 135, 150), (190, 185, 165), (95, 130, 110), (160, 165, 150)]
_PAINT = [(185, 50, 40), (215, 170, 40), (50, 95, 165), (60, 130, 80), (205, 205, 200)]
_LITTER = [(190, 45, 35), (225, 190, 50), (45, 80, 160), (165, 125, 80), (55, 58, 62), (220, 110, 30)]
_WALL: Colour = (128, 126, 120)


class Part(NamedTuple):
    shape: str
    x: float
    y: float
    """Its middle: metres along the rail, and down from the top."""
    width: float
    height: float
    colour: Colour
    heat: float = 0.0
    """Degrees above the air."""


class Wall:
    def __init__(self, plant_seed: int, extent: Extent) -> None:
        self.extent = extent
        self.start = 0.0 if extent.circular else -_OVERHANG
        self.span = extent.length - 2 * self.start
        self._seed = plant_seed
        self.parts = list(_lay_out(np.random.default_rng([plant_seed, 1]), self.start, self.span))

    def fitting_near(self, place: float) -> Part:
        """The nearest thing that could go missing."""
        fittings = [part for part in self.parts if part.shape in ("valve", "gauge", "panel")]
        return fittings[int(np.abs(self.extent.apart([part.x for part in fittings], place)).argmin())]

    def colours(self, anomalies: Sequence[Anomaly], per_metre: int) -> Pixels:
        """(rows, columns, 3), evenly lit."""
        gone = [self.fitting_near(each.place) for each in anomalies if each.kind == "missing"]
        parts = [part for part in self.parts if part not in gone]
        parts += [_left_object(each) for each in anomalies if each.kind == "object"]
        strip = self._draw(parts, per_metre, "RGB", _WALL, lambda part, shade: _shaded(part.colour, shade))
        strip *= 1 + 0.05 * self._grime(strip)
        for leak in (each for each in anomalies if each.kind == "leak"):
            y = np.random.default_rng(leak.seed).uniform(0.7, 1.7)
            stain = self._blob(strip, leak.place, y, leak.between(0.1, 0.3) / 2, leak.between(0.3, 0.7) / 2)
            strip *= 1 - np.minimum(1, 4 * stain**3) * leak.between(0.3, 0.55) * np.array((0.9, 1, 1.1))
        return strip

    def warmth(self, anomalies: Sequence[Anomaly], per_metre: int, day: int) -> Pixels:
        """(rows, columns, 1): degrees above the air. Each hot part has its own load on each day."""
        loads = np.random.default_rng(day).uniform(0.88, 1.12, len(self.parts))
        parts = [part._replace(heat=part.heat * load) for part, load in zip(self.parts, loads, strict=True)]
        strip = self._draw(parts, per_metre, "F", 0.0, lambda part, shade: part.heat * (1 + shade) / 2)
        strip += 0.4 * self._grime(strip)
        for spot in anomalies:
            random = np.random.default_rng(spot.seed)
            y, radius = random.uniform(0.4, 1.85), random.uniform(0.08, 0.2)
            change = spot.between(8, 30) if spot.kind == "hot" else -spot.between(6, 15)
            strip += change * self._blob(strip, spot.place, y, radius, radius)
        return strip

    def _draw(
        self, parts: list[Part], per_metre: int, mode: str, ground: Any, paint: Callable[[Part, float], Any]
    ) -> Pixels:
        size = round(self.span * per_metre) * _FINE, round(HEIGHT * per_metre) * _FINE
        picture = Image.new(mode, size, ground)
        draw, across, down = ImageDraw.Draw(picture), size[0] / self.span, size[1] / HEIGHT
        for part in parts:
            for shape, width, height, shade in _LAYERS[part.shape]:
                half = np.array([part.width * width * across, part.height * height * down]) / 2
                for lap in (-self.span, 0, self.span):
                    middle = np.array([(part.x - self.start + lap) * across, part.y * down])
                    getattr(draw, shape)([*(middle - half), *(middle + half)], fill=paint(part, shade))
        return np.atleast_3d(np.array(picture.reduce(_FINE), dtype=np.float32))

    def _grime(self, strip: Pixels) -> Pixels:
        noise = np.random.default_rng([self._seed, 2]).standard_normal(strip.shape[:2], dtype=np.float32)
        smooth = ndimage.gaussian_filter(noise, 1.5, mode="wrap")
        return np.asarray(smooth / smooth.std(), dtype=np.float32)[..., None]

    def _blob(self, strip: Pixels, x: float, y: float, wide: float, high: float) -> Pixels:
        rows, columns = strip.shape[:2]
        across = self.extent.apart(self.start + (np.arange(columns) + 0.5) * self.span / columns, x) / wide
        down = ((np.arange(rows) + 0.5) * HEIGHT / rows - y) / high
        return np.outer(np.exp(-(down**2) / 2), np.exp(-(across**2) / 2)).astype(np.float32)[..., None]


# Each is drawn in turn about the part's middle: a shape, its share of the width and height, and its shade.
_LAYERS: dict[str, list[tuple[str, float, float, float]]] = {
    "column": [("rectangle", 1, 1, 0.7), ("rectangle", 0.5, 1, 1)],
    "pipe": [("rectangle", 1, 1, 0.65), ("rectangle", 1, 0.65, 0.9), ("rectangle", 1, 0.25, 1.1)],
    "tank": [
        *(("ellipse", 0.9, 1.12, 0.75), ("rectangle", 1, 0.85, 0.7), ("rectangle", 0.8, 0.85, 0.88)),
        *(("rectangle", 0.45, 0.85, 1.0), ("rectangle", 0.15, 0.85, 1.1), ("rectangle", 1.03, 0.04, 0.5)),
    ],
    "valve": [
        *(("ellipse", 1, 1, 1), ("ellipse", 0.68, 0.68, 0.35)),
        *(("rectangle", 0.9, 0.14, 1), ("rectangle", 0.14, 0.9, 1)),
    ],
    "gauge": [("ellipse", 1, 1, 0.25), ("ellipse", 0.78, 0.78, 1.05), ("rectangle", 0.1, 0.5, 0.2)],
    "panel": [("rectangle", 1, 1, 0.5), ("rectangle", 0.88, 0.9, 1), ("rectangle", 0.55, 0.25, 0.3)],
    "box": [("rectangle", 1, 1, 0.85), ("rectangle", 0.8, 0.8, 1)],
}


def _shaded(colour: Colour, shade: float) -> tuple[int, ...]:
    return tuple(min(255, round(channel * shade)) for channel in colour)


def _left_object(anomaly: Anomaly) -> Part:
    random = np.random.default_rng(anomaly.seed)
    size, shape = anomaly.between(0.17, 0.5), random.uniform(0.8, 1.25)
    colour = _LITTER[random.integers(len(_LITTER))]
    return Part("box", anomaly.place, 2.0 - size / shape / 2, size * shape, size / shape, colour)


def _lay_out(random: np.random.Generator, start: float, span: float) -> Iterator[Part]:
    """Bay by bay: a floor, a column, pipes, perhaps a tank, and a fitting."""

    def one_of(colours: list[Colour]) -> Colour:
        return colours[random.integers(len(colours))]

    def heat(chance: float) -> float:
        return random.uniform(15, 60) if random.random() < chance else random.uniform(-2, 4)

    bays = random.uniform(2.0, 3.5, max(1, round(span / 2.75)))
    bays *= span / bays.sum()
    between = random.uniform
    for left, width in zip(start + np.cumsum(bays) - bays, bays, strict=True):
        middle = left + width / 2
        yield Part("box", middle, 2.13, width, 0.3, (92, 92, 90), -1.0)
        for y in between(0.3, 1.7, random.integers(1, 4)):
            yield Part("pipe", middle, y, width, between(0.08, 0.22), one_of(_STEEL + _PAINT), heat(0.25))
        x = left + between(0.2, 0.8) * width
        if random.random() < 0.6:
            tall = between(1.0, 1.7)
            yield Part("tank", x, 2.0 - tall / 2, between(0.6, 1.1), tall, one_of(_STEEL), heat(0.3))
        else:
            yield Part("column", x, 1.0, between(0.08, 0.18), 2.0, one_of(_STEEL + _PAINT), heat(0.25))
        yield Part("column", left + 0.08, 1.0, 0.16, 2.0, (75, 85, 100), -2.0)
        shape = ("valve", "gauge", "panel")[random.integers(3)]
        size = {"valve": between(0.24, 0.4), "gauge": between(0.18, 0.26), "panel": between(0.3, 0.5)}[shape]
        colour = _PAINT[-1] if shape == "gauge" else one_of(_PAINT)
        x = left + between(0.2, 0.8) * width
        yield Part(shape, x, between(0.5, 1.6), size, size, colour, between(2, 9))
