"""Working copies of a map for planning, so that a plan costs what it changes and not the whole map."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from numpy.typing import NDArray

from robocore.geometry import Grid
from robocore_planners.grids.clearance import stamp_obstacles
from robocore_planners.grids.costmap import Inflation, cost_map

Sheet = NDArray[np.float32]
Window = tuple[slice, slice]


class Sheets:
    """Plans that run at the same time, on different threads, each get copies of their own."""

    def __init__(self, grid: Grid, clearance: Sheet, inflation: Inflation) -> None:
        self._grid, self._clearance, self._inflation = grid, clearance, inflation
        self._spare: list[tuple[Sheet, Sheet]] = []

    @contextmanager
    def lent(self, obstacles: NDArray[np.int64], scribbled: Window) -> Iterator[tuple[Sheet, Sheet]]:
        """Clearance and cost with the cells (n, 2) solid. The borrower may change only `scribbled`."""
        try:
            clearance, cost = self._spare.pop()
        except IndexError:
            clearance = self._clearance.copy()
            cost = cost_map(clearance, self._inflation, self._grid.cells)
        changed = [scribbled]
        if len(obstacles):
            stamp_obstacles(clearance, obstacles, self._grid.resolution, self._inflation.comfort)
            changed.append(window := self._around(obstacles))
            cost[window] = self._cost(clearance, window)
        yield clearance, cost
        for window in changed:
            clearance[window] = self._clearance[window]
            cost[window] = self._cost(clearance, window)
        self._spare.append((clearance, cost))

    def _cost(self, clearance: Sheet, window: Window) -> Sheet:
        return cost_map(clearance[window], self._inflation, self._grid.cells[window])

    def _around(self, cells: NDArray[np.int64]) -> Window:
        span = int(self._inflation.comfort / self._grid.resolution) + 2
        rows, columns = (slice(max(axis.min() - span, 0), max(axis.max() + span + 1, 0)) for axis in cells.T)
        return rows, columns
