"""SICK LMS1xx lasers, over Ethernet."""

import asyncio
import math

from robocore import SCAN, DeviceError
from robocore_drivers.codecs import cola
from robocore_drivers.codecs.cola import Message, Refusal, Reply, Sweep
from robocore_drivers.lasers import LaserSettings, SensorClock, mounted_scan
from robocore_drivers.streaming import Line, StreamDriver

_LIMITS = cola.RANGE_MIN, 20.0
_MEASURING = "7"
_ANSWER_WITHIN, _READY_WITHIN, _ASK_AGAIN = 5.0, 90.0, 0.25


class SickLms1xx(StreamDriver[Message]):
    """A SICK LMS1xx laser that speaks CoLa A, usually at tcp://ADDRESS:2111."""

    settings: LaserSettings
    publishes = (SCAN,)
    greeting_time = _READY_WITHIN + 30

    def decoder(self) -> cola.ColaDecoder:
        return cola.ColaDecoder()

    async def greet(self, link: Line[Message]) -> str:
        identity = cola.texts(await _ask(link, "sRN DeviceIdent"))
        if await _ask(link, "sMN SetAccessMode 03 F4724744") != ["1"]:  # SICK's published client login.
            raise DeviceError("it refuses the login: restore the default password of 'Authorized client'")
        await _ask(link, "sWN LMDscandatacfg 01 00 0 1 0 00 00 0 0 0 0 +1")  # Only ranges, of every turn.
        if await _ask(link, "sMN LMCstartmeas") != ["0"]:
            raise DeviceError("it will not start measuring: look at its display")
        await _ask(link, "sMN Run")  # Sources differ on what success looks like. Its state tells.
        await self._wait_until_measuring(link)
        await _ask(link, "sEN LMDscandata 1")
        return " ".join(["SICK", *identity])

    async def serve(self, link: Line[Message]) -> None:
        clock = SensorClock(cola.CLOCK_WRAP)
        # A dirty window swallows echoes, so their absence then shows nothing.
        trusted = {0: self.settings, cola.DIRTY: self.settings.model_copy(update={"no_echo": "unknown"})}
        while True:
            sweep = await link.next()
            if not isinstance(sweep, Sweep):
                continue
            self.heard()
            self.report(cola.trouble(sweep.status))
            if settings := trusted.get(sweep.status):
                scan = mounted_scan(settings, sweep.ranges, _LIMITS, sweep.angle_min, sweep.angle_step)
                half_sweep = sweep.period * len(sweep.ranges) * sweep.angle_step / math.tau / 2
                self.device.publish(SCAN, scan, clock.stamp(sweep.clock, self.device.now) - half_sweep)

    async def part(self, link: Line[Message]) -> None:
        link.write(cola.request("sEN LMDscandata 0"))  # The mirror keeps turning, for a quick next start.

    async def _wait_until_measuring(self, link: Line[Message]) -> None:
        deadline = self.device.now + _READY_WITHIN
        while (state := "".join((await _ask(link, "sRN STlms"))[:1])) != _MEASURING:
            if self.device.now > deadline:
                raise DeviceError(f"it is not measuring after {_READY_WITHIN:g} s, but in state {state}")
            self.report("it is starting, which can take a minute")
            await asyncio.sleep(_ASK_AGAIN)


async def _ask(link: Line[Message], text: str) -> list[str]:
    """The fields of the answer. Scans may come before it."""
    link.write(cola.request(text))
    name = text.split()[1]
    async with asyncio.timeout(_ANSWER_WITHIN):
        while True:
            message = await link.next()
            if isinstance(message, Refusal):
                raise DeviceError(f"it refuses {name}: {message.cause}")
            if isinstance(message, Reply) and message.name == name:
                return message.fields
