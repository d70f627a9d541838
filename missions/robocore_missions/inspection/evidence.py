"""The pictures that show why something was reported, as PNG."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageDraw

from robocore.geometry import Floats
from robocore.view.lettering import font
from robocore_planners.detection.spectra import Spectrum, SpectrumBaseline
from robocore_planners.formats.picture import picture_bytes

WIDTH, HEIGHT = 960, 350
_INK, _FAINT, _NORMAL, _ALARM = "#334155", "#e2e8f0", "#2563eb", "#dc2626"
_CURVES = {"limit": ("#a8b3c4", 2), "baseline": (_NORMAL, 3), "now": (_ALARM, 4)}
_IRON = np.array([(8, 6, 40), (90, 20, 130), (200, 50, 90), (250, 150, 20), (255, 250, 200)])
_FINE = 2
"""Plots are drawn at this multiple of their size and reduced, to smooth their lines."""

Box = tuple[int, int, int, int]
"""Left, top, right and bottom, in pixels."""


def spectrum_plot(measured: Spectrum, baseline: SpectrumBaseline) -> bytes:
    hertz = measured.frequencies_hz
    round_numbers = [digit * 10**power for power in range(6) for digit in (1, 2, 5)]
    ticks = {float(np.log(each)): f"{each:,} Hz" for each in round_numbers if hertz[0] <= each <= hertz[-1]}
    curves = {"limit": baseline.limits_db, "baseline": baseline.levels_db, "now": measured.levels_db}
    return _plot(np.log(hertz), ticks, curves, "dB")


def level_plot(metres: Floats, labels: Floats, curves: Mapping[str, Floats], unit: str) -> bytes:
    """`now`, `baseline` and `limit` along the rail. `labels` are the places, which may wrap at a lap."""
    ticks = {float(x): f"{label:.1f} m" for x, label in zip(metres[2::6], labels[2::6], strict=True)}
    return _plot(metres, ticks, curves, unit)


def frame_pair(before: NDArray[Any], now: NDArray[Any], box: Box) -> bytes:
    """Two frames (height, width, channels) side by side: colours, or one channel of degrees Celsius."""
    titles = ["baseline", "now"]
    if now.shape[2] == 1:
        low, high = min(before.min(), now.min()), max(before.max(), now.max())
        titles = [f"baseline, at today's ambient ({low:.0f} to {high:.0f} °C)", "now, on the same scale"]
        before, now = (_false_colour((each[..., 0] - low) / max(high - low, 1)) for each in (before, now))
    scale = (WIDTH - 16) / 2 / now.shape[1]
    size = round(now.shape[1] * scale), round(now.shape[0] * scale)
    picture = Image.new("RGB", (WIDTH, size[1] + 32), "white")
    draw = ImageDraw.Draw(picture)
    for left, title, pixels in zip((0, WIDTH - size[0]), titles, (before, now), strict=True):
        frame = Image.fromarray(np.clip(pixels, 0, 255).astype(np.uint8)).resize(
            size, Image.Resampling.BICUBIC
        )
        corners = [edge * scale + grow for edge, grow in zip(box, (-10, -10, 10, 10), strict=True)]
        ImageDraw.Draw(frame).rounded_rectangle(corners, 6, outline="white", width=5)
        ImageDraw.Draw(frame).rounded_rectangle(corners, 6, outline=_ALARM if left else _NORMAL, width=3)
        picture.paste(frame, (left, 32))
        draw.text((left, 4), title, _INK, font(19))
    return _png(picture)


def _false_colour(shares: NDArray[Any]) -> NDArray[Any]:
    stops = np.linspace(0, 1, len(_IRON))
    return np.stack([np.interp(np.sqrt(shares), stops, channel) for channel in _IRON.T], axis=-1)


def _plot(x: Floats, ticks: Mapping[float, str], curves: Mapping[str, Floats], unit: str) -> bytes:
    picture = Image.new("RGB", (WIDTH * _FINE, HEIGHT * _FINE), "white")
    draw, face = ImageDraw.Draw(picture), font(18 * _FINE)
    left, top, right, bottom = (edge * _FINE for edge in (84, 40, WIDTH - 36, HEIGHT - 34))
    values = np.concatenate(list(curves.values()))
    low, high = np.nanmin(values), np.nanmax(values)
    steps = (digit * 10**power for power in range(9) for digit in (1, 2, 5))
    step = next(each for each in steps if high - low <= 6 * each)
    rows = np.arange(np.floor(low / step), np.floor(high / step) + 2) * step
    for row, y in zip(rows, np.linspace(bottom, top, len(rows)), strict=True):
        draw.line([(left, y), (right, y)], _FAINT, _FINE)
        draw.text((left - 8 * _FINE, y), f"{row + 0:g} {unit}", _INK, face, "rm")
    for tick, label in ticks.items():
        at = float(np.interp(tick, (x[0], x[-1]), (left, right)))
        draw.line([(at, top), (at, bottom)], _FAINT, _FINE)
        draw.text((at, bottom + 8 * _FINE), label, _INK, face, "ma")
    across = np.interp(x, (x[0], x[-1]), (left, right))
    for index, (name, (colour, width)) in enumerate(_CURVES.items()):
        points = np.column_stack([across, np.interp(curves[name], (rows[0], rows[-1]), (bottom, top))])
        for segment in np.hstack([points[:-1], points[1:]]):
            if np.isfinite(segment).all():  # Gaps stay gaps.
                draw.line(segment.tolist(), colour, width * _FINE)
        key = left + (2 - index) * 140 * _FINE
        draw.line([(key, 16 * _FINE), (key + 24 * _FINE, 16 * _FINE)], colour, width * _FINE)
        draw.text((key + 32 * _FINE, 16 * _FINE), name, _INK, face, "lm")
    return _png(picture.reduce(_FINE))


def _png(picture: Image.Image) -> bytes:
    return picture_bytes(picture, compress_level=3)
