"""A build as an animated GIF: the robot in its yard from above, beside the structure as it grows."""

import io
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from PIL import Image, ImageDraw, ImageFont, ImageOps

from robocore.geometry import Floats, Footprint, Pose
from robocore_missions.building.colouring import PALETTE, colours_of
from robocore_missions.building.design import obstacles, outline_of, rectangle
from robocore_missions.building.isometric import isometric
from robocore_planners.construction.blocks import Block, Diagram
from robocore_planners.construction.yard import Yard

_MAX_SHOTS, _SIDE, _CAPTION, _FRAME_MS, _LAST_FRAME_MS = 300, 360, 26, 80, 2500
_INK, _ROBOT, _DEPOT, _LOAD = "#1b2433", "#9db7dd", "#c9c9c4", "#e0662b"


class Shot(NamedTuple):
    """What the robot believed at one moment."""

    time: float
    base: Pose
    face: Pose
    load: int
    """The length of the block in the hand, or 0."""
    placed: int


class Reel:
    """An even sample of a build of any length: whenever it is full, every other shot goes."""

    def __init__(self) -> None:
        self.shots: list[Shot] = []
        self.interval = 0.5

    def add(self, shot: Shot) -> None:
        if len(self.shots) >= _MAX_SHOTS:
            self.shots, self.interval = self.shots[::2], 2 * self.interval
        self.shots.append(shot)


def animate(
    shots: Sequence[Shot], placed: Sequence[Block], diagram: Diagram, yard: Yard, body: Footprint
) -> bytes:
    depots, colours, font = obstacles([], yard), colours_of(placed), ImageFont.load_default(14)
    laid = [outline_of(block, yard) for block in placed]
    everything = np.vstack([*depots, *(shot.base.transform(body.outline()) for shot in shots), *laid])
    low, high = everything.min(axis=0), everything.max(axis=0)
    scale = (_SIDE - 20) / (high - low).max()

    def pixels(points: Floats) -> list[float]:
        return list(((points - (low + high) / 2) * (scale, -scale) + _SIDE / 2).ravel())

    @cache
    def backdrop(shown: int) -> Image.Image:
        page = Image.new("RGB", (2 * _SIDE, _SIDE + _CAPTION), "white")
        view = isometric(placed, diagram.size, shown)
        page.paste(ImageOps.pad(view, (_SIDE, _SIDE), color="white"), (_SIDE, 0))
        draw = ImageDraw.Draw(page)
        for corners in depots:
            draw.polygon(pixels(corners), _DEPOT, _INK)
        for corners, colour in zip(laid[:shown], colours, strict=False):
            draw.polygon(pixels(corners), PALETTE[colour], _INK)
        return page

    def picture(shot: Shot) -> Image.Image:
        page = backdrop(shot.placed).copy()
        draw = ImageDraw.Draw(page)
        draw.polygon(pixels(shot.base.transform(body.outline())), _ROBOT, _INK)
        draw.line(pixels(np.array([shot.base.point, shot.face.point])), _INK, 3)
        if shot.load:
            load = rectangle(shot.face.compose(Pose(yard.depth / 2)), yard.depth, shot.load * yard.cell)
            draw.polygon(pixels(load), _LOAD, _INK)
        draw.text(
            (8, _SIDE + 4), f"{shot.time:.0f} s    {shot.placed} of {len(diagram.blocks)} blocks", _INK, font
        )
        return page

    # One palette for all, so that what stands still does not flicker.
    sample = Image.new("RGB", (2 * _SIDE, 3 * _SIDE))
    laden = next((shot for shot in shots if shot.load), shots[0])
    for row, shot in enumerate((laden, shots[len(shots) // 2], shots[-1])):
        sample.paste(picture(shot), (0, row * _SIDE))
    palette, film = sample.quantize(128, Image.Quantize.FASTOCTREE), io.BytesIO()
    first, *rest = (picture(shot).quantize(palette=palette, dither=Image.Dither.NONE) for shot in shots)
    durations = [_FRAME_MS] * len(rest) + [_LAST_FRAME_MS]
    first.save(film, "GIF", save_all=True, append_images=rest, duration=durations, loop=0, optimize=False)
    return film.getvalue()
