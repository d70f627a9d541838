"""The search for the cheapest labels of cells that all interact, and for a bound that proves them so."""

import math

import numpy as np

from robocore_planners.construction.clusters import in_pairs
from robocore_planners.construction.labels import DOWN, UP, Field, Floats, Ints
from robocore_planners.construction.profiles import Sweep, part_of, sweep
from robocore_planners.construction.relaxation import relax

_QUICK = np.zeros(4)
_ROUNDING = 1e-4
_STEPS_A_CALL = 5_000
_MOST_KEPT = 4_000_000
"""Of profiles over a whole sweep, and of the costs of pairs. It bounds the memory."""


def cost_of(field: Field, labels: Ints) -> int:
    codes, above = field.ports[labels, UP], field.neighbours[:, UP]
    faults = field.faults[codes, codes[above]][above >= 0]
    return int(field.costs[np.arange(len(labels)), labels].sum() + faults.sum())


def _annealing(rounds: int) -> Floats:
    return np.concatenate([np.geomspace(0.04, 0.005, rounds), np.zeros(2)])


class Search:
    """Starts from lawful `labels`, with one quick sweep that settles most fields.

    Work is counted in steps: a label tried on a profile, or a label's share in a round of messages.
    """

    def __init__(
        self, field: Field, labels: Ints, place: Ints, level: Ints, random: np.random.Generator
    ) -> None:
        self.field, self.labels, self.cost, self.bound = field, labels, cost_of(field, labels), 0
        self._random, self._steps = random, 0
        self._place, self._level = np.unique(place, return_inverse=True)[1], level - level.min()
        self._columns, self._levels = int(self._place.max()) + 1, int(self._level.max()) + 1
        cells, faces = np.nonzero(field.neighbours[:, :DOWN] >= 0)
        here, there = self._place[cells], self._place[field.neighbours[cells, faces]]
        self._links = np.bincount(here[here == (there + 1) % self._columns], minlength=self._columns)
        """How many links join each column to the one before. A sweep from there carries them all round."""
        self._sweep_all(_QUICK, 24, paired=False)

    @property
    def proved(self) -> bool:
        return self.cost == self.bound

    def improve(self, budget: int) -> None:
        """Ever stronger sweeps of the whole, which may prove it, take turns with sweeps of its parts."""
        count, live = len(self.labels), (self.field.costs < np.inf).sum(axis=1)
        above = self.field.neighbours[:, UP]
        pairs = int(live @ np.where(above >= 0, live[above], 1))
        pairs_fit = count * int((self.field.costs < np.inf).any(axis=0).sum()) ** 2 <= _MOST_KEPT
        effort = 100 * int(live.sum())
        while not self.proved and self._steps < budget:
            paired = pairs_fit and effort >= 80 * pairs
            rounds = min(effort // 2 // pairs, 600) if paired else 50
            width = min(effort // 6, _MOST_KEPT) // count
            self._sweep_all(_annealing(rounds), max(width, 24), paired)
            until = min(budget, self._steps + effort // 2)
            while not self.proved and self._steps < until:
                self._sweep_some()
            effort = max(effort, min(4 * effort, budget - self._steps))

    def _sweep_all(self, temperatures: Floats, width: int, paired: bool) -> None:
        start = self._weak_column()
        by_level = not paired and self._columns < (2 if self._links[start] else 1) * self._levels
        order = self._order(np.arange(len(self.labels)), start, by_level)
        part = part_of(self.field, order, self.labels)
        part, own = in_pairs(part) if paired else (part, np.arange(len(part.ports)))
        found = self._sweep(part, temperatures, width, self.cost - 1)
        if found.labels is not None:
            self.labels[order] = own[found.labels]
            self.cost = cost_of(self.field, self.labels)
        self.bound = max(self.bound, math.ceil(min(found.bound, self.cost) - _ROUNDING))

    def _sweep_some(self) -> None:
        """Relabels a band of levels or a window of columns. An equal cost is taken, to cross plateaus."""
        if self._random.random() < 0.5:
            levels, columns = int(self._random.integers(2, 7)), min(self._columns, 60)
        else:
            levels, columns = min(self._levels, 30), min(self._columns, int(self._random.integers(5, 14)))
        centre = self._random.integers(len(self.labels))
        start = self._weak_column() if columns == self._columns else int(self._place[centre]) - columns // 2
        bottom = max(0, min(int(self._level[centre]) - levels // 2, self._levels - levels))
        inside = (self._place - start) % self._columns < columns
        inside &= (self._level >= bottom) & (self._level < bottom + levels)
        order = self._order(np.flatnonzero(inside), start, by_level=columns < levels)
        part = part_of(self.field, order, self.labels)
        now = cost_of(part, self.labels[order])
        if (better := self._sweep(part, _QUICK, 150, now).labels) is not None:
            self.labels[order] = better
            self.cost += cost_of(part, better) - now

    def _weak_column(self) -> int:
        return int(np.argmin(self._links * self._random.uniform(1, 1.5, self._columns)))

    def _order(self, cells: Ints, start: int, by_level: bool) -> Ints:
        along = (self._place[cells] - start) % self._columns * (1 if self._random.random() < 0.5 else -1)
        up = self._level[cells] * (1 if self._random.random() < 0.5 else -1)
        return cells[np.lexsort((along, up) if by_level else (up, along))]

    def _sweep(self, part: Field, temperatures: Floats, width: int, limit: int) -> Sweep:
        seed = int(self._random.integers(2**62))
        found = sweep(part, relax(part, temperatures), limit + _ROUNDING, width, seed)
        self._steps += found.steps + int((part.costs < np.inf).sum()) * len(temperatures) + _STEPS_A_CALL
        return found
