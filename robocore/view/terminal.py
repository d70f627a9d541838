"""The scene as a map in the terminal. A character holds two square pixels, one above the other."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cache

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageDraw
from rich.color import Color
from rich.console import Console, ConsoleOptions, RenderResult
from rich.segment import Segment
from rich.style import Style

from robocore.geometry import FREE, OCCUPIED, Floats
from robocore.scene import Scene
from robocore.view.cells import sample_cells
from robocore.view.framing import goal, robot_pose, robot_size, scan_hits, whole
from robocore.view.viewport import Viewport

TRACK_POINTS = 4000
"""Only the end of a longer track is drawn, so that a frame costs no more as a run goes on."""


class Layer(IntEnum):
    """What a pixel shows. Where a plain character stands for two pixels, the higher one wins."""

    UNKNOWN, FLOOR, PRICED, KEEP_OUT, RAIL, ROUTE, TRACK, MARKER, DOCK = range(9)
    WALL, OBSTACLE, MOVER, SCAN, GOAL, ROBOT, COLLISION = range(9, 16)


# By layer. The colours are of the 256 that no terminal theme changes.
COLOURS = (233, 238, 58, 52, 245, 33, 42, 255, 208, 250, 172, 135, 203, 51, 226, 196)
CHARACTERS = ". ,/=+o:D#%M*G@X"
ARROWS, PLAIN_ARROWS = "→↗↑↖←↙↓↘", ">^<v"


@dataclass(frozen=True)
class TerminalMap:
    """Fills the width and height that it is offered."""

    scene: Scene

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        columns, rows = options.max_width, options.max_height if options.height is None else options.height
        if columns < 1 or rows < 1:
            return
        scene = replace(self.scene, track=self.scene.track[-TRACK_POINTS:])
        viewport = terminal_viewport(scene, columns, 2 * rows)
        pixels = _paint(scene, viewport)
        coloured = console.color_system is not None and not console.no_color and not options.ascii_only
        upper, lower = pixels[::2], pixels[1::2]
        codes = upper.astype(np.int16) * len(Layer) + lower if coloured else np.maximum(upper, lower)
        arrow_row, arrow_column, arrow = _arrow(scene, viewport, coloured)
        for number, row in enumerate(codes):
            if number == arrow_row:
                yield from _runs(row[:arrow_column], coloured)
                yield arrow
                yield from _runs(row[arrow_column + 1 :], coloured)
            else:
                yield from _runs(row, coloured)
            yield Segment.line()


def terminal_viewport(scene: Scene, width: int, height: int) -> Viewport:
    """All of a rail, or of a scene whose doors still show at that scale; or else a window on the robot."""
    everything, pose = whole(scene), robot_pose(scene)
    overview = Viewport.fitting(everything, width, height)
    cell = scene.grid.resolution if scene.grid else 0.0
    if pose is None or scene.rail or overview.pixel_m <= max(0.8 * robot_size(scene), cell):
        return overview
    step = max(0.4 * robot_size(scene), cell)
    window = everything.window(pose.point, width * step, height * step)
    # Moving by whole pixels keeps the walls from shimmering.
    return Viewport(round(window.left / step) * step, round(window.top / step) * step, step, width, height)


def _paint(scene: Scene, viewport: Viewport) -> NDArray[np.uint8]:
    """The `Layer` (height, width) of each pixel."""
    if scene.grid is None:
        image = Image.new("L", (viewport.width, viewport.height), Layer.FLOOR)
    else:
        layers = np.full(256, Layer.UNKNOWN, dtype=np.uint8)
        layers[:OCCUPIED] = Layer.PRICED
        layers[FREE], layers[OCCUPIED] = Layer.FLOOR, Layer.WALL
        image = Image.fromarray(layers[sample_cells(scene.grid, viewport)])
    walls = np.asarray(image) == Layer.WALL
    draw, pose = ImageDraw.Draw(image), robot_pose(scene)

    def fill(layer: Layer, outlines: list[Floats], least: float = 0.0) -> None:
        if outlines:
            draw.bitmap((0, 0), Image.fromarray(_coverage(outlines, viewport) > least), int(layer))

    fill(Layer.KEEP_OUT, scene.keep_out)
    if scene.rail:
        draw.line(viewport.path(scene.rail.line), int(Layer.RAIL))
    draw.line(viewport.path(scene.routes[-1] if scene.routes else []), int(Layer.ROUTE))
    draw.line(viewport.path(scene.track), int(Layer.TRACK))
    if scene.rail:
        draw.point(viewport.path(scene.rail.markers), int(Layer.MARKER))
        draw.point(viewport.path([scene.rail.dock]), int(Layer.DOCK))
    draw.bitmap((0, 0), Image.fromarray(walls), int(Layer.WALL))
    fill(Layer.OBSTACLE, scene.obstacles)
    fill(Layer.MOVER, scene.movers)
    draw.point(viewport.path(scan_hits(scene)), int(Layer.SCAN))
    for x, y in goal(scene):
        cross = np.array([(0, 0), (1, 0), (0, 1), (-1, 0), (0, -1)]) * viewport.pixel_m + (x, y)
        draw.point(viewport.path(cross), int(Layer.GOAL))
    if pose:
        fill(Layer.ROBOT, [pose.transform(scene.footprint.outline())], least=0.4)
    draw.point(viewport.path(scene.collisions), int(Layer.COLLISION))
    return np.asarray(image)


def _coverage(outlines: list[Floats], viewport: Viewport) -> Floats:
    """The share of each pixel that the outlines cover. Rounding a small shape's corners would distort it."""
    fine = viewport.finer(4)
    mask = Image.new("L", (fine.width, fine.height))
    draw = ImageDraw.Draw(mask)
    for path in map(fine.path, outlines):
        (draw.polygon if len(path) > 2 else draw.point)(path, 255)
    return np.asarray(mask.reduce(4), dtype=np.float64) / 255


def _arrow(scene: Scene, viewport: Viewport, coloured: bool) -> tuple[int, int, Segment]:
    """The row, column and character that show the heading. The row is -1 with no robot in view."""
    pose = robot_pose(scene)
    if pose is None or not len(place := viewport.visible([pose.point])):
        return -1, -1, Segment("")
    arrows = ARROWS if coloured else PLAIN_ARROWS
    arrow = arrows[round(pose.theta / math.tau * len(arrows)) % len(arrows)]
    style = Style(color=Color.from_ansi(16), bgcolor=Color.from_ansi(COLOURS[Layer.ROBOT]), bold=True)
    return int(place[0, 1]) // 2, int(place[0, 0]), Segment(arrow, style if coloured else None)


def _runs(codes: NDArray[np.integer], coloured: bool) -> Iterator[Segment]:
    """One segment for each run of like characters, since rich's cost is by the segment."""
    values = codes.tolist()
    if not coloured:
        yield Segment("".join(CHARACTERS[value] for value in values))
    elif values:
        starts = [0, *(np.flatnonzero(codes[1:] != codes[:-1]) + 1).tolist()]
        for start, end in zip(starts, [*starts[1:], len(values)], strict=True):
            character, style = _half_blocks(values[start])
            yield Segment(character * (end - start), style)


@cache
def _half_blocks(code: int) -> tuple[str, Style]:
    upper, lower = (Color.from_ansi(COLOURS[layer]) for layer in divmod(code, len(Layer)))
    return (" ", Style(bgcolor=lower)) if upper == lower else ("▀", Style(color=upper, bgcolor=lower))
