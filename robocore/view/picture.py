"""The picture of a run: the scene on a page, with title, caption, legend and scale bar."""

import math

from PIL import Image, ImageDraw

from robocore.scene import Scene
from robocore.view import drawing
from robocore.view.framing import worth_showing
from robocore.view.lettering import font, wrapped
from robocore.view.pen import OVERSAMPLING, Ink, Pen
from robocore.view.viewport import Bounds, Viewport

LONG_SIDE = 1400
MARGIN = 32
PAPER, STRONG, SOFT, RULE = "white", "#1b2430", "#556070", "#c9ced6"
TITLE_SIZE, TEXT_SIZE, LEGEND_SIZE = 30, 18, 15
TITLE_LINE, LINE = 42, 26
SWATCH = 26
SCALE_ROOM = 210


def run_picture(scene: Scene, title: str, caption: str) -> Image.Image:
    bounds = worth_showing(scene)
    # A tall map gets a narrower page, but one that still has room for the words.
    width = round(min(max(1150 * bounds.width / bounds.height, 800), LONG_SIDE - 2 * MARGIN))
    titles = wrapped(title, font(TITLE_SIZE), width, most_lines=2)
    captions = wrapped(caption, font(TEXT_SIZE), width, most_lines=6)
    map_top = MARGIN + TITLE_LINE * len(titles) + LINE * len(captions) + 8
    tallest = LONG_SIDE - map_top - 2 * LINE - MARGIN - 8
    height = round(min(max(width * bounds.height / bounds.width, 240), tallest))
    viewport = Viewport.fitting(bounds, width, height)
    image, shown = drawing.draw_scene(scene, viewport)
    legend = _legend_rows(shown[::-1], width - SCALE_ROOM)
    legend_top = map_top + height + 16

    page = Image.new("RGB", (width + 2 * MARGIN, legend_top + LINE * len(legend) + MARGIN - 8), PAPER)
    draw = ImageDraw.Draw(page)
    y = MARGIN - 8
    for lines, size, colour, step in (
        (titles, TITLE_SIZE, STRONG, TITLE_LINE),
        (captions, TEXT_SIZE, SOFT, LINE),
    ):
        for line in lines:
            draw.text((MARGIN, y), line, colour, font(size))
            y += step
    page.paste(image, (MARGIN, map_top))
    draw.rectangle((MARGIN - 1, map_top - 1, MARGIN + width, map_top + height), outline=RULE)
    for number, row in enumerate(legend):
        y = legend_top + LINE * number
        for x, ink in row:
            page.paste(_swatch(ink), (MARGIN + x, y))
            draw.text((MARGIN + x + SWATCH + 5, y + SWATCH // 2), ink.label, SOFT, font(LEGEND_SIZE), "lm")
    _scale_bar(draw, MARGIN + width, legend_top + SWATCH // 2, viewport.pixel_m)
    return page


def _legend_rows(inks: list[Ink], width: int) -> list[list[tuple[int, Ink]]]:
    """Each entry with its distance from the left."""
    rows: list[list[tuple[int, Ink]]] = [[]]
    x = 0
    for ink in inks:
        length = SWATCH + 5 + round(font(LEGEND_SIZE).getlength(ink.label))
        if x + length > width:
            rows.append([])
            x = 0
        rows[-1].append((x, ink))
        x += length + 16
    return rows


def _swatch(ink: Ink) -> Image.Image:
    fine = Image.new("RGB", (SWATCH * OVERSAMPLING,) * 2, PAPER)
    pen = Pen(fine, Viewport.fitting(Bounds(-1, -1, 1, 1), SWATCH, SWATCH))
    if ink in (drawing.RAIL, drawing.OLD_ROUTE, drawing.ROUTE, drawing.TRACK):
        pen.line([(-0.7, 0), (0.7, 0)], ink)
    elif ink in (drawing.START, drawing.GOAL, drawing.MARKER, drawing.DOCK):
        pen.dots([(0, 0)], ink)
    elif ink == drawing.SCAN:
        pen.dots([(-0.5, -0.2), (0, 0), (0.5, 0.2)], ink)
    elif ink == drawing.COLLISION:
        pen.crosses([(0, 0)], ink)
    else:
        pen.area([(-0.6, -0.5), (0.6, -0.5), (0.6, 0.5), (-0.6, 0.5)], ink)
    return fine.reduce(OVERSAMPLING)


def round_length(at_most: float) -> float:
    """The longest of 1, 2 or 5 times a power of ten."""
    power = 10.0 ** math.floor(math.log10(at_most))
    return max((factor * power for factor in (2, 5) if factor * power <= at_most), default=power)


def _scale_bar(draw: ImageDraw.ImageDraw, right: int, y: int, pixel_m: float) -> None:
    metres = round_length((SCALE_ROOM - 65) * pixel_m)
    left = right - round(metres / pixel_m)
    draw.line([(left, y - 5), (left, y + 3), (right, y + 3), (right, y - 5)], STRONG, 2)
    draw.text((left - 8, y), f"{metres:g} m", STRONG, font(LEGEND_SIZE), "rm")
