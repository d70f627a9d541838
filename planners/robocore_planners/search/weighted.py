"""A* over a cost map, with the octile estimate and a radix queue.

The queue sorts by estimated total, but only into narrow buckets. So a cell is opened again if a cheaper way
to it turns up, and the search ends only when no bucket can hold a cheaper way to the goal: it is exact.
"""

import math
from typing import Any

import numpy as np
from numba import from_dtype, njit, types
from numba.cpython.unsafe import numbers
from numpy.typing import NDArray

from robocore.geometry import Floats

_trailing_zeros: Any = numbers.trailing_zeros
_leading_zeros: Any = numbers.leading_zeros
_u = np.uint64
"""For indices: numba tests every signed one for wrapping round."""
_ROWS, _COLUMNS = np.array([0, 1, 0, -1, 1, 1, -1, -1]), np.array([1, 0, -1, 0, 1, -1, -1, 1])
_DIAGONAL = math.sqrt(2)
_TIE = 1 + 1e-12
"""Prices nearer than this ratio differ only by rounding."""
_AT_START = 1.0
"""What counts as spent at the start, so that 0 can mean 'not reached' and fresh memory needs no filling."""
_BUCKETS_A_CELL = 8
_NEAR = 4096
"""So many keys have a bucket each. Later ones share 64, by the highest bit in which they differ from now."""
_ENTRY = np.dtype(
    [("spent", "f8"), ("total", "f8"), *((name, "i4") for name in ("row", "column", "move", "next"))],
    align=True,
)
Entries = NDArray[Any]


class WeightedSearch:
    """The buffers for searching one cost map (H, W), whose cheapest cell costs `least`."""

    def __init__(self, cost: NDArray[np.float32], least: float) -> None:
        self._cost, self._least = cost, least
        self._spent, self._arrival = np.zeros(cost.shape), np.empty(cost.shape, dtype=np.uint8)
        self._entries = np.empty(16 * sum(cost.shape), dtype=_ENTRY)
        self._used = slice(0)

    def way(self, start: tuple[int, int], goal: tuple[int, int]) -> tuple[NDArray[np.int64], float]:
        """The cells (n, 2) between two open ones, and their price, which is infinite if there is no way."""
        while True:
            self._spent[self._used] = 0
            cells, price, top, bottom = _search(
                self._cost, self._least, self._spent, self._arrival, self._entries, *start, *goal
            )
            self._used = slice(max(top - 1, 0), bottom + 2)
            if not math.isnan(price):
                return cells, price
            self._entries = np.empty(8 * len(self._entries), dtype=_ENTRY)


@njit(nogil=True, error_model="numpy")
def _explore(
    costs: NDArray[np.float32],
    least: float,
    spent: Floats,
    arrival: NDArray[np.uint8],
    entries: Entries,
    heads: NDArray[np.uint32],
    filled: NDArray[np.int64],
    offers: Floats,
    width: int,
    goal_row: int,
    goal_column: int,
) -> tuple[float, int, int]:
    """Search flat maps (H * W,) from entry 1. Gives the goal's price, and the first and last row opened.

    Entries are linked lists that end in 0: one for each of `heads`, whose bits are set in `filled`, one that
    is being worked off, and one of spares.
    """
    height, scale = len(costs) // width, _BUCKETS_A_CELL / least

    def key_of(total: float) -> int:
        return int(min(total * scale, 2.0**62))

    def file(index: int, now: int) -> None:
        key = max(key_of(entries[_u(index)]["total"]), now)
        bucket = key & (_NEAR - 1) if key ^ now < _NEAR else _NEAR + 63 - _leading_zeros(key ^ now)
        entries[_u(index)]["next"], heads[_u(bucket)] = heads[_u(bucket)], index
        filled[_u(bucket >> 6)] |= 1 << (bucket & 63)

    def cheaper(move: int, near: int, price: float) -> int:
        """Note the price of a move, and give its bit if it is the best yet."""
        offers[move], known = price, spent[_u(near)]
        return (price * _TIE < (known if known else np.inf)) << move

    cheapest, top, bottom = np.inf, height, 0
    working, spare, count, now = 1, 0, 2, 0
    while True:
        if not working:
            word = (now & (_NEAR - 1)) >> 6
            while word < len(filled) and not filled[_u(word)]:
                word += 1
            if word == len(filled):
                break
            bucket = 64 * word + _trailing_zeros(filled[_u(word)])
            filled[_u(word)] &= filled[_u(word)] - 1
            working, heads[_u(bucket)] = heads[_u(bucket)] + 0, 0
            if bucket >= _NEAR:
                # Move on to the first key that this bucket can hold, and spread it over the finer ones.
                now = (now >> (bucket - _NEAR) | 1) << (bucket - _NEAR)
                while working:
                    index, working = working, entries[_u(working)]["next"] + 0
                    file(index, now)
                continue
            now = now & -_NEAR | bucket
            if now > key_of(cheapest):
                break

        entry = entries[_u(working)]
        row, column, so_far, total = entry["row"] + 0, entry["column"] + 0, entry["spent"], entry["total"]
        entry["next"], spare, working = spare, working, entry["next"] + 0
        cell = row * width + column
        if so_far != spent[_u(cell)] or total * _TIE >= cheapest:
            continue
        arrival[_u(cell)], top, bottom = entry["move"], min(top, row), max(bottom, row)
        if row == goal_row and column == goal_column:
            cheapest = so_far
            continue
        if count + 8 > len(entries):
            return math.nan, top, bottom

        # All eight moves are priced without a branch. At the map's edge a step is 0, and its move is masked.
        east, south, west, north = column + 1 < width, row + 1 < height, column > 0, row > 0
        steps = east * 1, south * width, west * -1, north * -width
        here, moves, sides = np.float64(costs[_u(cell)]), 0, 0
        for move in range(4):
            near = cell + steps[move]
            sides |= ((costs[_u(near)] < np.inf) & (near != cell)) << move
            moves |= cheaper(move, near, so_far + (here + costs[_u(near)]) * 0.5)
            near += steps[(move + 1) & 3]
            moves |= cheaper(move + 4, near, so_far + (here + costs[_u(near)]) * (_DIAGONAL / 2))
        moves &= sides | (sides & (sides >> 1 | sides << 3)) << 4

        while moves:
            move = _trailing_zeros(moves)
            moves &= moves - 1
            r, c, price = row + _ROWS[_u(move)], column + _COLUMNS[_u(move)], offers[_u(move)]
            rows, columns = abs(r - goal_row), abs(c - goal_column)
            estimate = price + least * (max(rows, columns) + (_DIAGONAL - 1) * min(rows, columns))
            if spare:
                index, spare = spare, entries[_u(spare)]["next"] + 0
            else:
                index, count = count, count + 1
            entry = entries[_u(index)]
            entry["spent"], entry["total"] = price, estimate
            entry["row"], entry["column"], entry["move"] = r, c, move
            spent[_u(r * width + c)] = price
            if estimate <= total * _TIE:
                # A tie goes first, so that in the open the search dives for the goal.
                entry["next"], working = working, index
            else:
                file(index, now)
    return cheapest - _AT_START, top, bottom


@njit(
    (
        types.float32[:, ::1],
        types.float64,
        types.float64[:, ::1],
        types.uint8[:, ::1],
        from_dtype(_ENTRY)[::1],
        *[types.int64] * 4,
    ),
    cache=True,
    nogil=True,
)
def _search(
    cost: NDArray[np.float32],
    least: float,
    spent: Floats,
    arrival: NDArray[np.uint8],
    entries: Entries,
    row: int,
    column: int,
    goal_row: int,
    goal_column: int,
) -> tuple[NDArray[np.int64], float, int, int]:
    """A* on cost (H, W): the cells (n, 2), their price, and the first and last row opened.

    `spent` (H, W) must be all 0. The price is NaN if `entries` is too short.
    """
    start = entries[1]
    start["row"], start["column"], start["move"], start["next"] = row, column, 0, 0
    start["spent"] = start["total"] = spent[row, column] = _AT_START
    heads, filled = np.zeros(_NEAR + 64, dtype=np.uint32), np.zeros(_NEAR // 64 + 1, dtype=np.int64)
    flat = cost.reshape(-1), least, spent.reshape(-1), arrival.reshape(-1)
    price, top, bottom = _explore(
        *flat, entries, heads, filled, np.empty(8), cost.shape[1], goal_row, goal_column
    )
    if not price < np.inf:
        return np.empty((0, 2), dtype=np.int64), price, top, bottom
    trail = [(goal_row, goal_column)]
    while trail[-1] != (row, column):
        r, c = trail[-1]
        trail.append((r - _ROWS[arrival[r, c]], c - _COLUMNS[arrival[r, c]]))
    cells = np.empty((len(trail), 2), dtype=np.int64)
    for index, (r, c) in enumerate(trail):
        cells[-1 - index, 0], cells[-1 - index, 1] = r, c
    return cells, price, top, bottom
