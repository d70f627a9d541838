"""A diagram as one label for each cell, in a field where only cells that touch interact.

A label shows a port on each of its six faces. Sideways it is the number of the block's cells on the high
side of that face, or 0 where the block ends, and neighbours must agree on it. Above and below it is the
thesis's code for the cell.
"""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from robocore.errors import InputError
from robocore_planners.construction.blocks import Block, Cells

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]

DOWN, UP = 4, 5
"""Faces 0 to 3 are -x, +x, -y and +y, so `face ^ 1` is the opposite one."""
BARE = 0
"""The label of a cell that no block covers. That of a block of one cell is 1."""
FAULTS = np.array(
    [[min(a, b) > 1 and (a == b or 4 in (a, b)) for b in range(7)] for a in range(7)], dtype=np.float64
)
"""By the codes of two cells, one on the other."""


class Field(NamedTuple):
    costs: Floats
    """(n, labels): infinite where no lawful block gives the cell that label."""
    neighbours: Ints
    """(n, 6): the cell that each face interacts with, or -1."""
    ports: Ints
    """(labels, 6)."""
    faults: Floats = FAULTS
    """Empty if the ports above and below must agree as well."""


FIELD_TYPES = "float64[:, ::1], int64[:, ::1], int64[:, ::1], float64[:, ::1]"
"""A field's arrays, in a kernel's signature."""


class Site:
    """Cells within a plan of `size`: the ring of each, and its place along that ring."""

    def __init__(self, cells: Cells, size: tuple[int, int, int]) -> None:
        self.cells, self.size = cells, size
        self.ring = np.minimum(cells[:, :2], np.array(size[:2]) - 1 - cells[:, :2]).min(axis=1)
        x, y = cells[:, 0] - self.ring, cells[:, 1] - self.ring
        wide, deep = size[0] - 1 - 2 * self.ring, size[1] - 1 - 2 * self.ring
        around = np.where((y == 0) | (x == wide), x + y, 2 * (wide + deep) - x - y)
        self.place: Ints = np.where(np.minimum(wide, deep) > 1, around, np.where(wide >= deep, x, y))
        self.side: Ints = np.where(np.minimum(wide, deep) == 1, np.where(wide >= deep, y, x), 0)
        """Which row of the innermost ring, if that is a strip two wide."""
        self._by_key = np.argsort(self._key(cells))
        self._keys = self._key(cells)[self._by_key]

    def _key(self, cells: Cells) -> Ints:
        return (cells[:, 0] * (self.size[1] + 1) + cells[:, 1]) * (self.size[2] + 1) + cells[:, 2]

    def drop(self, cells: Cells) -> Ints:
        """How many empty cells lie under each of `cells`, down to one of ours or to the ground."""
        under = self.cells[self._by_key[np.searchsorted(self._keys, self._key(cells)) - 1]]
        met = (under[:, :2] == cells[:, :2]).all(axis=1) & (under[:, 2] < cells[:, 2])
        return np.where(met, cells[:, 2] - under[:, 2] - 1, cells[:, 2])

    def find(self, cells: Cells) -> Ints:
        """The index of each of `cells`, or -1."""
        keys = self._key(cells)
        at = np.searchsorted(self._keys, keys) % len(self._keys)
        return np.where(self._keys[at] == keys, self._by_key[at], -1)

    def following(self, axis: int) -> Ints:
        """The next cell of the same ring along an axis, or -1."""
        found = self.find(self.cells + np.eye(3, dtype=np.int64)[axis])
        return np.where(self.ring[found] == self.ring, found, -1)


def checked_lengths(lengths: Iterable[int]) -> list[int]:
    ordered = sorted(set(lengths))
    if not ordered or ordered[0] < 1:
        raise InputError(f"block lengths must be one or more whole numbers from 1 up, not {ordered}")
    return ordered


def field_of(site: Site, lengths: list[int], price: Callable[[Ints], Floats]) -> Field:
    """`price` takes blocks as (blocks, length) cell indices, and is infinite for the unlawful."""
    count = len(site.cells)
    neighbours = np.full((count, 6), -1)
    columns = {(0, 0, 0, 0, 0, 0): np.full(count, np.inf), (0, 0, 0, 0, 4, 4): np.full(count, np.inf)}
    if 1 in lengths:
        columns[0, 0, 0, 0, 4, 4] = price(np.arange(count)[:, None])
    for axis in (0, 1):
        following, runs = site.following(axis), np.arange(count)[:, None]
        while len(runs) and runs.shape[1] < lengths[-1]:
            runs = np.column_stack([runs, following[runs[:, -1]]])
            runs = runs[runs[:, -1] >= 0]
            if runs.shape[1] in lengths:
                prices = price(runs)
                blocks = runs[prices < np.inf]
                neighbours[blocks[:, :-1], 2 * axis + 1] = blocks[:, 1:]
                neighbours[blocks[:, 1:], 2 * axis] = blocks[:, :-1]
                for k, covered in enumerate(blocks.T):
                    column = columns.setdefault(_ports(axis, runs.shape[1], k), np.full(count, np.inf))
                    column[covered] = 0.0 if k else prices[prices < np.inf]
    neighbours[:, UP] = site.following(2)
    lower = np.flatnonzero(neighbours[:, UP] >= 0)
    neighbours[neighbours[lower, UP], DOWN] = lower
    return Field(np.column_stack(list(columns.values())), neighbours, np.array(list(columns)))


def _ports(axis: int, length: int, k: int) -> tuple[int, int, int, int, int, int]:
    """Of a block's k-th cell."""
    low, high = (length - k if k else 0), length - k - 1
    code = 1 if low and high else 2 + 3 * axis + (high == 0)
    return (0, 0, low, high, code, code) if axis else (low, high, 0, 0, code, code)


def blocks_of(cells: Cells, ports: Ints) -> list[Block]:
    """`ports` is (n, 6), those of each cell's label. Blocks come from the ground up."""
    first = np.flatnonzero((ports[:, 0] + ports[:, 2] == 0) & (ports[:, UP] > 0))
    first = first[np.lexsort(cells[first].T)]
    rows = np.column_stack([cells[first], ports[first, 1], ports[first, 3]]).tolist()
    return [
        Block(x, y, z, 1 + along_x + along_y, "y" if along_y else "x") for x, y, z, along_x, along_y in rows
    ]
