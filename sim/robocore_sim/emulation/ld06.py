"""An emulated LD06."""

import asyncio
import struct
from typing import Any

import numpy as np

from robocore_sim.emulation.bench import Bench, Emulator
from robocore_sim.emulation.ports import Port
from robocore_sim.emulation.spinning import Head

_POINT_RATE = 4500
_FRAME_TIME = 12 / _POINT_RATE
_SPEED = 3590
"""Degrees a second. As on a real one, a turn is no whole number of points."""
_MOST_AT_ONCE = 80


class Ld06Emulator(Emulator):
    """An LDROBOT LD06 laser, which sends from the moment that it has power."""

    def __init__(self, bench: Bench, port: Port) -> None:
        super().__init__(bench, port)
        self._head = Head(bench)

    def config(self) -> dict[str, Any]:
        return {"driver": "ld06", "port": self.port.address, "mount": self._head.mount}

    async def run(self) -> None:
        began, sent = self.bench.loop.time(), 0
        while True:
            await asyncio.sleep(0.01)
            due = int((self.bench.loop.time() - began) / _FRAME_TIME)
            self.port.write(b"".join(map(self._frame, range(max(sent, due - _MOST_AT_ONCE), due))))
            sent = due

    def _frame(self, number: int) -> bytes:
        degrees = (12 * number + np.arange(12)) * _SPEED / _POINT_RATE % 360
        millimetres = self._head.millimetres(degrees)
        if millimetres is None:
            return b""
        clock = round((number + 1) * _FRAME_TIME * 1000)
        return frame(_SPEED, degrees[0], degrees[-1], millimetres.round().astype(int).tolist(), clock)


def frame(speed: int, start: float, end: float, millimetres: list[int], milliseconds: int) -> bytes:
    """Angles are in degrees, clockwise."""
    body = struct.pack("<BBHH", 0x54, 0x2C, speed, round(start * 100) % 36000)
    body += b"".join(struct.pack("<HB", each, 200 if each else 0) for each in millimetres)
    body += struct.pack("<HH", round(end * 100) % 36000, milliseconds % 30000)
    remainder = int.from_bytes(body) << 8
    while (excess := remainder.bit_length() - 9) >= 0:  # The CRC, as long division.
        remainder ^= 0x14D << excess
    return body + bytes([remainder])
