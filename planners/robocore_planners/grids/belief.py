"""A grid of probabilities, which scans update by a weighted moving average or by log-odds."""

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numba import njit
from numpy.typing import NDArray

from robocore.geometry import FREE, OCCUPIED, UNKNOWN, Floats, Grid, Pose
from robocore_planners.grids.sweep import Sweep

Rule = Literal["log-odds", "moving-average"]

_MEMORY = 60
"""Readings after which an average stops growing more inert, so that a moved chair still fades."""
_HIT_ODDS, _PASS_ODDS, _SUREST = 4.0, 0.6, 0.98
_FREE_BELOW, _OCCUPIED_ABOVE = 0.4, 0.6
_NUDGE = 1e-6


@dataclass(frozen=True, eq=False)
class BeliefGrid:
    """A value: an update makes a new one, so a worker thread may hold it while others read it."""

    chance: NDArray[np.float32]
    """That each cell (H, W) is occupied."""
    readings: NDArray[np.uint8]
    """How often each was seen, up to a limit."""
    resolution: float
    origin: Pose

    @staticmethod
    def blank(like: Grid) -> "BeliefGrid":
        shape = like.cells.shape
        chance, readings = np.full(shape, 0.5, dtype=np.float32), np.zeros(shape, dtype=np.uint8)
        return BeliefGrid(chance, readings, like.resolution, like.origin)

    def updated(self, pose: Pose, sweep: Sweep, rule: Rule) -> "BeliefGrid":
        """With a sweep that was taken from `pose`. Each cell is updated at most once."""
        x, y, theta = self.origin.relative(pose.compose(sweep.mount))
        verdicts, cell = np.full(self.chance.shape, UNKNOWN, dtype=np.int8), self.resolution
        ranges = np.ascontiguousarray(sweep.ranges, dtype=np.float64) / cell
        angle = theta + sweep.angle_min
        _judge(verdicts, x / cell, y / cell, angle, sweep.angle_step, ranges, sweep.range_max / cell)

        seen = verdicts != UNKNOWN
        hit, before = verdicts[seen] == OCCUPIED, self.chance[seen]
        chance, readings = self.chance.copy(), self.readings.copy()
        readings[seen] = count = np.minimum(self.readings[seen], _MEMORY - 1) + 1
        if rule == "moving-average":
            # Weights 1, 2, 3... from the oldest value to the newest. The first value is the prior.
            chance[seen] = before + (hit - before) * 2 / (count + 2)
        else:
            before = before.clip(1 - _SUREST, _SUREST)
            odds = before / (1 - before) * np.where(hit, _HIT_ODDS, _PASS_ODDS)
            chance[seen] = odds / (1 + odds)
        return replace(self, chance=chance, readings=readings)

    def to_grid(self) -> Grid:
        """As a plain map. A cell is unknown if it was never seen, or if its evidence is undecided."""
        cells = np.full(self.chance.shape, UNKNOWN, dtype=np.int8)
        cells[self.chance < _FREE_BELOW] = FREE
        cells[self.chance > _OCCUPIED_ABOVE] = OCCUPIED
        return Grid(cells, self.resolution, self.origin)


@njit("void(int8[:, ::1], float64, float64, float64, float64, float64[::1], float64)", cache=True, nogil=True)
def _judge(
    verdicts: NDArray[np.int8], x: float, y: float, angle: float, step: float, ranges: Floats, reach: float
) -> None:
    """What ranges (n,) from (x, y) say of each cell (H, W), by looking up its bearing. Lengths are in cells.

    A cell is occupied if a beam ends in it, and free if the beams on both sides of its middle go past it.
    """
    (height, width), count = verdicts.shape, len(ranges)
    if count == 0 or step == 0 or not math.isfinite(x + y + angle + step + reach):
        return
    all_round = count * abs(step) > math.tau - abs(step) / 2
    for row in range(max(int(y - reach), 0), min(int(y + reach) + 1, height)):
        for column in range(max(int(x - reach), 0), min(int(x + reach) + 1, width)):
            dx, dy = column + 0.5 - x, row + 0.5 - y
            far_side = math.sqrt(dx * dx + dy * dy) + 0.5
            if far_side < reach:
                beam = int((math.atan2(dy, dx) - angle) * math.copysign(1.0, step) % math.tau / abs(step))
                between = all_round or beam + 1 < count
                if between and ranges[beam % count] > far_side and ranges[(beam + 1) % count] > far_side:
                    verdicts[row, column] = FREE
    for beam in range(count):
        if 0 <= ranges[beam] <= reach:
            # A reading that ends on a cell's edge belongs to the cell behind it.
            length, bearing = ranges[beam] + _NUDGE, angle + beam * step
            across, up = x + length * math.cos(bearing), y + length * math.sin(bearing)
            if 0 <= across < width and 0 <= up < height:
                verdicts[int(up), int(across)] = OCCUPIED
