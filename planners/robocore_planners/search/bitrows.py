"""A uniform grid as rows of bits, so that a straight jump looks at 64 cells at a time.

There are four views, one for each heading: along the columns, along the rows, and back along each. In its own
view a heading always runs towards higher bits. A blocked border pads both sides to a multiple of 64.
The helpers' loops count from 0 over slices, since only those vectorise.
"""

import numpy as np
from numba import njit
from numpy.typing import NDArray

Words = NDArray[np.uint64]

_LOWER_HALVES = np.array(
    [sum(1 << bit for bit in range(64) if not bit >> level & 1) for level in range(6)], dtype=np.uint64
)
"""For groups of 2, 4 ... 64 bits, the lower half of each."""


@njit(nogil=True)
def _transpose(block: Words) -> None:
    """Mirror 64 x 64 bits in their diagonal, by swapping ever larger squares."""
    for level in range(6):
        span = 1 << level
        for first in range(0, 64, 2 * span):
            for row in range(first, first + span):
                swapped = ((block[row] >> np.uint64(span)) ^ block[row + span]) & _LOWER_HALVES[level]
                block[row] ^= swapped << np.uint64(span)
                block[row + span] ^= swapped


@njit(nogil=True)
def _reverse(words: Words, result: Words) -> None:
    """Mirror a run of bits, by swapping ever larger halves."""
    for index in range(len(words)):
        word = words[np.uint64(len(words) - 1 - index)]
        for level in range(6):
            span, lower = np.uint64(1 << level), _LOWER_HALVES[level]
            word = (word >> span) & lower | (word & lower) << span
        result[index] = word


@njit(nogil=True)
def _mark_stops(free: Words, stride: int, stops: Words) -> None:
    """Fill in one view, whose lines are `stride` words long. The first line is all border, as is the last."""
    one, top = np.uint64(1), np.uint64(63)
    ends = np.zeros_like(free)
    for index in range(len(free) - 1):
        ends[index + 1] = free[index + 1] & ~(free[index + 1] << one | free[index] >> top)
    middle, after, result = free[stride:], ends[2 * stride :], stops[stride:]
    for index in range(len(after)):
        result[index] = ~middle[index] | ends[index] | after[index]


@njit(nogil=True)
def _flag_open(costs: NDArray[np.float32], price: float, flags: NDArray[np.uint8]) -> bool:
    """Mark a row's open cells, and say whether one costs other than `price`."""
    differs, blocked = False, np.float32(np.inf)
    for column in range(len(costs)):
        value = costs[column]
        flags[column] = value < blocked
        differs |= (value < blocked) & (value != price)
    return differs


@njit("uint64[:, ::1](float32[:, ::1], float32)", cache=True, nogil=True)
def pack(cost: NDArray[np.float32], price: float) -> Words:
    """Bit rows (2, 4 * words) of cost (H, W): the open cells, and those at which a jump stops.

    A jump stops at a blocked cell, and just past the end of a wall beside it. The result is empty if an open
    cell costs other than `price`.
    """
    height, width = cost.shape
    tall, wide = (height + 65) // 64, (width + 65) // 64
    words = 64 * tall * wide
    bits = np.zeros((2, 4 * words), dtype=np.uint64)
    free, stops = bits[0], bits[1]

    flags = np.zeros(64 * wide, dtype=np.uint8)
    octets = flags.view(np.uint64)
    for row in range(height):
        if _flag_open(cost[row], price, flags[1:]):
            return np.empty((2, 0), dtype=np.uint64)
        line = free[(row + 1) * wide :]
        for index in range(wide):
            word = np.uint64(0)
            for octet in range(8):
                # The product gathers the lowest bits of eight bytes in its top byte.
                gathered = octets[8 * index + octet] * np.uint64(0x0102040810204080) >> np.uint64(56)
                word |= gathered << np.uint64(8 * octet)
            line[index] = word

    block = np.empty(64, dtype=np.uint64)
    for down in range(tall):
        for across in range(wide):
            for at in range(64):
                block[at] = free[(64 * down + at) * wide + across]
            _transpose(block)
            for at in range(64):
                free[words + (64 * across + at) * tall + down] = block[at]
    _reverse(free[:words], free[2 * words : 3 * words])
    _reverse(free[words : 2 * words], free[3 * words :])

    for view in range(4):
        first, last, stride = view * words, (view + 1) * words, tall if view & 1 else wide
        _mark_stops(free[first:last], stride, stops[first:last])
    return bits
