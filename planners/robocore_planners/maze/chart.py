"""What is believed of a maze."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Cell = tuple[int, int]
Marks = NDArray[np.int8]

UNKNOWN, OPEN, WALL = 0, 1, 2
PASSED, CENTRED = 1, 2
STEPS = ((1, 0), (0, 1), (-1, 0), (0, -1))
"""East, north, west and south."""
REACH = 256
"""How far from the start a chart goes."""
MIDDLE = REACH + 10
"""The start's index. The margin holds what the sensors see from the last cell."""
DRIVEN = -20.0
"""The log odds of a border that the robot has crossed. No reading changes them."""
_ONCE_DRIVEN = -12.0
"""Those of a crossing that is in doubt: as sure as readings can make it, and no more."""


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
        self.searches = np.zeros(shape, dtype=np.int8)
        """How well the ground sensor has searched each cell: 0, `PASSED` or `CENTRED`."""
        self.targets: dict[int, Cell] = {}
        self.extent = np.zeros(4, dtype=np.int64)
        """The cells known to be reachable go this far in each of `STEPS`."""
        self.version = 0
        """It rises with every change that matters to a route."""

    def border(self, cell: Cell, side: int) -> int:
        return int(self.borders[cell[0] + STEPS[side][0] + MIDDLE, cell[1] + STEPS[side][1] + MIDDLE])

    def searched(self, cell: Cell) -> int:
        return int(self.searches[cell[0] + MIDDLE, cell[1] + MIDDLE])

    def search(self, cell: Cell, how_well: int) -> None:
        if how_well > self.searched(cell):
            self.searches[cell[0] + MIDDLE, cell[1] + MIDDLE] = how_well
            self.version += 1

    def cross(self, here: Cell, there: Cell) -> None:
        """The robot drove from one cell to the next, so the way back is certain."""
        if abs(here[0] - there[0]) + abs(here[1] - there[1]) == 2:
            border = (here[0] + there[0]) // 2 + MIDDLE, (here[1] + there[1]) // 2 + MIDDLE
            self.borders[border], self.odds[border] = OPEN, DRIVEN
        self.version += 1

    def forget_round(self, cell: Cell) -> None:
        """Make the borders of a cell and its neighbours unknown again.

        Those driven through stay open, as the way home, but readings may now overturn them too.
        """
        x, y = cell[0] + MIDDLE, cell[1] + MIDDLE
        near = np.s_[x - 3 : x + 4, y - 3 : y + 4]
        driven = self.odds[near] == DRIVEN
        self.odds[near] = np.where(driven, _ONCE_DRIVEN, 0.0)
        self.borders[near] = np.where(driven, OPEN, UNKNOWN)
        self.version += 1

    def window(self, margin: int) -> tuple[slice, slice]:
        """The reachable cells' box, with so many cells more all round, and the borders of them all."""
        east, north, west, south = (self.extent + 2 * margin + 1).tolist()
        return slice(MIDDLE - west, MIDDLE + east + 1), slice(MIDDLE - south, MIDDLE + north + 1)

    def sheet(self, margin: int = 0) -> Sheet:
        window = self.window(margin)
        x, y = MIDDLE - window[0].start, MIDDLE - window[1].start
        targets = {number: (x + dx, y + dy) for number, (dx, dy) in sorted(self.targets.items())}
        borders = self.borders[window].copy()
        # A robot that is lost may feel a target where its chart knows of no cell.
        within = {
            n: (i, j) for n, (i, j) in targets.items() if 0 < i < len(borders) and 0 < j < len(borders.T)
        }
        return Sheet(borders, (x, y), within)
