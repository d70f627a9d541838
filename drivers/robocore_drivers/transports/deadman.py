"""A stop that is sent even while Python itself is stuck, for bases whose own watchdog is slow or absent.

One long call into C, such as a kernel without `nogil`, holds up every Python thread, the watchdog's too.
This thread runs machine code alone.
"""

import math
import os
import threading
from typing import Any

import numpy as np
from numba import njit, types
from numpy.typing import NDArray

_LOOK_US, _REPEATS = 20_000, 3
_AT_REST, _CLOSED = 0, -1
_write: Any = types.ExternalFunction("write", types.intp(types.intc, types.uintp, types.uintp))
_usleep: Any = types.ExternalFunction("usleep", types.intc(types.uintc))


class Deadman:
    """Writes `stop` to a port whose base is moving, once it has not been fed for `patience` seconds."""

    def __init__(self, port: int, stop: bytes, patience: float) -> None:
        self._fed, self._feeds = np.array([_AT_REST], np.int64), 0
        # A descriptor of its own, whose number cannot pass to another file while the thread still uses it.
        own, frame = os.dup(port), np.frombuffer(stop, np.uint8).copy()

        def watch() -> None:
            _watch(self._fed, own, frame, math.ceil(patience * 1e6 / _LOOK_US))
            os.close(own)

        self._thread = threading.Thread(target=watch, name="robocore-deadman", daemon=True)
        self._thread.start()

    def feed(self, moving: bool) -> None:
        self._feeds += 1
        if self._fed[0] != _CLOSED:
            self._fed[0] = self._feeds if moving else _AT_REST

    def close(self) -> None:
        """Blocks for a moment, until the port is let go."""
        self._fed[0] = _CLOSED
        self._thread.join()


@njit("void(i8[::1], i4, u1[::1], i8)", cache=True, nogil=True)
def _watch(fed: NDArray[np.int64], port: int, frame: NDArray[np.uint8], patience: int) -> None:
    """Polls the count of feeds (1,), and writes the frame (n,) after `patience` looks without a new one."""
    seen, looks = _AT_REST, 0
    while seen != _CLOSED:
        _usleep(_LOOK_US)
        looks = looks + 1 if fed[0] == seen else 0
        seen = fed[0]
        if seen > _AT_REST and patience <= looks < patience + _REPEATS:
            _write(port, frame.ctypes.data, len(frame))
