"""Hokuyo lasers, as their hosts see them."""

import math
import re
from collections.abc import Iterable
from typing import Any, ClassVar

import numpy as np

from robocore import SCAN
from robocore_sim.emulation.bench import Bench, Emulator
from robocore_sim.emulation.lasers import laser_entry, new_scans, resampled
from robocore_sim.emulation.ports import Port

_SCAN_REQUEST = re.compile(r"(?:G[DE]|(M)[DE])([0-9]{4})([0-9]{4})([0-9]{2})(?(1)([0-9])([0-9]{2}))(;.*)?")


class HokuyoEmulator(Emulator):
    """A Hokuyo UTM-30LX laser."""

    model: ClassVar[str] = "UTM-30LX"
    geometry: ClassVar[dict[str, int]] = {
        "DMIN": 23,
        "DMAX": 60000,
        "ARES": 1440,
        "AMIN": 0,
        "AMAX": 1080,
        "AFRT": 540,
        "SCAN": 2400,
    }
    no_echo, too_near, error = 1, 2, 3
    mode = "2.0"
    """Or "1.1", as an old sensor wakes up; or "clock", between TM0 and TM2."""
    fault = ""
    """A status to give in place of scans."""

    def __init__(self, bench: Bench, port: Port) -> None:
        super().__init__(bench, port)
        bench.device(SCAN)
        self.laser_on = False
        self.streaming: re.Match[str] | None = None
        self._scans_left = self._turns = 0
        self._unread = b""

    def config(self) -> dict[str, Any]:
        return laser_entry(self, "hokuyo")

    def received(self, data: bytes) -> None:
        *requests, rest = re.split(rb"[\r\n]", self._unread + data)
        self._unread = rest[-64:]
        for request in filter(None, requests):
            self._obey(request.decode("latin-1"))

    async def run(self) -> None:
        async for _ in new_scans(self.bench):
            if self.streaming:
                self._stream(self.streaming)

    def _obey(self, request: str) -> None:
        command = request.partition(";")[0]
        if self.mode == "1.1":
            self.mode = "2.0" if command == "SCIP2.0" else "1.1"
            self._send([request, "0" if command == "SCIP2.0" else "E"])
        elif command in ("TM0", "TM1", "TM2"):
            self.mode = "2.0" if command == "TM2" else "clock"
            self._reply(request, "00", [_signed(_clock(self.bench.loop.time()))] if command == "TM1" else [])
        elif self.mode == "clock":
            self._reply(request, "0E")
        elif command in ("VV", "PP", "II"):
            fields = (f"{key}:{value}" for key, value in self._describe(command).items())
            self._reply(request, "00", [f"{field};{_signed(field)[-1]}" for field in fields])
        elif command == "BM":
            self._reply(request, "02" if self.laser_on else "00")
            self.laser_on = True
        elif command in ("QT", "RS"):
            self.laser_on, self.streaming = False, None
            self._reply(request, "00")
        elif asked := _SCAN_REQUEST.fullmatch(request):
            self._begin(asked)
        else:
            self._reply(request, "01" if command[:2] in ("GD", "GE", "MD", "ME") else "0E")

    def _describe(self, command: str) -> dict[str, Any]:
        if command == "VV":
            return {
                "VEND": "robocore",
                "PROD": self.model,
                "FIRM": "1.0",
                "PROT": "SCIP 2.0",
                "SERI": "EMULATED",
            }
        named = {"MODL": f"{self.model}(emulated)"}
        if command == "PP":
            return named | self.geometry
        return named | {"LASR": "ON" if self.laser_on else "OFF", "STAT": self.fault or "Stable"}

    def _begin(self, asked: re.Match[str]) -> None:
        first, last = int(asked[2]), int(asked[3])
        if last > self.geometry["AMAX"] or last < first:
            self._reply(asked[0], "05" if last < first else "04")
        elif self.fault:
            self._reply(asked[0], self.fault)
        elif asked[1]:
            self.laser_on, self.streaming, self._scans_left, self._turns = True, asked, int(asked[6]), 0
            self._reply(asked[0], "00")
        elif self.laser_on:
            self._reply(asked[0], "00", self._measure(asked))
        else:
            self._reply(asked[0], "10")

    def _stream(self, asked: re.Match[str]) -> None:
        self._turns += 1
        if (self._turns - 1) % (int(asked[5]) + 1):
            return
        if self._scans_left == 1:
            self.laser_on, self.streaming = False, None
        self._scans_left = max(0, self._scans_left - 1)
        echo = f"{asked[0][:13]}{self._scans_left:02}{asked[7] or ''}"
        self._reply(echo, self.fault or "99", [] if self.fault else self._measure(asked))

    def _measure(self, asked: re.Match[str]) -> list[str]:
        geometry, sample = self.geometry, self.bench.board.sample(SCAN)
        steps = np.arange(int(asked[2]), int(asked[3]) + 1)
        angles = (steps - geometry["AFRT"]) * math.tau / geometry["ARES"]
        exact = 1000 * resampled(sample.value, angles) if sample else np.full(len(steps), np.nan)
        exact = np.fmin.reduceat(exact, np.arange(0, len(steps), max(1, int(asked[4]))))
        cases = [np.isnan(exact), exact < geometry["DMIN"], exact > geometry["DMAX"]]
        values = np.select(cases, [self.error, self.too_near, self.no_echo], exact.round()).astype(int)
        if asked[0][1] == "E":  # The simulator has no intensities: any echo is as bright as another.
            values = np.column_stack([values, np.where(values < geometry["DMIN"], 0, 1000)]).ravel()
        text = _digits(values, 3)
        lines = [text[at : at + 64] for at in range(0, len(text), 64)]
        return [_signed(line) for line in [_clock(sample.stamp if sample else 0.0), *lines]]

    def _reply(self, echo: str, status: str, lines: Iterable[str] = ()) -> None:
        self._send([echo, _signed(status), *lines])

    def _send(self, lines: list[str]) -> None:
        self.port.write(("\n".join(lines) + "\n\n").encode("latin-1"))


def _signed(text: str) -> str:
    return text + chr(sum(text.encode()) % 64 + 48)


def _clock(seconds: float) -> str:
    return _digits([round(seconds * 1000)], 4)


def _digits(values: Any, width: int) -> str:
    sixes = np.asarray(values)[:, None] >> 6 * np.arange(width)[::-1]
    return bytes((sixes % 64 + 48).astype(np.uint8)).decode()
