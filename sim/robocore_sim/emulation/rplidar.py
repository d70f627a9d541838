"""An emulated RPLIDAR."""

import asyncio
import struct
from typing import Any

import numpy as np

from robocore_sim.emulation.bench import Bench, Emulator
from robocore_sim.emulation.ports import Port
from robocore_sim.emulation.spinning import Head

_SAMPLE_RATE = 2000
_STEP = 1.143
"""Degrees from one sample to the next. As on a real one, a turn is no whole number of them."""
_SPIN_UP, _BOOT = 0.2, 0.3
_MOST_AT_ONCE = 600
_BANNER = b"RP LIDAR System.\r\nFirmware Ver 1.24, HW Ver 4\r\n"


class RplidarEmulator(Emulator):
    """A Slamtec RPLIDAR A2 laser, which scans on when its host has gone."""

    def __init__(self, bench: Bench, port: Port) -> None:
        super().__init__(bench, port)
        self.model = 0x28
        """Below 0x20 its motor always runs, since a pseudo-terminal has no DTR line to stop it by."""
        self.status = 0
        """1 is a warning. 2 is a protection stop, which lasts until a reset."""
        self.motor = 0
        self.scanning = False
        self._head = Head(bench)
        self._heard = bytearray()
        self._steady_at = self._booted_at = 0.0

    def config(self) -> dict[str, Any]:
        return {"driver": "rplidar", "port": self.port.address, "mount": self._head.mount}

    def received(self, data: bytes) -> None:
        if self.bench.loop.time() < self._booted_at:
            return
        heard = self._heard
        heard += data
        while len(heard) >= 2:
            if heard[0] != 0xA5:
                del heard[0]
                continue
            size = 2 if heard[1] < 0x80 else 4 + sum(heard[2:3])
            if len(heard) < size:
                return
            request, heard[:size] = heard[:size], b""
            if size == 2 or not np.bitwise_xor.reduce(list(request)):
                self._obey(request[1], int.from_bytes(request[3:-1], "little"))

    def _obey(self, command: int, value: int) -> None:
        now = self.bench.loop.time()
        if command == (0xA8 if self.model >= 0x60 else 0xF0):
            self.motor, self._steady_at = value, now + _SPIN_UP
            return
        self.scanning = command == 0x20 and self.status != 2
        if self.scanning:
            self.port.write(b"\xa5\x5a\x05\x00\x00\x40\x81")
        elif command == 0x50:
            self._reply(0x04, bytes([self.model, 24, 1, 4, *range(16)]))
        elif command == 0x52:
            self._reply(0x06, struct.pack("<BH", self.status, 0x8002 if self.status else 0))
        elif command == 0xFF and self.model >= 0x20:
            self._reply(0xFF, struct.pack("<I", 1))
        elif command == 0x40:
            self.status, self.motor, self._booted_at = 0, 0, now + _BOOT
            self.bench.loop.call_later(_BOOT, self.port.write, _BANNER)

    def _reply(self, kind: int, body: bytes) -> None:
        self.port.write(b"\xa5\x5a" + struct.pack("<IB", len(body), kind) + body)

    async def run(self) -> None:
        began, sent = self.bench.loop.time(), 0
        while True:
            await asyncio.sleep(0.01)
            now = self.bench.loop.time()
            due = int((now - began) * _SAMPLE_RATE)
            turning = self.model < 0x20 or (self.motor and now >= self._steady_at)
            if self.scanning and turning and self.status != 2:
                degrees = np.arange(max(sent, due - _MOST_AT_ONCE), due, dtype=float) * _STEP % 360
                if (millimetres := self._head.millimetres(degrees)) is not None:
                    self.port.write(b"".join(map(sample, degrees, millimetres, degrees < _STEP)))
            sent = due


def sample(clockwise_degrees: float, millimetres: float, new_turn: bool = False) -> bytes:
    """Its quality is 15 even with no echo, as a real one's often is."""
    flags = 15 << 2 | (1 if new_turn else 2)
    return struct.pack("<BHH", flags, int(clockwise_degrees * 64) << 1 | 1, round(millimetres * 4))
