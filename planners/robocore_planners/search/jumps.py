"""Jump point search (Harabor and Grastien) on a uniform grid, without corner cutting.

Only the cells at which a way may have to bend round a corner are queued. From one to the next, a way runs
diagonally and then straight. Headings 0 to 3 are the views of `bitrows`.
"""

import math
from typing import Any

import numpy as np
from numba import from_dtype, njit, types
from numba.cpython.unsafe import numbers
from numpy.typing import NDArray

from robocore_planners.search.bitrows import Words

_trailing_zeros: Any = numbers.trailing_zeros
_u = np.uint64
"""For indices: numba tests every signed one for wrapping round."""
_ROWS, _COLUMNS = np.array([0, 1, 0, -1]), np.array([1, 0, -1, 0])
STRAIGHT, DIAGONAL = 33461, 47321
"""Whole numbers, so that ways of equal length tie exactly. Their ratio is within 4e-10 of the root of 2."""
LANDMARKS = 8
_BUCKET_SHIFT = 13
"""A bucket is about a quarter of a cell wide."""
_NEVER = 1 << 62
_ANY_HEADING = 4
_NODE = np.dtype(
    [
        ("spent", "i8"),
        ("total", "i8"),
        *((name, "i4") for name in ("row", "column", "heading", "parent", "next")),
    ],
    align=True,
)
Nodes = NDArray[Any]


class JumpSearch:
    """The buffers for searching one grid, given as `bitrows.pack` makes it."""

    def __init__(self, bits: Words, height: int, width: int, price: float) -> None:
        self._bits, self._price = bits, price
        self._best = np.zeros((height, width), dtype=np.uint32)
        # A jump is at most sqrt(2) sides long and raises the estimated total by at most twice its length.
        self._ring = np.empty(1 << (12 * max(height, width)).bit_length(), dtype=np.uint32)
        self._nodes = np.empty(height * width // 4 + 16, dtype=_NODE)
        self.landmarks = np.empty((0, 0, LANDMARKS), dtype=np.int32)
        """Empty, or each cell's distances (H, W, LANDMARKS) to a few others, to sharpen the estimate."""
        self.made = 0
        """A tally of the nodes that searches have made."""

    def way(self, start: tuple[int, int], goal: tuple[int, int]) -> tuple[NDArray[np.int64], float]:
        """The cells (n, 2) between two open ones, and their price, which is infinite if there is no way."""
        while True:
            cells, length, count = _search(
                self._bits, self.landmarks, self._best, self._ring, self._nodes, *start, *goal
            )
            self.made += count
            if not math.isnan(length):
                return cells, length * self._price
            self._nodes = np.empty(4 * len(self._nodes), dtype=_NODE)


@njit(nogil=True)
def _explore(
    bits: Words,
    landmarks: NDArray[np.int32],
    best: NDArray[np.uint32],
    ring: NDArray[np.uint32],
    nodes: Nodes,
    goal_row: int,
    goal_column: int,
) -> int:
    """Search from node 1, and count the nodes made. It gives up when they fill `nodes`.

    A bucket is a stack, so among equals the search dives for the goal. Since it is not sorted, a cell may be
    reached again by a shorter way, and the goal's bucket is emptied before the search ends.
    """
    free, stops = bits[0], bits[1]
    tall, wide = (best.shape[0] + 65) // 64 * 64, (best.shape[1] + 65) // 64 * 64
    area = tall * wide
    origins = (wide + 1, area + tall + 1, 3 * area - wide - 2, 4 * area - tall - 2)
    per_row, per_column, steps = (wide, 1, -wide, -1), (1, tall, -1, -tall), (1, wide, -1, -wide)
    frame = _u(len(ring) - 1)

    def bit(heading: int, row: int, column: int) -> Any:
        return origins[heading & 3] + row * per_row[heading & 3] + column * per_column[heading & 3]

    def is_free(at: Any) -> Any:
        return np.int64(free[_u(at >> 6)] >> _u(at & 63)) & 1

    def jump(at: int) -> Any:
        """How far it is to the next jump point; 0 if a wall comes first."""
        index = (at + 1) >> 6
        word = stops[_u(index)] & (~_u(0) << _u((at + 1) & 63))
        while not word:
            index += 1
            word = stops[_u(index)]
        end = 64 * index + np.int64(_trailing_zeros(word))
        return (end - at) * is_free(end)

    # Jumps stop at the goal too.
    marks = (
        bit(0, goal_row, goal_column),
        bit(1, goal_row, goal_column),
        bit(2, goal_row, goal_column),
        bit(3, goal_row, goal_column),
    )
    unmarked = stops[marks[0] >> 6], stops[marks[1] >> 6], stops[marks[2] >> 6], stops[marks[3] >> 6]
    for mark in marks:
        stops[mark >> 6] |= _u(1) << _u(mark & 63)

    def estimate(row: int, column: int) -> int:
        rows, columns = abs(row - goal_row), abs(column - goal_column)
        left = STRAIGHT * max(rows, columns) + (DIAGONAL - STRAIGHT) * min(rows, columns)
        if len(landmarks):
            for which in range(LANDMARKS):
                here = landmarks[_u(row), _u(column), which]
                left = max(left, abs(here - landmarks[_u(goal_row), _u(goal_column), which]))
        return left

    def offer(count: int, parent: Any, row: int, column: int, heading: int, spent: int) -> int:
        """Queue a cell unless it is known by a way as short. Gives the new count of nodes."""
        if spent >= nodes[best[_u(row), _u(column)]]["spent"] or count == len(nodes):
            return count
        node = nodes[_u(count)]
        node["total"] = spent + estimate(row, column)
        bucket = _u(node["total"] >> _BUCKET_SHIFT) & frame
        node["spent"], node["row"], node["column"], node["heading"] = spent, row, column, heading
        node["parent"], node["next"] = parent, ring[bucket]
        ring[bucket] = best[_u(row), _u(column)] = count
        return count + 1

    nodes[1]["total"] = estimate(nodes[1]["row"], nodes[1]["column"])
    now = nodes[1]["total"] >> _BUCKET_SHIFT
    ring[_u(now) & frame] = 1
    count, taken, shortest = 2, 1, _NEVER
    while taken < count < len(nodes) and now << _BUCKET_SHIFT <= shortest:
        while not ring[_u(now) & frame]:
            now += 1
        index = np.int64(ring[_u(now) & frame])
        node = nodes[_u(index)]
        ring[_u(now) & frame] = node["next"]
        taken += 1
        row, column, spent, came = node["row"] + 0, node["column"] + 0, node["spent"], node["heading"] + 0
        if best[_u(row), _u(column)] != index or node["total"] >= shortest:
            continue
        if spent == node["total"]:
            shortest = spent
            continue

        # Bits 0 to 3 are the headings to take; bit 4 + h is the diagonal between h and the next.
        here, moves = bit(0, row, column), 255
        if came != _ANY_HEADING:
            after, before = (came + 1) & 3, (came - 1) & 3
            behind, side = here - steps[came & 3], steps[after]
            moves = 1 << came
            moves |= (is_free(here + side) & ~is_free(behind + side)) * (1 << after | 16 << came)
            moves |= (is_free(here - side) & ~is_free(behind - side)) * (1 << before | 16 << before)
        straight, diagonal = moves & 15, moves >> 4
        while straight:
            heading = _trailing_zeros(straight)
            straight &= straight - 1
            far = jump(bit(heading, row, column))
            if far:
                r, c = row + far * _ROWS[_u(heading)], column + far * _COLUMNS[_u(heading)]
                count = offer(count, index, r, c, heading, spent + far * STRAIGHT)
        while diagonal:
            first = _trailing_zeros(diagonal)
            second = (first + 1) & 3
            diagonal &= diagonal - 1
            one, other = steps[first & 3], steps[second]
            down, right = _ROWS[_u(first)] + _ROWS[_u(second)], _COLUMNS[_u(first)] + _COLUMNS[_u(second)]
            at, r, c, so_far = here, row, column, spent
            while is_free(at + one) & is_free(at + other) & is_free(at + one + other):
                at, r, c, so_far = at + one + other, r + down, c + right, so_far + DIAGONAL
                if at == marks[0]:
                    count = offer(count, index, r, c, first, so_far)
                    break
                for turn in range(2):
                    heading = second if turn else first
                    far = jump(bit(heading, r, c))
                    if far:
                        end = r + far * _ROWS[_u(heading)], c + far * _COLUMNS[_u(heading)]
                        count = offer(count, index, end[0], end[1], heading, so_far + far * STRAIGHT)

    for heading in range(4):
        stops[marks[heading] >> 6] = unmarked[heading]
    return count


@njit(nogil=True)
def _retrace(nodes: Nodes, last: int) -> tuple[NDArray[np.int64], float]:
    """Every cell (n, 2) from node 1 to node `last`, and the length."""
    steps = diagonals = 0
    node = nodes[last]
    while node["parent"]:
        parent = nodes[node["parent"]]
        rows, columns = abs(node["row"] - parent["row"]), abs(node["column"] - parent["column"])
        steps, diagonals, node = steps + max(rows, columns), diagonals + min(rows, columns), parent
    cells = np.empty((steps + 1, 2), dtype=np.int64)
    cells[0, 0], cells[0, 1] = node["row"], node["column"]
    node, end = nodes[last], steps
    while node["parent"]:
        parent = nodes[node["parent"]]
        rows, columns = node["row"] - parent["row"], node["column"] - parent["column"]
        far = max(abs(rows), abs(columns))
        end -= far
        for step in range(1, far + 1):
            cells[_u(end + step), 0] = parent["row"] + max(-step, min(rows, step))
            cells[_u(end + step), 1] = parent["column"] + max(-step, min(columns, step))
        node = parent
    return cells, steps + (math.sqrt(2) - 1) * diagonals


@njit(
    (
        types.uint64[:, ::1],
        types.int32[:, :, ::1],
        types.uint32[:, ::1],
        types.uint32[::1],
        from_dtype(_NODE)[::1],
        *[types.int64] * 4,
    ),
    cache=True,
    nogil=True,
)
def _search(
    bits: Words,
    landmarks: NDArray[np.int32],
    best: NDArray[np.uint32],
    ring: NDArray[np.uint32],
    nodes: Nodes,
    row: int,
    column: int,
    goal_row: int,
    goal_column: int,
) -> tuple[NDArray[np.int64], float, int]:
    """Jump point search over a ring of buckets: the cells (n, 2), their length, and the count of nodes.

    The length is NaN if `nodes` is too short. `best` (H, W) holds each cell's best node, and is all 0 before
    and after: node 0 stands for none.
    """
    ring[:] = 0
    nodes[0]["spent"] = _NEVER
    start = nodes[1]
    start["row"], start["column"], start["heading"] = row, column, _ANY_HEADING
    start["spent"] = start["parent"] = start["next"] = 0
    best[row, column] = 1
    count = _explore(bits, landmarks, best, ring, nodes, goal_row, goal_column)
    last = best[goal_row, goal_column]
    for index in range(1, count):
        best[_u(nodes[index]["row"]), _u(nodes[index]["column"])] = 0
    if count == len(nodes) or not last:
        return np.empty((0, 2), dtype=np.int64), math.nan if count == len(nodes) else math.inf, count
    cells, length = _retrace(nodes, last)
    return cells, length, count
