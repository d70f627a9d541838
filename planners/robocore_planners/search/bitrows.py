"""A uniform grid as rows of bits, so that a straight jump looks at 64 cells at a time.

There are four views, one for each heading: along the columns, along the rows, and back along each. In its own
view a heading always runs towards higher bits. A blocked border pads both sides to a multiple of 64.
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
def _reversed(word: np.uint64) -> np.uint64:
    for level in range(6):
        span, lower = np.uint64(1 << level), _LOWER_HALVES[level]
        word = (word >> span) & lower | (word & lower) << span
    return word


@njit("uint64[:, ::1](float32[:, ::1], float32)", cache=True, nogil=True)
def pack(cost: NDArray[np.float32], price: float) -> Words:
    """Bit rows (2, 4 * words) of cost (H, W): the open cells, and those at which a jump stops.

    A jump stops at a blocked cell, and just past the end of a wall beside it. The result is empty if an open
    cell costs other than `price`.
    """
    height, width = cost.shape
    tall, wide = (height + 65) // 64, (width + 65) // 64
    words, one, top = 64 * tall * wide, np.uint64(1), np.uint64(63)
    bits = np.zeros((2, 4 * words), dtype=np.uint64)
    free, stops = bits[0], bits[1]

    flags = np.zeros(64 * wide, dtype=np.uint8)
    octets = flags.view(np.uint64)
    for row in range(height):
        differs = False
        for column in range(width):
            value = cost[row, np.uint64(column)]
            flags[np.uint64(column + 1)] = value < np.inf
            differs |= (value < np.inf) & (value != price)
        if differs:
            return np.empty((2, 0), dtype=np.uint64)
        for index in range(wide):
            word = np.uint64(0)
            for octet in range(8):
                # The product gathers the lowest bits of eight bytes in its top byte.
                gathered = octets[8 * index + octet] * np.uint64(0x0102040810204080) >> np.uint64(56)
                word |= gathered << np.uint64(8 * octet)
            free[(row + 1) * wide + index] = word

    block = np.empty(64, dtype=np.uint64)
    for down in range(tall):
        for across in range(wide):
            for line in range(64):
                block[line] = free[(64 * down + line) * wide + across]
            _transpose(block)
            for line in range(64):
                free[words + (64 * across + line) * tall + down] = block[line]
    for index in range(words):
        free[3 * words - 1 - index] = _reversed(free[index])
        free[4 * words - 1 - index] = _reversed(free[words + index])

    for view in range(4):
        stride = tall if view & 1 else wide
        for index in range(view * words + stride, (view + 1) * words - stride):
            word = ~free[index]
            for beside in (index - stride, index + stride):
                word |= free[beside] & ~(free[beside] << one | free[max(beside - 1, 0)] >> top)
            stops[index] = word
    return bits
