"""The firmware by itself, given frames that no driver would send."""

import os
from contextlib import asynccontextmanager

import pytest

from robocore_drivers.codecs import mega
from tests.drivers.mega_chip import AXES, powered
from tests.drivers.mega_frames import framed
from tests.drivers.wiring import on_our_loop

pytestmark = on_our_loop
BYTE = 1e-4
"""Seconds that the simulator takes to give the chip one. Filler thus times frames by the chip's clock."""


def lasting(seconds, frames):
    """The frames over and over, every 50 ms."""
    return frames.ljust(round(0.05 / BYTE), b"\0") * round(seconds / 0.05)


class Wire:
    def __init__(self, chip, descriptor):
        self._chip, self._descriptor, self._decoder = chip, descriptor, mega.MegaDecoder()

    async def send(self, data):
        """Gives the time at which the chip had the first byte."""
        count = len(self._chip.events["rx"])
        os.set_blocking(self._descriptor, True)
        assert os.write(self._descriptor, data) == len(data)
        await self._chip.until(lambda: len(self._chip.events["rx"]) == count + len(data))
        return self._chip.events["rx"][count][0]

    async def statuses(self):
        """All since the last call, up to one that is newer than this call."""
        await self._chip.caught_up()
        statuses, booted, now = [], self._chip.events["boot"][-1][0], self._chip.now
        os.set_blocking(self._descriptor, False)

        def fresh():
            with open(self._descriptor, "rb", 0, closefd=False) as port:
                statuses.extend(self._decoder.feed(port.read() or b""))
            return statuses and now - booted < statuses[-1].uptime <= self._chip.now - booted

        await self._chip.until(fresh)
        return statuses


@asynccontextmanager
async def wired(tmp_path):
    async with powered(tmp_path) as chip:
        descriptor = os.open(chip.port, os.O_RDWR | os.O_NOCTTY)
        try:
            yield chip, Wire(chip, descriptor)
        finally:
            os.close(descriptor)


def is_safe(chip):
    off = all(chip.level(f"{axis}_ENABLE") for axis in (*AXES, "E1"))
    return off and not any(chip.level(pin) for pin in ("D8", "D9", "D10", "D6", "D5"))


async def test_it_starts_safe_reports_at_30_hz_and_obeys_only_sound_commands_after_hello(tmp_path):
    go = mega.drive((900, 900, 900, 900), 10**5)
    async with wired(tmp_path) as (chip, wire):
        await wire.send(go + mega.set_magnet(True) + mega.move_arm((0.001, 0.001), (1, 1)))
        unacceptable = [
            mega.drive((10_001, 0, 0, 0), 10**5),
            mega.drive((900, 0, 0, 0), 0),
            mega.move_arm((0.001, 0.003), (1, 1)),
            framed(go[5:-2], version=2, kind=2),
            framed(go[5:-3], kind=2),
            framed(b"\x02", kind=5),
            framed(b"", kind=77),
        ]
        await wire.send(mega.hello() + b"".join(unacceptable))
        await wire.send(go[:6] + mega.set_magnet(True))  # It lies behind a cut frame, and goes stale.
        await chip.run_for(0.1)
        await wire.send(bytes(40))
        statuses = await wire.statuses()
    assert is_safe(chip)
    assert not any(chip.rises(pin) for pin in ("D10", "D6", "D5", *(f"{axis}_STEP" for axis in AXES)))
    assert (statuses[0].greeted, statuses[-1].greeted, statuses[-1].refused) == (False, True, 3 + 7 + 1)
    assert statuses[3].uptime - statuses[0].uptime == pytest.approx(0.1)


async def test_ramps_keep_proportion_and_only_sound_wheel_commands_feed_the_time_out(tmp_path):
    rates, acceleration = (10_000, -5000, 2500, -10_000), 50_000
    go, arm = mega.drive(rates, acceleration), mega.move_arm((0.001, 0.001), (1, 1))
    others = go[:-1] + bytes([go[-1] ^ 1]) + arm + mega.set_magnet(True) + mega.hello()
    async with wired(tmp_path) as (chip, wire):
        opening = mega.hello() + go[:9] + go  # A good frame is found inside a cut one.
        began = await wire.send(opening + lasting(0.7, others)) + len(opening) * BYTE
        status = (await wire.statuses())[-1]
    assert (status.timed_out, status.magnet) == (True, True)
    assert status.steps == tuple(map(chip.steps, AXES))
    for axis, rate in zip(AXES, rates, strict=True):
        # Up for 0.2 s, level for 0.1 s, and down for 0.2 s: the area under that, up to each moment.
        for moment, share in [(0.1, 0.025), (0.2, 0.1), (0.3, 0.2), (0.4, 0.275), (0.7, 0.3)]:
            made = len(chip.rises(f"{axis}_STEP", end=began + moment))
            assert made == pytest.approx(abs(rate) * share, abs=abs(rate) * 0.002)
        assert chip.rate(axis, began + 0.205, began + 0.295) == pytest.approx(rate, rel=0.001)
        assert min(width for _, width in chip.pulses(f"{axis}_STEP")) > 2e-6


async def test_an_arm_without_commands_holds_where_it_has_got_to(tmp_path):
    speeds = 0.001, 0.0005
    async with wired(tmp_path) as (chip, wire):
        await wire.send(
            mega.hello() + mega.move_arm((0.001, 0.002), speeds) + mega.move_arm((0.002, 0.001), speeds)
        )
        await wire.send(lasting(0.45, mega.drive((0, 0, 0, 0), 1000)))
    for pin, width in [("D6", 0.0013), ("D5", 0.00185)]:
        held = [width for _, width in chip.pulses(pin, chip.now - 0.1)]
        assert len(held) >= 4 and held == pytest.approx([width] * len(held), abs=4e-6)


async def test_the_watchdog_resets_a_hung_chip_to_safe_outputs(tmp_path):
    async with wired(tmp_path) as (chip, wire):
        chip.order("w")
        await wire.send(mega.hello() + mega.set_magnet(True) + mega.drive((900, 900, 900, 900), 10**5))
        await chip.until(lambda: chip.rises("X_STEP"))
        assert chip.level("D10") and not chip.level("X_ENABLE")
        for letter in "hf":
            chip.order(letter)
        await chip.until(lambda: len(chip.events["boot"]) == 2)
        await chip.run_for(0.05)
        status = (await wire.statuses())[-1]
    assert (status.greeted, status.reset_by, is_safe(chip)) == (False, "watchdog", True)
    assert 0 < chip.rises("X_STEP")[-1] - chip.events["hang"][0][0] < 0.07
