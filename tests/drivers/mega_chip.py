"""The real firmware on a simulated ATmega2560. All times are the chip's own, in seconds."""

import asyncio
import functools
import itertools
import os
import shutil
import subprocess
import time
from collections import defaultdict
from contextlib import asynccontextmanager

import pytest

from tests.cli import PATIENCE
from tests.shared import ROOT

AXES = "X", "Y", "Z", "E0"
HZ = 16e6


@functools.cache
def built(folder):
    absent = [tool for tool in ("make", "cc", "avr-gcc") if not shutil.which(tool)]
    for compiler, header in [("avr-gcc", "avr/io.h"), ("cc", "simavr/sim_avr.h"), ("cc", "libelf.h")]:
        check = [compiler, "-E", "-include", header, "-x", "c", os.devnull]
        if compiler not in absent and subprocess.run(check, capture_output=True).returncode:
            absent.append(header)
    if absent:
        give_up = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
        give_up(f"no {', '.join(absent)}: install make gcc gcc-avr avr-libc libsimavr-dev libelf-dev")
    make = ["make", "-C", ROOT / "drivers/firmware", f"BUILD={folder}", "build", "simulator"]
    subprocess.run(make, check=True)
    return folder


class Chip:
    def __init__(self, process, port, log):
        self.port, self.now = str(port), 0.0
        self.events = defaultdict(list)
        """For each pin or event, its times and values."""
        self._process, self._log, self._rest = process, log, ""

    def order(self, letter):
        """See simulator/chip.c."""
        self._process.stdin.write(letter.encode())

    async def until(self, condition):
        deadline = time.monotonic() + PATIENCE
        while True:
            *lines, self._rest = (self._rest + self._log.read()).split("\n")
            for cycle, name, value in (line.split() for line in lines if line[:1].isdigit()):
                self.now = int(cycle) / HZ
                self.events[name].append((self.now, int(value)))
            if condition():
                return
            assert self._process.poll() is None and time.monotonic() < deadline
            await asyncio.sleep(0.01)

    async def caught_up(self):
        """Waits until it has had all that was sent so far."""
        marks = len(self.events["mark"])
        self.order("m")
        await self.until(lambda: len(self.events["mark"]) > marks)

    async def run_for(self, seconds):
        """From when it has caught up. Gives the beginning and the end."""
        await self.caught_up()
        start = self.now
        await self.until(lambda: self.now >= start + seconds)
        return start, start + seconds

    def level(self, pin, at=float("inf")):
        return next((value for when, value in reversed(self.events[pin]) if when <= at), 0)

    def rises(self, pin, start=0.0, end=float("inf")):
        return [when for when, value in self.events[pin] if value and start <= when <= end]

    def pulses(self, pin, start=0.0):
        """When each began, and its width."""
        edges = self.events[pin]
        return [(a, b - a) for (a, high), (b, _) in itertools.pairwise(edges) if high and a >= start]

    def rate(self, axis, start, end):
        """Steps a second, positive while the direction pin is high."""
        steps = self.rises(f"{axis}_STEP", start, end)
        sign = 1 if self.level(f"{axis}_DIR", start) else -1
        return sign * (len(steps) - 1) / (steps[-1] - steps[0]) if steps else 0

    def steps(self, axis):
        return sum(1 if self.level(f"{axis}_DIR", when) else -1 for when in self.rises(f"{axis}_STEP"))


@asynccontextmanager
async def powered(tmp_path):
    folder = built(tmp_path.parent / "firmware")
    asyncio.get_running_loop().pace(1.0, real=True)
    port, log = tmp_path / "mega", tmp_path / "pins.txt"
    with (
        log.open("w") as written,
        log.open() as read,
        subprocess.Popen(  # noqa: ASYNC220
            [folder / "chip", folder / "mega.elf", port], stdin=subprocess.PIPE, stdout=written, bufsize=0
        ) as process,
    ):
        chip = Chip(process, port, read)
        await chip.until(lambda: chip.now > 0.01)
        yield chip
