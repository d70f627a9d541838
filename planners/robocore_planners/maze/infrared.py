"""What an infrared reading says of the walls, and of the pose.

A reading comes from the nearest wall in the cone. Any border may be a wall, so its likelihood is a mixture
over which of them is the nearest that exists.
"""

import math

import numpy as np
from numba import njit
from numpy.typing import NDArray

from robocore.geometry import Floats
from robocore_planners.maze.chart import DRIVEN, MIDDLE, OPEN, UNKNOWN, WALL, Marks

Ints = NDArray[np.int64]

RECESS = 3
"""A state is x, y and heading, then from here how far each side's outermost walls are set back, then more."""
_RIM, _HALF_CONE, _HALF_THICK = 0.5, math.radians(30), 0.1
_RANGE, _FAR, _FAR_SPREAD = 4.0, 0.16, 0.06
"""Whatever is beyond the range gives about the same faint reading."""
_STRONGEST = 6.0
_CERTAIN, _SETTLED, _DOUBTED = 12.0, 7.0, 2.0
"""Log odds. They are bounded, so that a few readings can overturn any belief."""
_GLIMPSED, _PLAIN_WITHIN = 4.0, 1.6
"""A wall that is far off or seen end on could be its neighbour, so its odds go no higher than this.
Along a corridor the cone's edges meet both sides at 1.8, and cannot tell which is there."""
_APART = 0.3
"""Walls that meet at a post give the same reading. So one is plain only if it is the nearest by this much."""
_MOST_AT_ONCE, _OUTLIERS = 3.0, 0.002
_VAGUE = 0.04**2
"""A reading with more variance than this from unknown walls says nothing of the pose. They are guessed wrong
the same way in cell after cell, which would drag it along."""
_SUSPECT = 6.0
"""A squared miss. Beyond it the chart is blamed if it can be, or a false wall would drag the pose along."""
_SIGMAS = math.sqrt(3.0)


@njit("f8(f8, f8, f8, f8, f8, f8)", cache=True, nogil=True)
def _ray(left: float, right: float, low: float, high: float, dx: float, dy: float) -> float:
    """How far a ray from the origin goes before it meets a box, by slabs."""
    dx, dy = dx if dx else 1e-12, dy if dy else 1e-12
    enters = max(min(left / dx, right / dx), min(low / dy, high / dy), 0.0)
    leaves = min(max(left / dx, right / dx), max(low / dy, high / dy))
    return enters if enters <= leaves else math.inf


@njit("f8(f8, f8, b1, f8, f8, f8, f8)", cache=True, nogil=True)
def _cone(x: float, y: float, upright: bool, half_length: float, dx: float, dy: float, half: float) -> float:
    """The least of three rays and the corners between them, from the origin to a wall centred on (x, y)."""
    wide, tall = (_HALF_THICK, half_length) if upright else (half_length, _HALF_THICK)
    cos, sin = math.cos(half), math.sin(half)
    least = math.inf
    for along, across in ((1.0, 0.0), (cos, sin), (cos, -sin)):
        ray_x, ray_y = dx * along - dy * across, dy * along + dx * across
        least = min(least, _ray(x - wide, x + wide, y - tall, y + tall, ray_x, ray_y))
    for corner_x in (x - wide, x + wide):
        for corner_y in (y - tall, y + tall):
            distance = math.sqrt(corner_x**2 + corner_y**2)
            if corner_x * dx + corner_y * dy >= cos * distance:
                least = min(least, distance)
    return least


@njit("i8[:, ::1](f8[::1], f8)", cache=True, nogil=True)
def _in_view(state: Floats, bearing: float) -> Ints:
    """The borders (n, 2) in a cone that is larger than the sensor's, to allow for error in the pose."""
    dx, dy = math.cos(state[2] + bearing), math.sin(state[2] + bearing)
    found, count = np.empty((100, 2), dtype=np.int64), 0
    for i in range(round(state[0]) - 5, round(state[0]) + 6):
        for j in range(round(state[1]) - 5, round(state[1]) + 6):
            x, y = i - state[0], j - state[1]
            if (i + j) % 2 == 0 or x * dx + y * dy < -1:
                continue
            if _cone(x, y, i % 2 == 1, 1.0, dx, dy, _HALF_CONE + 0.08) < _RANGE + _RIM:
                found[count, 0], found[count, 1] = i, j
                count += 1
    return found[:count]


@njit("f8[::1](f8[::1], f8, i8[:, ::1], i8[::1], f8)", cache=True, nogil=True)
def _distances(state: Floats, bearing: float, walls: Ints, extent: Ints, half_length: float) -> Floats:
    """What the sensor would measure (n,) if each of the borders (n, 2) were the only wall."""
    dx, dy = math.cos(state[2] + bearing), math.sin(state[2] + bearing)
    distances = np.empty(len(walls))
    for k in range(len(walls)):
        x, y = walls[k, 0] - state[0] - _RIM * dx, walls[k, 1] - state[1] - _RIM * dy
        upright = walls[k, 0] % 2 == 1
        axis = 0 if upright else 1
        back = 0.0
        if walls[k, axis] > extent[axis]:
            back = state[RECESS + axis]
        elif -walls[k, axis] > extent[axis + 2]:
            back = -state[RECESS + axis + 2]
        x, y = (x + back, y) if upright else (x, y + back)
        distance = _cone(x, y, upright, half_length, dx, dy, _HALF_CONE)
        distances[k] = max(distance, 1 / _STRONGEST) if distance < _RANGE else math.inf
    return distances


@njit("f8[::1](f8[::1], f8[::1])", cache=True, nogil=True)
def _exposures(distances: Floats, chances: Floats) -> Floats:
    """For each border (n,), the chance that no nearer one is a wall."""
    clear = np.zeros(len(distances))
    for k in range(len(distances)):
        if distances[k] < math.inf:
            clear[k] = 1.0
            for j in range(len(distances)):
                if distances[j] < distances[k] or (distances[j] == distances[k] and j < k):
                    clear[k] *= 1 - chances[j]
    return clear


@njit("f8(f8, f8)", cache=True, nogil=True)
def _density(miss: float, variance: float) -> float:
    return math.exp(-0.5 * miss * miss / variance) / math.sqrt(2 * math.pi * variance)


@njit("f8[:, ::1](f8[::1], f8[::1], f8, f8, f8)", cache=True, nogil=True)
def _likelihoods(distances: Floats, chances: Floats, reading: float, noise: float, slack: float) -> Floats:
    """How likely a reading is (2, n) if each border is open, and if it is a wall. `slack` is a distance."""
    count, clear = len(distances), _exposures(distances, chances)
    fits, total, nothing = np.zeros(count), 0.0, 1.0
    for k in range(count):
        if clear[k]:
            fits[k] = _density(reading - 1 / distances[k], noise**2 + (slack / distances[k] ** 2) ** 2)
            total += clear[k] * chances[k] * fits[k]
            nothing *= 1 - chances[k]
    total += nothing * _density(reading - _FAR, noise**2 + _FAR_SPREAD**2)
    both = np.full((2, count), total)
    for k in range(count):
        if clear[k]:
            walled = clear[k] * fits[k]
            for j in range(count):
                if distances[j] < distances[k] or (distances[j] == distances[k] and j < k):
                    walled += clear[j] * chances[j] * fits[j]
            both[0, k], both[1, k] = max(total - chances[k] * walled, 0.0) / (1 - chances[k]), walled
    return both


@njit("f8[::1](f8[:, ::1], i8[:, ::1])", cache=True, nogil=True)
def _chances(odds: Floats, walls: Ints) -> Floats:
    """That each of the borders (n, 2) is a wall."""
    chances = np.empty(len(walls))
    for k in range(len(walls)):
        chances[k] = 1 / (1 + math.exp(-odds[walls[k, 0] + MIDDLE, walls[k, 1] + MIDDLE]))
    return chances


@njit("f8[::1](f8[:, ::1], i1[:, ::1], i8[:, ::1])", cache=True, nogil=True)
def _settled_chances(odds: Floats, borders: Marks, walls: Ints) -> Floats:
    """The same, with no doubt left where a border is settled."""
    chances = _chances(odds, walls)
    for k in range(len(walls)):
        mark = borders[walls[k, 0] + MIDDLE, walls[k, 1] + MIDDLE]
        if mark != UNKNOWN:
            chances[k] = 1.0 if mark == WALL else 0.0
    return chances


@njit(
    "b1(f8[::1], f8[:, ::1], f8, f8, f8, f8[:, ::1], i1[:, ::1], i8[::1])",
    cache=True,
    nogil=True,
)
def weigh_walls(
    state: Floats,
    covariance: Floats,
    bearing: float,
    reading: float,
    noise: float,
    odds: Floats,
    borders: Marks,
    extent: Ints,
) -> bool:
    """Add a reading to a chart's log odds, averaged over five poses. True if that changed `borders`."""
    walls = _in_view(state, bearing)
    chances = _chances(odds, walls)
    slack = 0.05 + math.sqrt(max(covariance[0, 0], covariance[1, 1]))
    both = np.full((2, len(walls)), _OUTLIERS)
    for axis, side in ((0, 0), (0, -1), (0, 1), (1, -1), (1, 1)):
        moved = state.copy()
        moved[axis] += side * (0.04 + 2 * math.sqrt(covariance[axis, axis]))
        distances = _distances(moved, bearing, walls, extent, 1.0)
        share = 0.1 if side else 0.6
        both += share * _likelihoods(distances, chances, min(reading, _STRONGEST), noise, slack)
    middles = _distances(state, bearing, walls, extent, 0.6)
    distances = _distances(state, bearing, walls, extent, 1.0)
    rivals = distances[_settled_chances(odds, borders, walls) > 0]
    changed = False
    for k in range(len(walls)):
        x, y = walls[k, 0] + MIDDLE, walls[k, 1] + MIDDLE
        if odds[x, y] == DRIVEN:
            continue
        evidence = min(max(math.log(both[1, k] / both[0, k]), -_MOST_AT_ONCE), _MOST_AT_ONCE)
        plain = middles[k] < _PLAIN_WITHIN and (rivals < distances[k] + _APART).sum() <= 1
        ceiling = _CERTAIN if plain else max(_GLIMPSED, odds[x, y])
        odds[x, y] = min(max(odds[x, y] + evidence, -_CERTAIN), ceiling)
        before = borders[x, y]
        if abs(odds[x, y]) >= _SETTLED:
            borders[x, y] = WALL if odds[x, y] > 0 else OPEN
        elif (odds[x, y] if before == WALL else -odds[x, y]) < _DOUBTED:
            borders[x, y] = UNKNOWN
        changed |= borders[x, y] != before
    return changed


@njit("void(f8[:, ::1], f8[::1], f8)", cache=True, nogil=True)
def _take_away(matrix: Floats, vector: Floats, divisor: float) -> None:
    """Subtract a share of a vector's outer product from a matrix (n, n), in place."""
    for i in range(len(vector)):
        for j in range(len(vector)):
            matrix[i, j] -= vector[i] * vector[j] / divisor


@njit("UniTuple(f8, 2)(f8[::1], f8[::1])", cache=True, nogil=True)
def _expected(distances: Floats, chances: Floats) -> tuple[float, float]:
    """The mean and variance of a noiseless reading, over which borders (n,) are walls."""
    clear = _exposures(distances, chances)
    mean, square, nothing = 0.0, 0.0, 1.0
    for k in range(len(distances)):
        share = clear[k] * chances[k]
        mean, square = mean + share / distances[k], square + share / distances[k] ** 2
        nothing -= share
    mean, square = mean + nothing * _FAR, square + nothing * (_FAR**2 + _FAR_SPREAD**2)
    return mean, max(square - mean**2, 0.0)


@njit("b1(f8[::1], f8, f8, f8)", cache=True, nogil=True)
def _fits_other_walls(distances: Floats, expected: float, reading: float, noise: float) -> bool:
    """Whether a reading is what open space would give, or a border (n,) apart from the expected one."""
    others = 1 / distances[np.abs(distances - 1 / expected) > _APART / 2]
    return reading < _FAR + 2 * noise or bool((np.abs(reading - others) < 2 * noise + 0.1 * others).any())


@njit(
    "f8(f8[::1], f8[:, ::1], f8, f8, f8, f8[:, ::1], i1[:, ::1], i8[::1])",
    cache=True,
    nogil=True,
)
def correct_pose(
    state: Floats,
    covariance: Floats,
    bearing: float,
    reading: float,
    noise: float,
    odds: Floats,
    borders: Marks,
    extent: Ints,
) -> float:
    """A central-difference Kalman update of a state (n,), in place. Gives the squared miss, in variances."""
    walls, size = _in_view(state, bearing), len(state)
    chances = _settled_chances(odds, borders, walls)
    distances = _distances(state, bearing, walls, extent, 1.0)
    mean, doubt = _expected(distances, chances)
    if doubt > _VAGUE:
        return 0.0
    # Whether a wall's pieces have corners between them is not modelled, and is worth up to 3%.
    variance, link = noise**2 + (0.02 * mean) ** 2, np.zeros(size)
    rest = covariance.copy()
    for axis in range(RECESS + 4):
        column = rest[axis] / math.sqrt(max(rest[axis, axis], 1e-10))
        _take_away(rest, column, 1.0)  # Cholesky's factor, a column at a time.
        step = _SIGMAS * column
        above, doubt_above = _expected(_distances(state + step, bearing, walls, extent, 1.0), chances)
        below, doubt_below = _expected(_distances(state - step, bearing, walls, extent, 1.0), chances)
        if max(doubt_above, doubt_below) > _VAGUE:
            return 0.0
        slope = (above - below) / (2 * _SIGMAS)
        link += slope * column
        # The reading jumps where a wall leaves the cone, and no slope describes that.
        variance += slope**2 + 0.25 * (above + below - 2 * mean) ** 2
    miss = min(reading, _STRONGEST) - mean
    surprise: float = miss**2 / variance
    if surprise > _SUSPECT and _fits_other_walls(distances, mean, reading, noise):
        return 0.0
    variance *= max(surprise / 9, 1.0)
    state += link * (miss / variance)
    _take_away(covariance, link, variance)
    return surprise
