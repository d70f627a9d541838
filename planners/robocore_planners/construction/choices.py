"""Every way to cover a model cell by cell, as a graph with no dead end: what the automata choose from."""

from typing import NamedTuple

import numpy as np

from robocore_planners.automata.rules import Ints
from robocore_planners.construction.blocks import Axis, Block, Cells, rings_of, size_of

Cell = tuple[int, int, int]


class Choices(NamedTuple):
    """A state is the first bare cell together with the later cells that are already covered.

    A walk starts at state 0 and ends at state `len(turn)`. Each cell has one automaton, with the same number.
    """

    blocks: list[list[Block]]
    """For each cell, its actions: the lawful blocks that start there."""
    covers: Ints
    """(cells, actions, longest): the cells under each block, padded with -1."""
    codes: Ints
    """As `covers`: the code of section 5.2.1 that the block gives each."""
    above: Ints
    """(cells,): the cell above, or -1."""
    turn: Ints
    """(states,): the cell that chooses."""
    leads: Ints
    """(states, actions): the next state, or -1 if the block overlaps or leaves the rest uncoverable."""


def choices_of(cells: Cells, lengths: list[int]) -> Choices:
    """The model must be buildable."""
    order, rings = _in_order(cells)
    number = {cell: k for k, cell in enumerate(order)}
    lengths = [length for length in lengths if length <= max(size_of(cells)[:2])]
    shapes: list[tuple[int, Axis]] = [(length, "x") for length in lengths]
    shapes += [(length, "y") for length in lengths if length > 1]
    tried = ([Block(*cell, *shape) for shape in shapes] for cell in order)
    blocks = [[block for block in some if _lawful(block, rings)] for some in tried]
    longest = max(block.length for some in blocks for block in some)
    covers = np.full((len(order), max(map(len, blocks)), longest), -1)
    codes = np.zeros_like(covers)
    footprints = []
    for k, some in enumerate(blocks):
        covered = [[number[cell] for cell in block.cells()] for block in some]
        footprints.append([sum(1 << (cell - k) for cell in under) for under in covered])
        for action, block in enumerate(some):
            covers[k, action, : block.length] = covered[action]
            codes[k, action, : block.length] = _codes(block)
    above = np.array([number.get((x, y, z + 1), -1) for x, y, z in order])
    return Choices(blocks, covers, codes, above, *_graph(footprints))


def _in_order(cells: Cells) -> tuple[list[Cell], dict[Cell, int]]:
    """The thesis's order (level, ring from the outside, row, column), and each cell's ring."""
    (x, y, z), rings, (wide, deep, _) = cells.T, rings_of(cells), size_of(cells)
    # A ring that is just two long rows goes column by column: by rows its states would double with each cell.
    ladder = (deep - 2 * rings == 2) & (wide > deep)
    order = np.lexsort((np.where(ladder, y, x), np.where(ladder, x, y), rings, z))
    listed = [(a, b, c) for a, b, c in cells[order].tolist()]
    return listed, dict(zip(listed, rings[order].tolist(), strict=True))


def _lawful(block: Block, rings: dict[Cell, int]) -> bool:
    ring = rings[block.x, block.y, block.z]
    if any(rings.get(cell) != ring for cell in block.cells()):
        return False
    resting = [z == 0 or (x, y, z - 1) in rings for x, y, z in block.cells()]
    return (resting[0] and resting[-1]) or 2 * sum(resting) >= block.length


def _codes(block: Block) -> list[int]:
    low, high = (2, 3) if block.axis == "x" else (5, 6)
    return [4] if block.length == 1 else [low, *[1] * (block.length - 2), high]


def _graph(footprints: list[list[int]]) -> tuple[Ints, Ints]:
    """`turn` and `leads`. A footprint, like a state's covered cells, is bits counted from its own cell."""
    end = len(footprints)
    reached: list[dict[int, None]] = [{0: None}, *({} for _ in range(end))]
    moves: dict[tuple[int, int], list[tuple[int, int] | None]] = {}
    for cell, prints in enumerate(footprints):
        for covered in reached[cell]:
            moves[cell, covered] = [None if covered & one else _after(cell, covered | one) for one in prints]
            for onward, still_covered in filter(None, moves[cell, covered]):
                reached[onward][still_covered] = None
    numbers: dict[tuple[int, int] | None, int] = {(end, 0): len(moves)}
    leads = np.full((len(moves), max(map(len, footprints))), -1)
    for number, (state, onwards) in reversed(list(enumerate(moves.items()))):
        row = [numbers.get(onward, -1) for onward in onwards]
        leads[number, : len(row)] = row
        if max(row, default=-1) >= 0:
            numbers[state] = number
    return np.array([cell for cell, _ in moves]), leads


def _after(cell: int, covered: int) -> tuple[int, int]:
    run = (covered ^ (covered + 1)).bit_length() - 1
    return cell + run, covered >> run
