"""Band levels of sound or vibration, and how far they stand above what is normal."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from robocore.geometry import Floats

SEGMENT = 1024
"""Samples in each transform, and so the fewest that make a spectrum."""
MARGIN_DB = 6.0
"""How far a band may rise, however steady it was while being learned."""
_SPREADS = 4.0
_SILENCE = 1e-20
_WINDOW = np.hanning(SEGMENT)


def _band_edges() -> list[int]:
    """In bins: sixths of an octave, but at least three bins, which is the width of a windowed tone."""
    edges = [2]
    while (edge := max(edges[-1] + 3, round(edges[-1] * 2 ** (1 / 6)))) < 0.95 * SEGMENT / 2:
        edges.append(edge)
    return [*edges, SEGMENT // 2]


_EDGES = np.array(_band_edges())


class Spectrum(NamedTuple):
    frequencies_hz: Floats
    """(bands,): the middle of each."""
    levels_db: Floats
    """(bands,): the mean square in each, in decibels above one unit squared."""


def band_frequencies(rate_hz: float) -> Floats:
    return np.asarray((_EDGES[:-1] + _EDGES[1:] - 1) / 2 * rate_hz / SEGMENT)


def spectrum(samples: ArrayLike, rate_hz: float) -> Spectrum:
    """Welch's method, summed into bands. A steady offset, such as gravity, is left out."""
    signal = np.asarray(samples, dtype=float)
    if signal.ndim != 1 or len(signal) < SEGMENT:
        raise ValueError(f"a spectrum needs a row of at least {SEGMENT} samples")
    segments = np.lib.stride_tricks.sliding_window_view(signal - signal.mean(), SEGMENT)[:: SEGMENT // 2]
    bins = np.fft.rfft(segments * _WINDOW)[:, : _EDGES[-1]]
    power = (bins.real**2 + bins.imag**2).mean(axis=0) * 2 / (SEGMENT * (_WINDOW @ _WINDOW))
    return Spectrum(band_frequencies(rate_hz), 10 * np.log10(np.add.reduceat(power, _EDGES[:-1]) + _SILENCE))


def with_neighbours(levels_db: Floats) -> Floats:
    """Each band or the louder one beside it (last axis): a machine's tone wanders over a band's edge."""
    widened = levels_db.copy()
    widened[..., 1:] = np.maximum(widened[..., 1:], levels_db[..., :-1])
    widened[..., :-1] = np.maximum(widened[..., :-1], levels_db[..., 1:])
    return widened


class Excess(NamedTuple):
    """The band that is furthest over its limit, or else nearest to it."""

    band: int
    frequency_hz: float
    above_db: float
    """Above its normal level."""
    score: float
    """Its rise as a multiple of what is allowed."""

    @property
    def anomalous(self) -> bool:
        return self.score > 1


@dataclass(frozen=True, eq=False)
class SpectrumBaseline:
    frequencies_hz: Floats
    levels_db: Floats
    margins_db: Floats
    """(bands,): the rise that is still normal."""

    @classmethod
    def learn(cls, clean: Sequence[Spectrum]) -> Self:
        """From one or more spectra of the same rate."""
        levels = np.array([each.levels_db for each in clean])
        margins = np.maximum(MARGIN_DB, _SPREADS * levels.std(axis=0))
        return cls(clean[0].frequencies_hz, np.median(levels, axis=0), margins)

    @property
    def limits_db(self) -> Floats:
        return with_neighbours(self.levels_db) + self.margins_db

    def score(self, measured: Spectrum) -> Excess:
        """Raises `ValueError` for a spectrum of another sampling rate."""
        if not np.array_equal(measured.frequencies_hz, self.frequencies_hz):
            raise ValueError("the baseline was learned at another sampling rate")
        scores = 1 + (measured.levels_db - self.limits_db) / self.margins_db
        band = int(scores.argmax())
        above = float(measured.levels_db[band] - self.levels_db[band])
        return Excess(band, float(self.frequencies_hz[band]), above, float(scores[band]))
