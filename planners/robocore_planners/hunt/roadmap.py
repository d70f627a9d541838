"""Quick ways between places among boxes, for a round robot whose turns cost time."""

import math
from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from robocore.geometry import Floats, Point
from robocore_planners.hunt.clearance import Layout, leg_clearances
from robocore_planners.hunt.contacts import TIGHT

COMFORTABLE = 0.007
"""Metres beside the robot, below which a leg is taken only to save much time."""
SLANT = 0.6
"""Radians from square on, within which the robot need not turn before it presses."""
_SQUEEZE = 8.0
"""Seconds that are added to a leg with no room to spare."""


class Mover(NamedTuple):
    radius: float
    speed: float
    turn_rate: float
    """When both wheels have a top speed, a turn takes as long on an arc as on the spot."""


@njit("f8(f8, f8)", cache=True, nogil=True)
def _between(a: float, b: float) -> float:
    return math.pi - abs(abs(a - b) - math.pi)


@njit("void(f8[:, ::1], f8[:, ::1], f8[:, ::1], i8[:, ::1], i8[::1], f8)", cache=True, nogil=True)
def _join(
    seconds: Floats,
    first: Floats,
    last: Floats,
    after: NDArray[np.int64],
    bends: NDArray[np.int64],
    rate: float,
) -> None:
    """Floyd-Warshall over (m, m), through `bends` only. Each way keeps its first and last heading."""
    for k in bends:
        for i in range(len(seconds)):
            if i != k and seconds[i, k] < math.inf:
                there, heading = seconds[i, k], last[i, k]
                for j in range(len(seconds)):
                    if there + seconds[k, j] < seconds[i, j]:
                        total = there + seconds[k, j] + _between(heading, first[k, j]) / rate
                        if total < seconds[i, j]:
                            seconds[i, j], after[i, j] = total, after[i, k]
                            first[i, j], last[i, j] = first[i, k], last[k, j]


class Roadmap:
    """A visibility graph over places (m, 2), each with a heading. Place 0 is the robot's."""

    def __init__(
        self, layout: Layout, mover: Mover, places: Floats, headings: Floats, bends: NDArray[np.bool_]
    ) -> None:
        self._places, radius = places, mover.radius
        own = layout.to_boxes(places).min(axis=1) - radius
        # The robot may stand closer than it would plan to, and must still be able to leave.
        least = min(TIGHT, own[0] - 1e-4)
        spare = leg_clearances(places, layout.boxes, radius + least, radius + COMFORTABLE) - radius
        open_ = spare >= TIGHT - 1e-9
        open_[0] = spare[0] >= least
        squeeze = 1 - spare / COMFORTABLE
        squeeze[0] = np.maximum(0.0, min(own[0], COMFORTABLE) - spare[0]) / COMFORTABLE
        squeeze += np.maximum(0.0, 1 - (layout.to_walls(places) - radius) / COMFORTABLE)
        dx, dy = (places[None, :, axis] - places[:, None, axis] for axis in (0, 1))
        seconds = np.where(open_, np.hypot(dx, dy) / mover.speed + _SQUEEZE * squeeze, np.inf)
        np.fill_diagonal(seconds, 0.0)
        first = np.arctan2(dy, dx)
        last = first.copy()
        self._after = np.tile(np.arange(len(places)), (len(places), 1))
        _join(seconds, first, last, self._after, np.flatnonzero(bends), mover.turn_rate)
        leaving, arriving = (
            np.pi - np.abs(np.abs(off) - np.pi) for off in (first - headings[:, None], last - headings)
        )
        turns = leaving + np.maximum(arriving - SLANT, 0.0)
        self.seconds: Floats = seconds + turns / mover.turn_rate
        """(m, m): from one place and heading to another. Infinite where there is no way."""

    def way_to(self, goal: int) -> list[Point]:
        """From the robot's place, with both ends."""
        stops = [0]
        while stops[-1] != goal:
            stops.append(int(self._after[stops[-1], goal]))
        return [(x, y) for x, y in self._places[stops].tolist()]
