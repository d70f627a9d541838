"""Comparing two frames (height, width, channels) of one scene, from slightly different places and days."""

from functools import lru_cache, reduce
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from PIL import Image
from scipy import fft, ndimage

Pixels = NDArray[np.float32]

MAX_WIDTH = 128
MIN_LIKENESS = 0.4
"""Frames whose details correlate less are not of the same scene."""
_DARK = 12.0
"""Added before a logarithm, so that the noise of dark pixels does not count as change."""
_COLOUR_MARGIN = 0.14
_THERMAL_MARGIN, _HOT_MARGIN = 2.0, 0.06
"""Degrees, and a share of a pixel's rise above the air."""
_LOAD, _PEERS = 0.3, 12
"""The share by which a hot part's rise may vary, and how many of its pixels must show that it has."""


class Comparison(NamedTuple):
    before: Pixels
    """The baseline, as it would look under today's conditions."""
    change: Pixels
    """(height, width), as a multiple of what is allowed."""


class Overlap(NamedTuple):
    before: Pixels
    now: Pixels
    left: int
    """The column of the new frame at which they start."""


def reduced(frame: NDArray[Any]) -> NDArray[Any]:
    """At most `MAX_WIDTH` wide, by averaging, and with an axis for channels."""
    factor = -(-frame.shape[1] // MAX_WIDTH)
    return np.atleast_3d(frame if factor == 1 else np.asarray(Image.fromarray(frame).reduce(factor)))


def detail(frame: NDArray[Any]) -> Pixels:
    """Edges without the lighting, flattened so that no one bright thing decides an alignment."""
    grey = np.asarray(frame @ np.ones(frame.shape[2], dtype=np.float32), dtype=np.float32)
    edges = grey - ndimage.uniform_filter(grey, 7)
    return np.asarray(np.tanh(edges / (3 * np.median(np.abs(edges[::2, ::2])) + 1e-3)))


def has_detail(frame: NDArray[Any]) -> bool:
    """False for darkness or a covered lens: noise alone is not alike from one pixel to the next."""
    edges = detail(frame)
    alike = max((edges[1:] * edges[:-1]).mean(), (edges[:, 1:] * edges[:, :-1]).mean())
    return bool(alike > 0.3 * (edges**2).mean())


def align(before: NDArray[Any], now: NDArray[Any]) -> Overlap | None:
    """The part that both show, by cross-correlation over 40% of the width. None if they are not alike."""
    height, width = now.shape[:2]
    old, new = detail(before), detail(now)
    downs, rights = (np.arange(-reach, reach + 1) for reach in (max(1, height // 12), width * 2 // 5))
    shape = fft.next_fast_len(height + downs[-1], True), fft.next_fast_len(width + rights[-1], True)
    sums = fft.irfft2(fft.rfft2(new, shape) * fft.rfft2(old, shape).conj(), shape)[np.ix_(downs, rights)]
    # Each shift is judged by the detail in its own overlap.
    energies = _energy(new, rights) * _energy(old, -rights)
    likeness = sums / np.sqrt(energies + 1e-6)
    row, column = np.unravel_index((likeness - 0.1 * np.abs(rights) / width).argmax(), likeness.shape)
    if likeness[row, column] < MIN_LIKENESS:
        return None
    down, right = (
        downs[row] + _summit(likeness[:, column], row),
        rights[column] + _summit(likeness[row], column),
    )
    moved, (top, bottom) = _slid(before.astype(np.float32), float(down))
    moved, (left, end) = _slid(moved.swapaxes(0, 1), float(right))
    return Overlap(moved.swapaxes(0, 1), now[top:bottom, left:end].astype(np.float32), left)


def compare_colours(before: Pixels, now: Pixels) -> Comparison:
    """Light multiplies, so in logarithms it is a smooth surface, which is fitted and taken away."""
    old, new = _softened(before), _softened(now)
    trust = np.minimum(old[..., 1:2] / 100, 1) * (np.maximum(old, new)[..., 1:2] < 240)
    light = _smooth_surface(np.log((new + 1) / (old + 1)), _COLOUR_MARGIN / 2, trust)
    relit = np.minimum(before * np.exp(light), 255)  # What would be brighter is clipped.
    beyond = _beyond(np.log(_softened(relit) + _DARK), np.log(new + _DARK), slack=1 / 2)
    # Where the baseline was clipped, the truth may be any amount brighter.
    beyond[(_softened((before >= 250).astype(np.float32)) > 0.3) & (beyond > 0)] = 0
    strongest = np.maximum.reduce([np.abs(channel) for channel in beyond.transpose(2, 0, 1)])
    return Comparison(relit, strongest / _COLOUR_MARGIN)


def compare_heat(before: Pixels, now: Pixels) -> Comparison:
    """Air and sun add a smooth surface, and what is hot by design varies with its load, as a whole."""
    old, new = _softened(before), _softened(now)
    rise = np.maximum(old - np.quantile(old, 0.2), 0)
    warmer = _smooth_surface(new - old, _THERMAL_MARGIN / 2, trust=1 / (1 + (rise / 6) ** 4))
    difference, rise = (new - old - warmer)[..., 0], rise[..., 0]
    beyond = _beyond(old + warmer, new, slack=1 / 3)[..., 0]
    margin = _THERMAL_MARGIN + _HOT_MARGIN * rise
    rows, columns = np.nonzero(np.abs(beyond) > margin)
    # A pipe runs along a row and a tank down a column: what the rest of either did, this pixel may do.
    own, most = rise[rows, columns], _LOAD * rise[rows, columns]
    loads = [_load(own, rise[rows], difference[rows]), _load(own, rise.T[columns], difference.T[columns])]
    alone = np.isnan(loads).all(axis=0)
    low = np.where(alone, -most, np.clip(np.fmin(*loads), -most, 0))
    high = np.where(alone, most, np.clip(np.fmax(*loads), 0, most))
    beyond[rows, columns] -= np.clip(beyond[rows, columns], low, high)
    return Comparison(before + warmer, np.abs(beyond) / margin)


def _load(own: Pixels, rises: Pixels, differences: Pixels) -> Pixels:
    """For n pixels, each with a line (n, m): the median change of those as hot as it. NaN if they are few."""
    alike = np.abs(rises - own[:, None]) <= 1 + 0.15 * own[:, None]
    ordered, counts = np.sort(np.where(alike, differences, np.inf)), alike.sum(axis=1)
    return np.where(counts >= _PEERS, ordered[np.arange(len(own)), counts // 2], np.nan).astype(np.float32)


def _softened(pixels: Pixels) -> Pixels:
    """Without the finest detail, which depends on how the pixels happened to fall."""
    padded = _padded(pixels)
    rows = 0.6 * padded[1:-1] + 0.2 * (padded[:-2] + padded[2:])
    return np.asarray(0.6 * rows[:, 1:-1] + 0.2 * (rows[:, :-2] + rows[:, 2:]))


def _padded(pixels: Pixels) -> Pixels:
    taller = np.concatenate([pixels[:1], pixels, pixels[-1:]])
    return np.concatenate([taller[:, :1], taller, taller[:, -1:]], axis=1)


def _beyond(old: Pixels, new: Pixels, slack: float) -> Pixels:
    """The difference, less what `slack` pixels of misalignment or blur would explain."""
    padded = _padded(old)
    beside = [old, padded[:-2, 1:-1], padded[2:, 1:-1], padded[1:-1, :-2], padded[1:-1, 2:]]
    low, high = (old + slack * (reduce(pick, beside) - old) for pick in (np.minimum, np.maximum))
    return np.asarray(new - np.minimum(np.maximum(new, low), high))


def _smooth_surface(values: Pixels, scale: float, trust: Pixels) -> Pixels:
    """Cubic across and linear down, by reweighted least squares, so that an anomaly does not bend it."""
    terms = _terms(*values.shape[:2])
    some, seen, weights = (each[::2, ::2].reshape(-1, each.shape[2]) for each in (terms, values, trust))
    misfit = seen - np.median(seen[weights[:, 0] >= weights.max() / 2], axis=0)
    for _ in range(3):
        weighted = some.T * (
            weights[:, 0] / (1 + np.einsum("ij,ij->i", misfit, misfit) / (3 * scale**2)) ** 2
        )
        fit = np.linalg.lstsq(weighted @ some, weighted @ seen)[0]
        misfit = seen - some @ fit
    return np.asarray(terms.reshape(-1, terms.shape[2]) @ fit, dtype=np.float32).reshape(values.shape)


@lru_cache(maxsize=64)
def _terms(rows: int, columns: int) -> Pixels:
    y, x = np.meshgrid(np.linspace(-1, 1, rows), np.linspace(-1, 1, columns), indexing="ij")
    return np.stack([np.ones_like(x), x, y, x * y, x * x, x * x * x], axis=-1).astype(np.float32)


def _energy(edges: Pixels, shifts: NDArray[Any]) -> NDArray[Any]:
    running = np.concatenate([[0], np.cumsum((edges**2).sum(axis=0))])
    return np.asarray(running[edges.shape[1] + np.minimum(shifts, 0)] - running[np.maximum(shifts, 0)])


def _summit(curve: NDArray[Any], index: np.intp) -> float:
    """How far the top of a parabola through three points lies from the middle one."""
    if not 0 < index < len(curve) - 1:
        return 0.0
    left, middle, right = curve[index - 1 : index + 2]
    return float(np.clip((right - left) / max(2 * (2 * middle - left - right), 1e-9), -0.5, 0.5))


def _slid(pixels: Pixels, shift: float) -> tuple[Pixels, tuple[int, int]]:
    """Moved along the first axis: what is left in view, and where that starts and ends."""
    whole, part = int(shift // 1), float(shift % 1)
    start, end = max(0, whole + 1), min(len(pixels), len(pixels) + whole)
    near, far = pixels[start - whole : end - whole], pixels[start - whole - 1 : end - whole - 1]
    return np.asarray(near * (1 - part) + far * part, dtype=np.float32), (start, end)
