"""The blocks of one level of one ring, which may be placed in any order, and the true cost of each move.

A set of a stage's blocks is an integer, with one bit for each.
"""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from robocore.geometry import Point, Pose
from robocore_planners.construction.blocks import Block
from robocore_planners.construction.ground import Ground, Indices, Mask, Way

_REFINEMENTS = 3
"""Searches round only the blocks that were met, before one round all that stand."""


class Source(NamedTuple):
    """A depot that the robot can use."""

    depot: int
    length: int
    grip: Pose
    stop: Point


class Option(NamedTuple):
    """A direction from which a block can be placed, unless one of the set `hindrances` stands."""

    block: int
    place: Pose
    stop: Point
    hindrances: int


class Move(NamedTuple):
    source: int
    option: int


class Finding(NamedTuple):
    """The shortest way round the set `avoided`. It is so round any larger set with none of `crossed`."""

    avoided: int
    crossed: int
    way: Way


def members(blocks: int) -> Iterator[int]:
    while blocks:
        yield (blocks & -blocks).bit_length() - 1
        blocks &= blocks - 1


class Stage:
    """`blocked` is the ground before the stage, and `halos` are the cells that each block closes."""

    def __init__(
        self,
        ground: Ground,
        blocked: Mask,
        sources: Sequence[Source],
        blocks: Sequence[Block],
        halos: Sequence[Indices],
        options: Sequence[Option],
    ) -> None:
        self.sources, self.blocks, self.options = sources, blocks, options
        self.everything = (1 << len(blocks)) - 1
        self.sources_of = [[k for k, s in enumerate(sources) if s.length == b.length] for b in blocks]
        self.options_of: list[list[int]] = [[] for _ in blocks]
        for k, option in enumerate(options):
            self.options_of[option.block].append(k)
        self.findings: list[list[list[Finding]]] = [[[] for _ in sources] for _ in options]
        """By option and source, the longest first."""
        self.searches = 0
        self._ground, self._blocked = ground, blocked
        self._halos = [halo[~blocked[halo]] for halo in halos]
        self._closed = np.concatenate(self._halos)
        self._closers = np.repeat(np.arange(len(blocks)), [len(halo) for halo in self._halos])

    def way(self, option: int, source: int, standing: int) -> Way:
        """The shortest way from a source to an option. Few sets need a search of their own."""
        findings, searches = self.findings[option][source], 0
        while True:
            avoided = 0
            for finding in findings:
                if not finding.avoided & ~standing:
                    if not finding.crossed & standing:
                        return finding.way
                    avoided = avoided or finding.avoided | finding.crossed & standing
            findings.append(self._search(option, source, avoided if searches < _REFINEMENTS else standing))
            findings.sort(key=lambda found: (-found.way.length, -found.avoided.bit_count()))
            searches += 1

    def carry(self, move: Move, standing: int) -> float:
        """From the source to the block's place; infinite if the approach is not clear."""
        if self.options[move.option].hindrances & standing:
            return math.inf
        return self.way(move.option, move.source, standing).length

    def fetch(self, option: int, standing: int) -> list[float]:
        """On to each source, once the block stands too."""
        after = standing | 1 << self.options[option].block
        return [self.way(option, source, after).length for source in range(len(self.sources))]

    def is_possible(self, move: Move, standing: int) -> bool:
        """Whether the robot gets in, and out again."""
        after = standing | 1 << self.options[move.option].block
        ways_on = (self.way(move.option, source, after) for source in range(len(self.sources)))
        return self.carry(move, standing) < math.inf and any(way.length < math.inf for way in ways_on)

    def moves(self, block: int) -> list[Move]:
        return [Move(s, option) for s in self.sources_of[block] for option in self.options_of[block]]

    def take_apart(self, kept: int) -> tuple[list[int], int]:
        """An order for the blocks not `kept`, found from last to first, and the set that has none.

        Taking a block away hinders no other, so any that can be last will do.
        """
        order, left = list(members(self._easy & ~kept)), self.everything & ~self._easy & ~kept
        while True:
            before = left
            for block in members(before):
                if self._can_follow(block, kept | left):
                    order.append(block)
                    left &= ~(1 << block)
            if left == before:
                return order[::-1], left

    def walls_in(self, standing: int) -> bool:
        """Whether some other block can no longer be placed."""
        return bool(self.everything & ~self._easy & ~standing and self.take_apart(standing)[1])

    @cached_property
    def _easy(self) -> int:
        """The blocks that can be placed whatever stands."""
        return sum(1 << k for k in range(len(self.blocks)) if self._can_follow(k, self.everything))

    def _can_follow(self, block: int, others: int) -> bool:
        return any(self.is_possible(move, others & ~(1 << block)) for move in self.moves(block))

    def _search(self, option: int, source: int, avoided: int) -> Finding:
        self.searches += 1
        blocked = self._blocked.copy()
        for block in members(avoided):
            blocked[self._halos[block]] = True
        way = self._ground.way(blocked, self.sources[source].stop, self.options[option].stop)
        used = np.zeros_like(blocked)
        used[way.cells] = True
        crossed = sum(1 << block for block in set(self._closers[used[self._closed]].tolist()))
        return Finding(avoided, crossed, way._replace(cells=way.cells[:0].copy()))
