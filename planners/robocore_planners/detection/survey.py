"""What every detector along a rail shares: cells, a baseline for each, and the form of a detection."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, Generic, NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from robocore.geometry import Floats

T = TypeVar("T")
E = TypeVar("E")
Flags = NDArray[np.bool_]

_CELL = 0.5


class Cells(NamedTuple):
    """A rail, cut into equal cells of about half a metre."""

    length: float
    circular: bool

    @property
    def total(self) -> int:
        return max(1, round(self.length / _CELL))

    @property
    def size(self) -> float:
        return self.length / self.total

    @property
    def middles(self) -> Floats:
        return (np.arange(self.total) + 0.5) * self.size

    def on_rail(self, metres: float) -> float:
        return metres % self.length if self.circular else min(max(metres, 0.0), self.length)

    def at(self, metres: float) -> int:
        return min(int(self.on_rail(metres) / self.size), self.total - 1)

    def apart(self, places: ArrayLike, metres: float) -> Floats:
        """From `metres` to each place, the shorter way."""
        offsets: Floats = np.asarray(places, dtype=float) - metres
        return (offsets + self.length / 2) % self.length - self.length / 2 if self.circular else offsets

    def around(self, values: NDArray[Any], reach: int, beyond: Any = np.nan) -> NDArray[Any]:
        """(cells, ...) to (cells, 2 * reach + 1, ...): each with its neighbours, `beyond` past an end."""
        index = np.arange(self.total)[:, None] + np.arange(-reach, reach + 1)
        windows: NDArray[Any] = values[index % self.total]
        if not self.circular:
            windows[(index < 0) | (index >= self.total)] = beyond
        return windows

    def bridged(self, flags: Flags) -> Flags:
        """With gaps of one cell closed, such as a correction of the believed place leaves."""
        return np.asarray(flags | self.around(flags, 1, False)[:, ::2].all(axis=1))


@dataclass(frozen=True, eq=False)
class Baseline:
    cells: Cells
    form: str
    """Of the readings that it was learned from, such as their size or rate."""
    places: Floats
    """(cells,): where each value was taken, or NaN where nothing is known."""
    values: NDArray[Any]
    """(cells, ...)"""

    @property
    def known(self) -> Flags:
        return np.asarray(np.isfinite(self.places))

    def over(self, older: "Baseline | None") -> "Baseline":
        """With the older one's values where this has none, if they are of the same kind."""
        if older is None or (older.cells, older.form) != (self.cells, self.form):
            return self
        values = older.values.copy()
        values[self.known] = self.values[self.known]
        return Baseline(self.cells, self.form, np.where(self.known, self.places, older.places), values)


class BaselineMismatch(ValueError):
    """The baseline is of another rail or another sensor."""


class Detection(NamedTuple, Generic[E]):
    metres: float
    score: float
    """The deviation as a multiple of what is allowed."""
    description: str
    evidence: E


class Survey(Generic[T, E]):
    """One pass of one sensor. It checks where the baseline knows the rail, and learns elsewhere."""

    reach: ClassVar[float]
    """Metres around a detection in which nothing is learned."""

    def __init__(self, cells: Cells, baseline: Baseline | None) -> None:
        if baseline and baseline.cells != cells:
            shape = "circular" if baseline.cells.circular else "open"
            raise BaselineMismatch(f"it was learned on another rail ({baseline.cells.length:g} m, {shape})")
        self.cells, self.baseline = cells, baseline
        self.known = cells.bridged(baseline.known) if baseline else np.zeros(cells.total, dtype=bool)
        self._form = baseline.form if baseline else ""

    def take(self, metres: float, reading: T) -> str | None:
        """Gives the reason if the reading is of no use. Raises `BaselineMismatch`."""
        raise NotImplementedError

    def checked(self) -> Flags:
        raise NotImplementedError

    def detections(self) -> list[Detection[E]]:
        raise NotImplementedError

    def learned(self) -> Baseline | None:
        """The new cells alone."""
        fresh = {cell: taken for cell, taken in self._candidates().items() if not self.known[cell]}
        for found in self.detections():
            near = np.abs(self.cells.apart(self.cells.middles, found.metres)) <= self.reach
            fresh = {cell: taken for cell, taken in fresh.items() if not near[cell]}
        if not fresh:
            return None
        sample = next(iter(fresh.values()))[1]
        places = np.full(self.cells.total, np.nan)
        values = np.zeros((self.cells.total, *sample.shape), dtype=sample.dtype)
        for cell, (place, value) in fresh.items():
            places[cell], values[cell] = place, value
        return Baseline(self.cells, self._form, places, values)

    def _candidates(self) -> Mapping[int, tuple[float, NDArray[Any]]]:
        """For each cell, a place and the value that could be its baseline."""
        raise NotImplementedError

    def _require_form(self, form: str) -> None:
        self._form = self._form or form
        if form != self._form:
            raise BaselineMismatch(f"it was learned from {self._form}, and the sensor now gives {form}")
