"""Pictures: read as levels of grey, and written as they are."""

import io
import re
import warnings
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from PIL import Image, UnidentifiedImageError

from robocore.errors import InputError, Place
from robocore_planners.formats.source import Source
from robocore_planners.grids.raster import MAX_CELLS

_FORMATS = ("PNG", "PPM", "BMP", "JPEG", "GIF", "TIFF")
_PGM_HEADER = re.compile(rb"P([25])" + rb"(?:\s|#[^\r\n]*+)++(\d{1,18})" * 3 + rb"(?:#[^\r\n]*+)?\s")
_STRIP = 2**20
"""Pixels that are converted at a time. Three copies of the largest picture in RGBA take 768 MB."""
_TOO_LARGE = f"more than the limit of {MAX_CELLS:,} pixels"


class Picture(NamedTuple):
    levels: NDArray[np.integer]
    """(height, width), top row first, from 0 for black to `white`."""
    white: int
    see_through: NDArray[np.bool_] | None = None
    """The pixels that are not fully opaque."""


def picture_bytes(picture: Image.Image, kind: str = "PNG", **options: int) -> bytes:
    """The content of its file. The options are Pillow's."""
    stream = io.BytesIO()
    picture.save(stream, kind, **options)
    return stream.getvalue()


def read_picture(source: Source) -> Picture:
    data, place = source.read_bytes(), Place(str(source.path))
    # Pillow rounds a PGM's levels and decodes most kinds pixel by pixel in Python, so we read those.
    if data[:2] in (b"P2", b"P5"):
        return _read_pgm(data, place)
    try:
        with (
            warnings.catch_warnings(action="ignore"),
            Image.open(io.BytesIO(data), formats=_FORMATS) as image,
        ):
            _check_size(*image.size, place)
            return _to_grey(image, place)
    except UnidentifiedImageError:
        raise InputError("not a picture that can be read; save it as PGM or PNG", place) from None
    except Image.DecompressionBombError:
        raise InputError(f"the picture has {_TOO_LARGE}", place) from None
    except InputError:
        raise
    except Exception as error:  # Each of Pillow's decoders has its own ways to refuse a file.
        raise InputError(f"the picture is damaged: {error}", place) from None


def _check_size(width: int, height: int, place: Place) -> None:
    if width * height == 0:
        raise InputError("the picture has no pixels", place)
    if width * height > MAX_CELLS:
        raise InputError(f"the picture is {width} x {height}, {_TOO_LARGE}", place)


def _to_grey(image: Image.Image, place: Place) -> Picture:
    if image.mode.startswith("I;16"):
        levels = np.asarray(image)
        return Picture(levels, 65535, levels == image.info.get("transparency", -1))
    if image.mode in ("I", "F"):
        raise InputError("a picture of 32-bit values has no set white; save it with 8 or 16 bits", place)
    (width, height), rows = image.size, _STRIP // image.width + 1
    levels, see_through = np.empty((height, width), np.uint16), np.empty((height, width), np.bool_)
    for top in range(0, height, rows):
        pixels = np.asarray(image.crop((0, top, width, min(top + rows, height))).convert("RGBA"))
        # The plain mean of the channels, as ROS takes it.
        levels[top : top + rows] = pixels[..., 0].astype(np.uint16) + pixels[..., 1] + pixels[..., 2]
        see_through[top : top + rows] = pixels[..., 3] < 255
    return Picture(levels, 3 * 255, see_through)


def _read_pgm(data: bytes, place: Place) -> Picture:
    header = _PGM_HEADER.match(data)
    if not header:
        raise InputError("a PGM starts with P2 or P5, then width, height and largest value", place)
    kind, width, height, white = map(int, header.groups())
    _check_size(width, height, place)
    if not 1 <= white <= 65535:
        raise InputError(f"the largest value is {white}, but must be from 1 to 65535", place)
    body, count = data[header.end() :], width * height
    levels: NDArray[np.integer]
    if kind == 5:
        sample = np.dtype(">u2" if white > 255 else "u1")
        if header[0].endswith(b"\r") and body.startswith(b"\n") and len(body) > count * sample.itemsize:
            body = body[1:]  # The header was written with Windows line ends.
        if body[count * sample.itemsize :].strip():
            raise InputError(f"there are more pixels than the header's {width} x {height}", place)
        levels = np.frombuffer(body, sample, min(count, len(body) // sample.itemsize))
    else:
        body = re.sub(rb"#[^\r\n]*", b"", body).strip()
        if stray := re.search(rb"[^\d\s]", body):
            raise InputError(f"{stray[0].decode('latin-1')!r} stands among the pixels' numbers", place)
        levels = np.fromstring(body, dtype=np.int64, sep=" ")
    if len(levels) != count:
        raise InputError(f"the header says {width} x {height} pixels, but there are {len(levels):,}", place)
    if levels.max() > white:
        raise InputError(f"a pixel is {levels.max()}, above the header's largest value of {white}", place)
    return Picture(levels.reshape(height, width), white)
