"""The cheapest way over a cost map: 8 neighbours, and a diagonal only where both cells beside it are open.

A step costs its length times the mean cost of its two cells. Where all open cells cost the same, the search
is that of `jumps`, and otherwise that of `weighted`.
"""

import math

import numpy as np
from numpy.typing import NDArray

from robocore.geometry import Floats
from robocore_planners.search.bitrows import pack
from robocore_planners.search.jumps import JumpSearch
from robocore_planners.search.weighted import WeightedSearch

Cell = tuple[int, int]
"""(row, column)"""


class Search:
    """Answers many queries on one cost map, which must not change meanwhile. Use one object in one thread."""

    def __init__(self, cost: NDArray[np.float32]) -> None:
        self._cost = cost = np.require(cost, np.float32, ["C", "W"])
        self._height, self._width = cost.shape
        least = float(np.fmin.reduce(cost, axis=None, initial=np.inf))
        if least < 1:
            raise ValueError("every cost must be at least 1")
        bits = pack(cost, least)
        self.method = (
            JumpSearch(bits, self._height, self._width, least) if bits.size else WeightedSearch(cost, least)
        )

    def path(self, start: Cell, goal: Cell) -> NDArray[np.int64] | None:
        """The cheapest way as (n, 2) cells, ends included. None if there is none, as off the map."""
        return self.priced_path(start, goal)[0]

    def priced_path(self, start: Cell, goal: Cell) -> tuple[NDArray[np.int64] | None, float]:
        """The same, and its price: where every cell costs 1, its length. Infinite if there is no way."""
        if not (self._is_open(*start) and self._is_open(*goal)):
            return None, math.inf
        cells, price = self.method.way(start, goal)
        return cells if len(cells) else None, price

    def _is_open(self, row: int, column: int) -> bool:
        inside = 0 <= row < self._height and 0 <= column < self._width
        return inside and self._cost.item(row, column) < math.inf


def astar(cost: NDArray[np.float32], start: Cell, goal: Cell) -> NDArray[np.int64] | None:
    """One query on a cost map (H, W), in which infinity is blocked and all else is at least 1.

    It shares nothing and keeps nothing, so any number of threads may call it.
    """
    return Search(cost).path(start, goal)


def path_length(points: NDArray[np.integer] | Floats) -> float:
    """The length of the line through points (n, 2)."""
    return float(np.hypot(*np.diff(points, axis=0).T).sum())
