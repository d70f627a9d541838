"""What is believed of a maze."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Cell = tuple[int, int]
Marks = NDArray[np.int8]

UNKNOWN, OPEN, WALL = 0, 1, 2
STEPS = ((1, 0), (0, 1), (-1, 0), (0, -1))
"""East, north, west and south."""
REACH = 256
"""How far from the start a chart goes."""
MIDDLE = REACH + 10
"""The start's index. The margin holds what the sensors see from the last cell."""


class Sheet(NamedTuple):
    """A copy of the part of a chart that is in use, which another thread may read."""

    borders: Marks
    """Indexed [x, y]. Cells have odd indices."""
    start: Cell
    targets: dict[int, Cell]
    """As indices into `borders`."""


def cell_at(x: float, y: float) -> Cell:
    return 2 * round(x / 2), 2 * round(y / 2)


class Chart:
    """Its arrays are indexed [x + MIDDLE, y + MIDDLE]."""

    def __init__(self) -> None:
        shape = (2 * MIDDLE + 1, 2 * MIDDLE + 1)
        self.odds = np.zeros(shape)
        """The log odds that a border is a wall."""
        self.borders: Marks = np.zeros(shape, dtype=np.int8)
        """What the odds have settled."""
        self.searched = np.zeros(shape, dtype=np.bool_)
        """The cells in which the ground sensor would have felt a target."""
        self.targets: dict[int, Cell] = {}
        self.extent = np.zeros(4, dtype=np.int64)
        """The cells known to be reachable go this far in each of `STEPS`."""
        self.version = 0
        """It rises with every change that matters to a route."""

    def border(self, cell: Cell, side: int) -> int:
        return int(self.borders[cell[0] + STEPS[side][0] + MIDDLE, cell[1] + STEPS[side][1] + MIDDLE])

    def is_searched(self, cell: Cell) -> bool:
        return bool(self.searched[cell[0] + MIDDLE, cell[1] + MIDDLE])

    def search(self, cell: Cell) -> None:
        self.version += not self.is_searched(cell)
        self.searched[cell[0] + MIDDLE, cell[1] + MIDDLE] = True

    def window(self, margin: int) -> tuple[slice, slice]:
        """The reachable cells' box, with so many cells more all round, and the borders of them all."""
        east, north, west, south = (self.extent + 2 * margin + 1).tolist()
        return slice(MIDDLE - west, MIDDLE + east + 1), slice(MIDDLE - south, MIDDLE + north + 1)

    def sheet(self, margin: int = 0) -> Sheet:
        window = self.window(margin)
        x, y = MIDDLE - window[0].start, MIDDLE - window[1].start
        targets = {number: (x + dx, y + dy) for number, (dx, dy) in sorted(self.targets.items())}
        return Sheet(self.borders[window].copy(), (x, y), targets)
