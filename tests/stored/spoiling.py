"""Seeded damage to bytes and to plain data. `FUZZ_FACTOR=100` makes a long search of these tests."""

import copy
import os
import random
import re

import numpy as np

_NUMBERS = [0, -1, 1, 2, 255, 2**31, -(2**31), 2**62, 0.5, -0.5, 1e-300, 1e7, 1e18, 1e300, -1e308]
_NUMBERS += [float("nan"), float("inf"), -float("inf")]
_VALUES = [*_NUMBERS, None, True, "", "x", "1", "\0", [], [[]], [1, 2], {}, {"a": 1}]
_WORDS = [*(str(number).encode() for number in _NUMBERS), b"", b"9" * 400, b"FFFFFFFF", b"[" * 2000]
_BYTES = [b"\0", b"\xff", b"\x80", b"\0\0\0\0", b"\xff\xff\xff\x7f", b"\xff" * 8, b"\n", b" "]


def rounds(count):
    """A generator of its own for each, so that one failure can be repeated alone."""
    return map(random.Random, range(count * int(os.environ.get("FUZZ_FACTOR", 1))))


def spoilt_bytes(data, rng):
    data = bytearray(data)
    for _ in range(rng.choice([1, 1, 2, 5])):
        at, size = rng.randrange(len(data) + 1), rng.choice([1, 2, 4, 30])
        match rng.randrange(8):
            case 0:
                del data[at : at + size if rng.random() < 0.7 else None]
            case 1:
                data[at:at] = data[rng.randrange(len(data) + 1) :][:size]
            case 2:
                new = rng.choice(_BYTES)
                data[at : at + len(new)] = new
            case 3 | 4 if numbers := list(re.finditer(rb"[0-9][0-9.A-F]*", bytes(data))):
                data[slice(*rng.choice(numbers).span())] = rng.choice(_WORDS)
            case _ if at < len(data):
                data[at] ^= 1 << rng.randrange(8)
    return bytes(data)


def spoilt_value(value, rng):
    """A copy with one part changed or gone: the damage that no checksum shows, as after an edit."""
    if isinstance(value, np.ndarray):
        return _spoilt_array(value.copy(), rng)
    if not (isinstance(value, dict | list) and value) or rng.random() < 0.05:
        return copy.deepcopy(rng.choice(_VALUES))
    value = copy.copy(value)
    key = rng.choice(list(value) if isinstance(value, dict) else range(len(value)))
    if rng.random() < 0.1:
        del value[key]
    else:
        value[key] = spoilt_value(value[key], rng)
    return value


def _spoilt_array(array, rng):
    if array.size and rng.random() < 0.75:
        with np.errstate(all="ignore"):
            array.flat[rng.randrange(array.size)] = np.float64(rng.choice(_NUMBERS)).astype(array.dtype)
        return array
    kinds = [array[:0], array[1:], array.T, array[None], array.ravel(), array.astype("U3"), np.array(1.0)]
    return rng.choice([*kinds, np.asfortranarray(array), array.astype(array.dtype.newbyteorder())])
