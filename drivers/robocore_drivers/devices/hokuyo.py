"""Hokuyo lasers, over USB, RS-232 or Ethernet."""

import asyncio
import contextlib
import math
from typing import Literal

from robocore import SCAN, DeviceError
from robocore_drivers.codecs import scip
from robocore_drivers.codecs.scip import Message, Model, Reply, Sweep
from robocore_drivers.lasers import LaserSettings, SensorClock, mounted_scan
from robocore_drivers.streaming import Line, StreamDriver

_ASK_AGAIN = 0.5


class HokuyoSettings(LaserSettings):
    no_echo: Literal["unknown", "clear"] = "clear"
    """What a beam with no echo means. It may have met nothing within range, or else black cloth or glass.
    On models other than the URG-04LX and UTM-30LX it is unknown unless you set this."""


class Hokuyo(StreamDriver[Message]):
    """A Hokuyo laser that speaks SCIP 2.0, such as the URG-04LX or UTM-30LX."""

    settings: HokuyoSettings
    publishes = (SCAN,)
    _model: Model

    def decoder(self) -> scip.ScipDecoder:
        return scip.ScipDecoder()

    async def greet(self, link: Line[Message]) -> str:
        await _quieten(link)
        version = await _ask(link, "VV")
        link.write(scip.request("PP"))
        while not isinstance(model := await link.next(), Model):
            pass
        self._model = model
        status = (await _ask(link, scip.endless_scans(model))).status  # This also turns the laser on.
        if status != "00":
            raise DeviceError(f"the {model.name} will not scan: {scip.meaning(status)}")
        serial, firmware = (version.fields.get(key, "unknown") for key in ("SERI", "FIRM"))
        return f"Hokuyo {model.name}, serial {serial}, firmware {firmware}"

    async def serve(self, link: Line[Message]) -> None:
        model, settings, clock = self._model, self.settings, SensorClock(scip.CLOCK_WRAP)
        if not model.codes_known and "no_echo" not in settings.model_fields_set:
            settings = settings.model_copy(update={"no_echo": "unknown"})
        asked = scip.endless_scans(model)[:-2]  # The echo's last two digits count scans.
        limits = model.range_min, model.range_max
        half_sweep = model.period * (model.last_step - model.first_step) * model.angle_step / math.tau / 2
        while True:
            message = await link.next()
            if isinstance(message, Sweep) and message.echo.startswith(asked):
                scan = mounted_scan(settings, message.ranges, limits, model.angle_min, model.angle_step)
                self.device.publish(SCAN, scan, clock.stamp(message.clock, self.device.now) - half_sweep)
                self.heard()
                self.report()
            elif isinstance(message, Reply) and message.echo.startswith(asked):
                if not scip.is_passing(message.status):
                    raise DeviceError(scip.meaning(message.status))
                self.report(scip.meaning(message.status))

    async def part(self, link: Line[Message]) -> None:
        link.write(scip.request("QT"))


async def _ask(link: Line[Message], text: str) -> Reply:
    link.write(scip.request(text))
    while not (isinstance(reply := await link.next(), Reply) and reply.echo == text):
        pass
    return reply


async def _quieten(link: Line[Message]) -> None:
    """Leave the sensor idle in SCIP 2.0, whether it was streaming, setting its clock, or in SCIP 1.1."""
    while True:
        status = ""
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(_ASK_AGAIN):
                status = (await _ask(link, "QT")).status
        if status == "00":
            return
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(_ASK_AGAIN):
                await _ask(link, "TM2" if status == "0E" else "SCIP2.0")
