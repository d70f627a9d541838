"""A SICK LMS1xx, as its host sees it."""

import math
import struct
from typing import Any

import numpy as np

from robocore import SCAN, Scan
from robocore_sim.emulation.bench import Bench, Emulator
from robocore_sim.emulation.lasers import laser_entry, new_scans, resampled
from robocore_sim.emulation.ports import Port

_FIRST, _LAST = -450_000, 2_250_000
"""In ten-thousandths of a degree, with 90 degrees straight ahead."""
_REACH = 20.0


class SickEmulator(Emulator):
    """A SICK LMS111 laser."""

    tcp = True
    password = "F4724744"
    spin_up = 0.5
    """Seconds. A real one can take a minute."""
    hertz, step = 50, 5000
    scale = 1.0
    status = 0
    """1 is a device error, 2 a contamination warning, and 4 a contamination error."""

    def __init__(self, bench: Bench, port: Port) -> None:
        super().__init__(bench, port)
        bench.device(SCAN)
        self.subscribed = self._logged_in = self._started = False
        self._ready_at = math.inf
        self._count = 0
        self._unread = b""

    def config(self) -> dict[str, Any]:
        return laser_entry(self, "sick_lms1xx") | {"no_echo": "clear"}

    def received(self, data: bytes) -> None:
        *telegrams, rest = (self._unread + data).split(b"\x03")
        self._unread = rest[-256:]
        for telegram in telegrams:
            if b"\x02" in telegram:
                self._send(self._answer(telegram.rpartition(b"\x02")[2].decode("latin-1").split(" ")))

    async def run(self) -> None:
        async for sample in new_scans(self.bench):
            if self.subscribed and self._measuring:
                self._send(f"sSN LMDscandata {self._scan(sample.value, sample.stamp)}")

    @property
    def _measuring(self) -> bool:
        return self.bench.loop.time() >= self._ready_at

    def _answer(self, words: list[str]) -> str:
        match words:
            case ["sMN", "SetAccessMode", level, password]:
                self._logged_in = (level, password) == ("03", self.password)
                return f"sAN SetAccessMode {self._logged_in:d}"
            case ["sMN", "LMCstartmeas"]:
                self._started |= self._logged_in
                return "sAN LMCstartmeas 0" if self._logged_in else "sFA 1"
            case ["sMN", "Run"]:
                self._logged_in = False
                if self._started:
                    self._ready_at = min(self._ready_at, self.bench.loop.time() + self.spin_up)
                return "sAN Run 1"
            case ["sWN", "LMDscandatacfg", *fields]:
                if not self._logged_in:
                    return "sFA A"
                return "sWA LMDscandatacfg" if len(fields) == 12 else "sFA 5"
            case ["sEN", "LMDscandata", "0" | "1" as wanted]:
                self.subscribed = wanted == "1"
                return f"sEA LMDscandata {wanted}"
            case ["sRN", name]:
                value = self._variable(name)
                return f"sRA {name} {value}" if value else "sFA 3"
        return "sFA 2" if words[0] == "sMN" else "sFA B"

    def _variable(self, name: str) -> str | None:
        if name == "LMDscandata" and self._measuring and (sample := self.bench.board.sample(SCAN)):
            return self._scan(sample.value, sample.stamp)
        state = 7 if self._measuring else 4 if self._started else 3
        return {
            "DeviceIdent": "F LMS111 emulated 4 V1.0",
            "STlms": f"{state} 0 8 00:00:00 A 01.01.1970 0 0 0",
            "LMPscancfg": _hex(100 * self.hertz, 1, self.step, _FIRST, _LAST),
            "LMPoutputRange": _hex(1, self.step, _FIRST, _LAST),
        }.get(name)

    def _scan(self, scan: Scan, stamp: float) -> str:
        metres = resampled(scan, np.radians(np.arange(_FIRST, _LAST + 1, self.step) / 10_000 - 90))
        unseen = (metres < 0.016 * self.scale) | (metres > _REACH)  # It has one value for both.
        values = np.select([np.isnan(metres), unseen], [3, 0], (1000 * metres / self.scale).round())
        self._count = (self._count + 1) % 2**16
        micros, scale = round(stamp * 1e6), int.from_bytes(struct.pack(">f", self.scale), "big")
        head = _hex(1, 1, 1, 0, self.status, self._count, self._count, micros, micros, 0, 0, 7, 0, 0)
        rates = _hex(100 * self.hertz, self.hertz * 36_000 // self.step)
        channel = _hex(scale, 0, _FIRST, self.step, len(values), *values.astype(int).tolist())
        return f"{head} {rates} 0 1 DIST1 {channel} 0 0 0 0 0 0"

    def _send(self, text: str) -> None:
        self.port.write(f"\x02{text}\x03".encode())


def _hex(*numbers: int) -> str:
    return " ".join(f"{number % 2**32:X}" for number in numbers)
