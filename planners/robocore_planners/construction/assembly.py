"""The `auto` assembly planner: the diagram with the fewest blocks and joint faults that a fixed effort can find."""

import math
from collections.abc import Iterable

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from robocore_planners.construction.blocks import USUAL_LENGTHS, Cells, Diagram, size_of
from robocore_planners.construction.labels import (
    DOWN,
    FAULTS,
    UP,
    Field,
    Floats,
    Ints,
    Site,
    blocks_of,
    checked_lengths,
)
from robocore_planners.construction.profiles import part_of, sweep
from robocore_planners.construction.relaxation import relax
from robocore_planners.construction.support import lawful_cover

_STEPS_A_CELL, _STEPS_A_MODEL = 4_000, 8_000_000
_STEPS_A_MESSAGE = 8
"""A step is one profile carried past one cell. Passing a cell's messages forth and back takes about this many."""
_WIDEST_SWEEP = 16_000_000
"""In steps, each of which is remembered until the sweep ends."""
_QUICK = np.zeros(4)
_ANNEALED = np.concatenate([np.geomspace(0.2, 0.01, 60), np.zeros(4)])
_ROUNDING = 1e-4


def plan_assembly(cells: Cells, lengths: Iterable[int] = USUAL_LENGTHS, seed: int = 0) -> Diagram:
    """Raises Unbuildable if no lawful diagram exists."""
    return plan_with_bound(cells, lengths, seed)[0]


def plan_with_bound(
    cells: Cells, lengths: Iterable[int] = USUAL_LENGTHS, seed: int = 0
) -> tuple[Diagram, int]:
    """The diagram, and a cost that none can beat."""
    site = Site(cells, size_of(cells))
    field, labels = lawful_cover(site, checked_lengths(lengths))
    random = np.random.default_rng(abs(seed))
    parts = _components(field)
    searches = [
        _Search(part_of(field, p, labels), labels[p], site.place[p], cells[p, 2], random) for p in parts
    ]
    unproved = sum(len(search.labels) for search in searches if not search.proved)
    for part, search in zip(parts, searches, strict=True):
        if not search.proved:
            search.improve(len(part) * (_STEPS_A_CELL + _STEPS_A_MODEL // unproved))
        labels[part] = search.labels
    blocks, bound = blocks_of(cells, field.ports[labels]), sum(search.bound for search in searches)
    cost = _cost(field, labels)
    return Diagram(site.size, blocks, cost - len(blocks), proved=cost == bound), bound


def _components(field: Field) -> list[Ints]:
    """The sets of cells that do not interact with each other."""
    cells, faces = np.nonzero(field.neighbours >= 0)
    links = coo_array(
        (np.ones(len(cells)), (cells, field.neighbours[cells, faces])), shape=(len(field.costs),) * 2
    )
    component = connected_components(links, directed=False)[1]
    return np.split(np.argsort(component, kind="stable"), np.cumsum(np.bincount(component))[:-1])


def _cost(field: Field, labels: Ints) -> int:
    codes, above = field.ports[labels, UP], field.neighbours[:, UP]
    return int(
        field.costs[np.arange(len(labels)), labels].sum() + FAULTS[codes, codes[above]][above >= 0].sum()
    )


class _Search:
    """One component's best labels and its lower bound. A first quick sweep settles most."""

    def __init__(
        self, field: Field, labels: Ints, place: Ints, level: Ints, random: np.random.Generator
    ) -> None:
        self.field, self.labels, self.level, self.random = field, labels, level - level.min(), random
        self.cost, self.bound, self.steps = _cost(field, labels), 0, 0
        self.place = np.unique(place, return_inverse=True)[1]
        self.columns, self.levels = int(self.place.max()) + 1, int(self.level.max()) + 1
        cells, faces = np.nonzero(field.neighbours[:, :DOWN] >= 0)
        here, there = self.place[cells], self.place[field.neighbours[cells, faces]]
        self.links = np.bincount(here[here == (there + 1) % self.columns], minlength=self.columns)
        """How many links join each column to the one before it. A sweep that starts there must carry them all round."""
        self._sweep_all(_QUICK, 24)

    @property
    def proved(self) -> bool:
        return self.cost == self.bound

    def improve(self, budget: int) -> None:
        """Ever wider sweeps of the whole, which may prove it, take turns with sweeps of bands and windows."""
        width = 100
        while not self.proved and self.steps < budget:
            before = self.steps
            self._sweep_all(_ANNEALED, width)
            until = min(budget, 2 * self.steps - before)
            while not self.proved and self.steps < until:
                self._sweep_some()
            width = max(
                100, min(4 * width, min(_WIDEST_SWEEP, (budget - self.steps) // 2) // len(self.labels))
            )

    def _sweep_all(self, temperatures: Floats, width: int) -> None:
        start = int(np.argmin(self.links * self.random.uniform(1, 1.5, self.columns)))
        closed = 2 if self.links[start] else 1
        order = self._order(np.arange(len(self.labels)), start, by_level=self.columns < closed * self.levels)
        bound = self._sweep(order, temperatures, width, self.cost - 1)
        self.bound = max(self.bound, math.ceil(min(bound, self.cost) - _ROUNDING))

    def _sweep_some(self) -> None:
        """Relabels a band of levels or a window of columns. Equal costs are taken too, to drift across plateaus."""
        if self.random.random() < 0.5:
            levels, columns = int(self.random.integers(2, 7)), min(self.columns, 60)
        else:
            levels, columns = min(self.levels, 30), min(self.columns, int(self.random.integers(5, 14)))
        centre = self.random.integers(len(self.labels))
        start = int(self.place[centre]) - columns // 2
        if columns == self.columns:
            start = int(np.argmin(self.links * self.random.uniform(1, 1.5, self.columns)))
        bottom = min(max(0, int(self.level[centre]) - levels // 2), max(0, self.levels - levels))
        inside = (
            ((self.place - start) % self.columns < columns)
            & (self.level >= bottom)
            & (self.level < bottom + levels)
        )
        order = self._order(np.flatnonzero(inside), start, by_level=columns < levels)
        self._sweep(order, _QUICK, 150, None)

    def _order(self, cells: Ints, start: int, by_level: bool) -> Ints:
        along = (self.place[cells] - start) % self.columns * (1 if self.random.random() < 0.5 else -1)
        up = self.level[cells] * (1 if self.random.random() < 0.5 else -1)
        return cells[np.lexsort((along, up) if by_level else (up, along))]

    def _sweep(self, order: Ints, temperatures: Floats, width: int, limit: int | None) -> float:
        """Takes the best labels for these cells that cost at most `limit`, or else no more than now. Gives the bound."""
        part = part_of(self.field, order, self.labels)
        now = _cost(part, self.labels[order])
        most = (now if limit is None else limit) + _ROUNDING
        found = sweep(part, relax(part, temperatures), most, width, int(self.random.integers(2**62)))
        self.steps += found.steps + _STEPS_A_MESSAGE * len(order) * len(temperatures) + 1000
        if found.labels is not None:
            self.labels[order] = found.labels
            self.cost += _cost(part, found.labels) - now
        return found.bound
