"""Maps as files for people and other programs."""

import io
import math
from collections.abc import Sequence

import numpy as np
from PIL import Image, ImageDraw, ImageFont
from scipy.ndimage import maximum_filter

from robocore.errors import InputError, nearest_name
from robocore.geometry import OCCUPIED, UNKNOWN, Floats, Grid
from robocore_planners.formats.rosmap import ros_map_files, ros_map_picture
from robocore_planners.formats.textmap import text_map

ROS_KINDS = ("pgm", "png")
KINDS = (*ROS_KINDS, "bmp", "txt")

_LONG_SIDE, _CAPTION_HEIGHT, _CAPTION_WIDTH = 720, 28, 360
_FRAME_MS, _LAST_FRAME_MS = 250, 2000
# Where one pixel covers several cells the highest of these shows, so that thin walls survive.
_UNSEEN, _OPEN, _WALL = range(3)
_PALETTE = [205] * 3 + [254] * 3 + [0] * 3


def map_files(grid: Grid, name: str, kind: str) -> dict[str, bytes]:
    """Contents by file name. `pgm` and `png` give a picture and then its ROS YAML; the others one file."""
    if kind not in KINDS:
        raise InputError(f"unknown kind of map '{kind}'; {nearest_name(kind, KINDS)}")
    if kind in ROS_KINDS:
        return ros_map_files(grid, name, kind)
    return {f"{name}.{kind}": text_map(grid) if kind == "txt" else ros_map_picture(grid, kind)}


def map_animation(grids: Sequence[Grid], captions: Sequence[str] = ()) -> bytes:
    """A GIF with a frame for each grid, all in one view of the world, and a caption under each if given."""
    if not grids:
        raise ValueError("an animation needs at least one map")
    corners = np.vstack([_corners(grid) for grid in grids])
    low, high = corners.min(axis=0), corners.max(axis=0)
    pixel = float((high - low).max()) / _LONG_SIDE
    width, height = (max(1, round(side / pixel)) for side in high - low)
    frames = [_frame(grid, np.array([low[0], high[1]]), pixel, (width, height)) for grid in grids]
    if captions:
        frames = [_captioned(frame, caption) for frame, caption in zip(frames, captions, strict=True)]
    for frame in frames:
        frame.putpalette(_PALETTE)
    stream, durations = io.BytesIO(), [_FRAME_MS] * (len(frames) - 1) + [_LAST_FRAME_MS]
    frames[0].save(stream, "GIF", save_all=True, append_images=frames[1:], duration=durations, loop=0)
    return stream.getvalue()


def _corners(grid: Grid) -> Floats:
    rows, columns = grid.cells.shape
    return grid.to_world(np.array([[0, 0], [columns, 0], [0, rows], [columns, rows]], np.float64))


def _frame(grid: Grid, top_left: Floats, pixel: float, size: tuple[int, int]) -> Image.Image:
    shades = np.full(grid.cells.shape, _OPEN, np.uint8)
    shades[grid.cells == UNKNOWN], shades[grid.cells == OCCUPIED] = _UNSEEN, _WALL
    shades = maximum_filter(shades, math.ceil(pixel / grid.resolution - 1e-9))
    corner, right, below = grid.to_grid(top_left + np.array([[0, 0], [pixel, 0], [0, -pixel]]))
    to_cells = np.column_stack([right - corner, below - corner, corner]).ravel().tolist()
    return Image.fromarray(shades).transform(size, Image.Transform.AFFINE, to_cells, fillcolor=_UNSEEN)


def _captioned(frame: Image.Image, caption: str) -> Image.Image:
    page = Image.new("L", (max(frame.width, _CAPTION_WIDTH), frame.height + _CAPTION_HEIGHT), _OPEN)
    page.paste(frame)
    draw = ImageDraw.Draw(page)
    draw.fontmode = "1"  # The palette has no greys for soft edges.
    draw.text((8, frame.height + 5), caption, _WALL, ImageFont.load_default(16))
    return page
