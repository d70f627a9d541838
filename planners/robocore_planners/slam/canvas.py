"""The keyframes drawn as an occupancy grid. One that the graph has moved is rubbed out and drawn again."""

import math

import numpy as np
from numba import njit
from numpy.typing import NDArray

from robocore.errors import InputError
from robocore.geometry import FREE, OCCUPIED, UNKNOWN, Floats, Grid, Pose
from robocore_planners.grids.sweep import Sweep
from robocore_planners.slam.keyframes import Keyframes

Counts = NDArray[np.int32]

_PASSES_A_HIT = 4
"""A cell is occupied if it stopped more than one beam in five. Beams that graze a wall must not erase it."""
_DEEPER = 0.3
"""Cells. Otherwise noise puts a second layer in front of every wall, and doors shrink."""
_LONGEST_GRAZE, _BORDER, _SPARE = 20.0, 10, 128
"""Cells."""
_MAX_CELLS = 60_000_000


class Canvas:
    def __init__(self, resolution: float, reach: float, body_radius: float) -> None:
        self._resolution, self._reach, self._body = resolution, reach, body_radius / resolution
        self._counts: Counts = np.zeros((0, 0, 2), dtype=np.int32)
        self._corner = np.zeros(2, dtype=np.int64)
        self._low, self._high = np.full(2, 2**40), np.full(2, -(2**40))
        """The bounds of what has been drawn, like `_corner` as column and row from the map's origin."""
        self._drawn: dict[int, tuple[Pose, Sweep]] = {}

    def grid(self, keyframes: Keyframes) -> Grid:
        self._catch_up(keyframes)
        if not self._drawn:
            return Grid(np.full((1, 1), UNKNOWN, dtype=np.int8), self._resolution, keyframes.graph.start)
        (left, bottom), (right, top) = self._low - self._corner, self._high - self._corner
        origin = Pose(*(self._low * self._resolution).tolist())
        return Grid(_occupancy(self._counts[bottom:top, left:right]), self._resolution, origin)

    def renumber(self, numbers: dict[int, int]) -> None:
        """A node that has no new number is rubbed out."""
        for node in self._drawn.keys() - numbers.keys():
            self._draw(*self._drawn.pop(node), -1)
        self._drawn = {numbers[node]: drawn for node, drawn in self._drawn.items()}

    def _catch_up(self, keyframes: Keyframes) -> None:
        if drawn := list(self._drawn):
            shifts = keyframes.graph.nodes.all[drawn] - [pose for pose, _ in self._drawn.values()]
            errors = np.hypot(shifts[:, 0], shifts[:, 1]) + 10 * np.abs(np.sin(shifts[:, 2] / 2))
            for node, error in zip(drawn, errors.tolist(), strict=True):
                if error > self._resolution / 2 or node not in keyframes.sweeps:
                    self._draw(*self._drawn.pop(node), -1)
        for node, sweep in keyframes.sweeps.items():
            if node not in self._drawn:
                self._drawn[node] = keyframes.graph.pose(node), sweep
                self._draw(*self._drawn[node], 1)

    def _draw(self, pose: Pose, sweep: Sweep, sign: int) -> None:
        told, reach = sweep.ranges > 0, min(self._reach, sweep.range_max)
        ranges, size = sweep.ranges[told].astype(np.float64), self._resolution
        hit, laser = ranges <= reach, np.array(pose.compose(sweep.mount).point) / size
        # A clear beam stops short, since noise can carry a wall at the very limit out of range.
        lengths = np.where(hit, ranges / size + _DEEPER, 0.97 * reach / size)
        ends = laser + Pose(theta=pose.theta).transform(sweep.directions()[told]) * lengths[:, None]
        middle = np.array(pose.point) / size
        self._cover(np.vstack([ends, laser, middle - self._body, middle + self._body]))
        _count(self._counts, self._corner[0], self._corner[1], laser, ends, hit, middle, self._body, sign)

    def _cover(self, points: Floats) -> None:
        if not np.abs(points).max() < 2**40:  # The bounds would overflow, and `_count` write beyond them.
            raise InputError("a sweep lies impossibly far from the map's origin")
        self._low = np.minimum(self._low, np.floor(points.min(axis=0)).astype(np.int64) - _BORDER)
        self._high = np.maximum(self._high, np.floor(points.max(axis=0)).astype(np.int64) + _BORDER)
        old, corner = self._counts, self._corner
        far = corner + old.shape[1::-1]
        if old.size and (self._low >= corner).all() and (self._high <= far).all():
            return
        if not old.size:
            corner = far = self._low
        low = np.where(self._low < corner, self._low - _SPARE, corner)
        width, height = (np.where(self._high > far, self._high + _SPARE, far) - low).tolist()
        if width * height > _MAX_CELLS:
            extent = f"{width * self._resolution:.0f} by {height * self._resolution:.0f} m"
            raise InputError(
                f"a map of {extent} has too many cells of {self._resolution:g} m: use larger ones"
            )
        (left, bottom), self._corner = corner - low, low
        self._counts = np.zeros((height, width, 2), dtype=np.int32)
        self._counts[bottom : bottom + old.shape[0], left : left + old.shape[1]] = old


@njit("float64(float64[::1], float64[:, ::1], boolean[::1], int64)", cache=True, nogil=True)
def _grazed(laser: Floats, ends: Floats, hit: NDArray[np.bool_], i: int) -> float:
    """For how many cells before its end a beam runs within the wall's own cells, judged by its neighbours."""
    dx, dy, steepest = ends[i, 0] - laser[0], ends[i, 1] - laser[1], 0.0
    for j in (i - 1, i + 1):
        if 0 <= j < len(ends) and hit[i] and hit[j]:
            ax, ay = ends[j, 0] - ends[i, 0], ends[j, 1] - ends[i, 1]
            steepest = max(
                steepest, abs(dx * ay - dy * ax) / (math.hypot(dx, dy) * math.hypot(ax, ay) + 1e-9)
            )
    return min(1 / steepest - 1, _LONGEST_GRAZE) if steepest else 0.0


@njit(
    "void(int32[:, :, ::1], int64, int64, float64[::1], float64[:, ::1], boolean[::1], float64[::1], "
    "float64, int64)",
    cache=True,
    nogil=True,
)
def _count(
    counts: Counts,
    left: int,
    bottom: int,
    laser: Floats,
    ends: Floats,
    hit: NDArray[np.bool_],
    middle: Floats,
    body: float,
    sign: int,
) -> None:
    """Adds `sign` to the passes and hits (H, W, 2) of beams to ends (n, 2), and of the robot's own disc."""
    for i in range(len(ends)):
        dx, dy = ends[i, 0] - laser[0], ends[i, 1] - laser[1]
        length = max(abs(dx), abs(dy), 1.0)
        dx, dy, last_x, last_y = dx / length, dy / length, math.floor(ends[i, 0]), math.floor(ends[i, 1])
        for k in range(math.ceil(length - _grazed(laser, ends, hit, i))):
            x, y = math.floor(laser[0] + k * dx), math.floor(laser[1] + k * dy)
            if x != last_x or y != last_y:
                counts[y - bottom, x - left, 0] += sign
        counts[last_y - bottom, last_x - left, int(hit[i])] += sign
    for y in range(math.floor(middle[1] - body), math.ceil(middle[1] + body)):
        for x in range(math.floor(middle[0] - body), math.ceil(middle[0] + body)):
            if math.hypot(x + 0.5 - middle[0], y + 0.5 - middle[1]) < body:
                counts[y - bottom, x - left, 0] += sign


@njit("int8[:, ::1](int32[:, :, :])", cache=True, nogil=True)
def _occupancy(counts: Counts) -> NDArray[np.int8]:
    """Cells (H, W) from passes and hits (H, W, 2)."""
    cells = np.empty((counts.shape[0], counts.shape[1]), dtype=np.int8)
    for row in range(counts.shape[0]):
        for column in range(counts.shape[1]):
            passes, hits = counts[row, column, 0], counts[row, column, 1]
            cells[row, column] = OCCUPIED if _PASSES_A_HIT * hits > passes else FREE if passes else UNKNOWN
    return cells
