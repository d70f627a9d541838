"""The audio and gas detectors: levels along the rail, against those that were learned around each place."""

from collections import defaultdict, deque
from collections.abc import Mapping
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from robocore.geometry import Floats
from robocore_planners.detection import spectra
from robocore_planners.detection.spectra import Spectrum, SpectrumBaseline
from robocore_planners.detection.survey import Baseline, Cells, Detection, Flags, Survey

T = TypeVar("T")
E = TypeVar("E")

CONFIRMATIONS = 5
"""The fewest readings whose median stands for a cell."""
_KEPT = 32
"""Readings a cell."""

_SOUND_MARGIN_DB = 5.0
_WIND_BELOW_HZ, _WIND_MARGIN_DB = 400.0, 15.0
_SETBACK = 4.0
"""Metres to a source, at most: the nearer it is, the faster its sound fades along the rail."""

_GAS_MARGIN, _VENT_MARGIN = 2.5, 0.4
_MAX_DRIFT = 4.0
"""The most ppm that are put down to the background, so that gas everywhere is still a finding."""


class _LevelSurvey(Survey[T, E]):
    def __init__(self, cells: Cells, baseline: Baseline | None) -> None:
        super().__init__(cells, baseline)
        self._readings: defaultdict[int, deque[Floats]] = defaultdict(lambda: deque(maxlen=_KEPT))
        self._medians: dict[int, Floats] = {}
        self._stale: dict[int, None] = {}

    def checked(self) -> Flags:
        return self.cells.bridged(np.isin(np.arange(self.cells.total), list(self._levels()))) & self.known

    def _add(self, metres: float, levels: Floats) -> None:
        cell = self.cells.at(metres)
        self._readings[cell].append(levels)
        self._stale |= dict.fromkeys(self._beside(cell))

    def _beside(self, cell: int) -> list[int]:
        near = {
            (cell + step) % self.cells.total if self.cells.circular else cell + step for step in (-1, 0, 1)
        }
        return [each for each in sorted(near) if each in self._readings]

    def _levels(self) -> dict[int, Floats]:
        """The median over each cell and its neighbours, which a gust or a bang does not move."""
        for cell in self._stale:
            pooled = [levels for each in self._beside(cell) for levels in self._readings[each]]
            if len(pooled) >= CONFIRMATIONS:
                self._medians[cell] = np.median(pooled, axis=0)
        self._stale.clear()
        return self._medians

    def _candidates(self) -> Mapping[int, tuple[float, NDArray[Any]]]:
        middles = self.cells.middles
        return {cell: (middles[cell], levels) for cell, levels in self._levels().items()}

    def _profiles(self, baseline: Baseline, reach: int) -> tuple[Floats, Floats, Floats]:
        """(cells, n) each, NaN where unknown: now, the baseline, and its highest within `reach` cells."""
        now = np.full(baseline.values.shape, np.nan)
        for cell, levels in self._levels().items():
            now[cell] = levels if self.known[cell] else np.nan
        normal = np.where(baseline.known[:, None], baseline.values, np.nan)
        return now, normal, np.fmax.reduce(self.cells.around(normal, reach), axis=1)


class SpectrumPair(NamedTuple):
    measured: Spectrum
    baseline: SpectrumBaseline


class AudioSurvey(_LevelSurvey[tuple[NDArray[Any], float], SpectrumPair]):
    """Takes stretches of sound with their rate."""

    reach = 15.0

    def __init__(self, cells: Cells, baseline: Baseline | None) -> None:
        super().__init__(cells, baseline)
        self._hertz: Floats = np.empty(0)
        self._pending: NDArray[Any] = np.empty(0)

    def take(self, metres: float, reading: tuple[NDArray[Any], float]) -> str | None:
        samples, rate = reading
        self._require_form(f"sound at {rate:g} Hz")
        if not len(samples) or samples.min() == samples.max():
            return "the microphone is silent"
        self._pending = np.concatenate([self._pending, samples])
        if len(self._pending) >= max(rate / 2, spectra.SEGMENT):
            self._hertz, levels = spectra.spectrum(self._pending, rate)
            self._pending = np.empty(0)
            self._add(metres, levels)
        return None

    def detections(self) -> list[Detection[SpectrumPair]]:
        """The loudest excess is a source; what its fading sound explains is struck off; and so on."""
        if not (self.baseline and self._levels()):
            return []
        now, _, highest = self._profiles(self.baseline, 1)
        margins = np.where(self._hertz < _WIND_BELOW_HZ, _WIND_MARGIN_DB, _SOUND_MARGIN_DB)
        usual = spectra.with_neighbours(highest)
        allowed, power = 10 ** ((usual + margins) / 10), 10 ** (now / 10)
        added = np.nan_to_num(np.maximum(power - 10 ** (highest / 10), 0))
        found = []
        while (over := self._lasting(power > allowed)).any():
            cell = int(np.where(over, added, 0).max(axis=1).argmax())
            away = self.cells.apart(self.cells.middles, self.cells.middles[cell])
            source = np.maximum(added[cell], np.where(over[cell], power[cell], 0))
            allowed = allowed + 2 * source / (1 + (away[:, None] / _SETBACK) ** 2)
            baseline = SpectrumBaseline(self._hertz, highest[cell], margins)
            measured = Spectrum(self._hertz, now[cell])
            excess = baseline.score(measured)
            description = f"sound near {excess.frequency_hz:,.0f} Hz is {excess.above_db:.0f} dB above normal"
            place = float(self.cells.middles[cell])
            found.append(Detection(place, excess.score, description, SpectrumPair(measured, baseline)))
        return found

    def _lasting(self, over: Flags) -> Flags:
        """Over the limit in a neighbouring cell too."""
        return np.asarray(over & (self.cells.around(over, 1, False).sum(axis=1) >= 2))


class Curve(NamedTuple):
    metres: Floats
    """Rising steadily, even over the end of a lap."""
    now: Floats
    baseline: Floats
    limit: Floats


class GasSurvey(_LevelSurvey[float, Curve]):
    reach = 8.0

    def take(self, metres: float, reading: float) -> str | None:
        self._require_form("ppm")
        self._add(metres, np.array([reading], dtype=float))
        return None

    def detections(self) -> list[Detection[Curve]]:
        if not (self.baseline and self._levels()):
            return []
        cells = self.cells
        now, normal, highest = (each[:, 0] for each in self._profiles(self.baseline, 2))
        # The background is the low end of what lies within 10 m, on either day.
        floor = np.fmin.reduce(cells.around(normal, 20), axis=1)
        drift = np.clip(np.fmin.reduce(cells.around(now, 20), axis=1) - floor, -_MAX_DRIFT, _MAX_DRIFT)
        margin = _GAS_MARGIN + _VENT_MARGIN * (highest - floor)
        scores = np.nan_to_num((now - drift - highest) / margin)
        rise = np.nan_to_num(now - drift - np.where(np.isnan(normal), highest, normal))
        # One plume is a run of cells over the limit, with any gaps of up to 2 m.
        plumes = np.asarray(cells.around(scores > 1, 2, False).any(axis=1))
        found = []
        for run in _runs(plumes, cells.circular):
            over = run[scores[run] > 1]
            if len(over) < 2:
                continue
            peak = over[rise[over].argmax()]
            place = float(cells.middles[peak])
            shown = (cells.around(each, 20)[peak] for each in (now, normal, highest + drift + margin))
            curve = Curve(place + np.arange(-20, 21) * cells.size, *shown)
            description = (
                f"gas reaches {now[peak]:.0f} ppm, where {now[peak] - rise[peak]:.0f} would be normal"
            )
            found.append(Detection(place, float(scores[over].max()), description, curve))
        return found


def _runs(flags: Flags, circular: bool) -> list[NDArray[np.intp]]:
    order = np.roll(np.arange(len(flags)), -int(flags.argmin()) if circular else 0)
    return [run for run in np.split(order, np.flatnonzero(np.diff(flags[order])) + 1) if flags[run[0]]]
