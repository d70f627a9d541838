"""The blocks of one level of one ring, which may be placed in any order, and the true cost of each move.

A set of a stage's blocks is an integer, with one bit for each.
"""

import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from robocore.geometry import Floats, Point, Pose
from robocore_planners.construction.blocks import Block
from robocore_planners.construction.findings import Finding, Findings
from robocore_planners.construction.ground import NO_WAY, Ground, Indices, Mask, Way
from robocore_planners.construction.ordering import Flags, Ints, follow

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


class Route(NamedTuple):
    """A way through a stage. Its cost runs from the start of the build to the source after the stage."""

    cost: float
    order: Ints
    steps: Ints
    """(n, 3): each step's source, its option, and the next source."""

    def moves(self) -> list[Move]:
        return [Move(source, option) for source, option, _ in self.steps.tolist()]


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
        self._ground, self._blocked = ground, blocked
        self._halos = [halo[~blocked[halo]] for halo in halos]
        self._closed = np.concatenate(self._halos)
        self._closers = np.repeat(np.arange(len(blocks)), [len(halo) for halo in self._halos])
        self.findings = Findings(
            [len(o) for o in self.options_of], [o.hindrances for o in options], len(sources)
        )
        for pair in itertools.product(range(len(options)), range(len(sources))):
            self._search(*pair, avoided=0)

    def way(self, option: int, source: int, standing: int) -> Way:
        """The shortest way from a source to an option. Few sets need a search of their own."""
        searches = 0
        while True:
            lower, upper = self.findings.bounds(option, source, standing)
            if upper:
                return upper.way
            met = lower.avoided | lower.crossed & standing
            self._search(option, source, met if searches < _REFINEMENTS else standing)
            searches += 1

    def allowed(self, onward: Iterable[int]) -> Flags:
        """Each block's sources, and then those that may follow, as the ordering kernels take them."""
        allowed = np.zeros((len(self.blocks) + 1, len(self.sources) + 1), dtype=np.bool_)
        for row, sources in zip(allowed, [*self.sources_of, list(onward)], strict=True):
            row[sources] = True
        return allowed

    def route(self, order: Ints, allowed: Flags, entry: Floats) -> Route:
        """The best sources and options for an order, at their true cost."""
        while True:
            cost, steps, is_true = follow(self.findings.table, order, allowed, entry)
            if is_true:
                return Route(cost, order, steps)
            standing = 0
            for source, option, onward in steps.tolist():
                self.way(option, source, standing)
                if onward == len(self.sources):
                    self.fetch(option, standing)
                else:
                    standing |= 1 << self.options[option].block
                    self.way(option, onward, standing)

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

    def _search(self, option: int, source: int, avoided: int) -> None:
        blocked = self._blocked.copy()
        for block in members(avoided):
            blocked[self._halos[block]] = True
        way = self._ground.way(blocked, self.sources[source].stop, self.options[option].stop)
        used = np.zeros_like(blocked)
        used[way.cells] = True
        crossed = sum(1 << block for block in set(self._closers[used[self._closed]].tolist()))
        self.findings.add(option, source, Finding(avoided, crossed, way._replace(cells=NO_WAY.cells)))
