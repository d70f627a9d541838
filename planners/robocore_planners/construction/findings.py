"""What the searches for a stage's ways have found, kept in the arrays that the ordering kernels read."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from robocore_planners.construction.ground import Way
from robocore_planners.construction.ordering import WORD, Ints, Table, look_up


class Finding(NamedTuple):
    """The shortest way round the set of blocks `avoided`, and the set that would close it."""

    avoided: int
    crossed: int
    way: Way


class Findings:
    """A list for each option and source, which must begin with a finding that avoids nothing."""

    def __init__(self, option_counts: Sequence[int], hindrances: Sequence[int], sources: int) -> None:
        self._shifts = range(0, len(option_counts), WORD)
        self._found: list[Finding] = []
        words = len(self._shifts)
        self.table: Table = (
            np.full((len(hindrances), sources), -1),
            np.empty((1, 1 + 2 * words), dtype=np.int64),
            np.empty(1),
            np.cumsum([0, *option_counts]),
            np.array([self._words(blocks) for blocks in hindrances], dtype=np.int64).reshape(-1, words),
        )

    def __len__(self) -> int:
        return len(self._found)

    def bounds(self, option: int, source: int, standing: int) -> tuple[Finding, Finding | None]:
        """The best lower bound, and a way that is open and as short, if one is known."""
        heads, rows, lengths, _, _ = self.table
        lower, upper = look_up(rows, lengths, heads[option, source], self._words(standing))
        return self._found[lower], self._found[upper] if upper >= 0 else None

    def add(self, option: int, source: int, finding: Finding) -> None:
        heads, rows, lengths, firsts, hindrances = self.table
        new = len(self._found)
        if new == len(rows):
            rows, lengths = np.concatenate([rows, rows]), np.concatenate([lengths, lengths])
            self.table = heads, rows, lengths, firsts, hindrances
        before, after = -1, heads[option, source]
        while after >= 0 and lengths[after] > finding.way.length:
            before, after = after, rows[after, 0]
        rows[new] = after, *self._words(finding.avoided), *self._words(finding.crossed)
        lengths[new] = finding.way.length
        if before < 0:
            heads[option, source] = new
        else:
            rows[before, 0] = new
        self._found.append(finding)

    def _words(self, blocks: int) -> Ints:
        return np.array([blocks >> shift & (1 << WORD) - 1 for shift in self._shifts], dtype=np.int64)
