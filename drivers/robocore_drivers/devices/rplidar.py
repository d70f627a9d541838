"""Slamtec's RPLIDAR lasers."""

import asyncio
import contextlib
import math
from collections.abc import Callable
from typing import TypeVar

from pydantic import Field

from robocore import SCAN, DeviceError
from robocore_drivers.codecs import rplidar
from robocore_drivers.codecs.rplidar import Accessory, Condition, Info, Message, Point
from robocore_drivers.codecs.turns import FIRST_BEAM
from robocore_drivers.lasers import LaserSettings, mounted_scan
from robocore_drivers.streaming import Line, StreamDriver
from robocore_drivers.transports.serial import SerialStream

R = TypeVar("R")

_SETTLE, _REPLY_WITHIN, _SPIN_UP_WITHIN = 0.1, 0.5, 5.0


class RplidarSettings(LaserSettings):
    beams: int = Field(default=240, ge=36, le=3600)
    """How many a scan has. Keep it below the samples of a turn (about 300 on an A1), or some stay empty."""
    motor_speed: int = Field(default=600, ge=1, le=1023)
    """The PWM duty out of 1023, or rpm, on a model that takes either. An A1 has one speed."""


class Rplidar(StreamDriver[Message]):
    """A Slamtec RPLIDAR A1, A2 or C1 all-round laser."""

    settings: RplidarSettings
    publishes = (SCAN,)
    greeting_time = 10.0

    _motor_command: Callable[[int], bytes] | None = None
    _warning = ""

    def decoder(self) -> rplidar.RplidarDecoder:
        return rplidar.RplidarDecoder()

    async def greet(self, link: Line[Message]) -> str:
        await self._hush(link, rplidar.STOP)  # A host that died has left it scanning.
        info = await self._insist(link, rplidar.GET_INFO, Info)
        await self._check_condition(link)
        self._motor_command = await self._choose_motor_command(link, info.model >> 4)
        await self._set_motor(link, self.settings.motor_speed)
        if await _ask(link, rplidar.START_SCAN, Point, _SPIN_UP_WITHIN) is None:
            raise DeviceError("it answers but does not scan: check that its head turns, and its power supply")
        return f"RPLIDAR model {info.model:#04x}, firmware {info.firmware}, serial {info.serial}"

    async def serve(self, link: Line[Message]) -> None:
        settings = self.settings
        turns = rplidar.RplidarTurns(settings.beams, 10 * rplidar.SAMPLE_SIZE / settings.baud)
        self.report(self._warning)
        link.restart(self.decoder())  # What piled up while other devices were opened is old.
        while True:
            for turn in turns.feed(link.decoder.feed(await link.stream.read()), self.device.now)[-1:]:
                scan = mounted_scan(
                    settings, turn.ranges, rplidar.LIMITS, FIRST_BEAM, math.tau / settings.beams
                )
                self.device.publish(SCAN, scan, turn.middle)
                self.heard()

    async def part(self, link: Line[Message]) -> None:
        await self._hush(link, rplidar.STOP)
        await self._set_motor(link, 0)

    async def _check_condition(self, link: Line[Message]) -> None:
        status, code = await self._insist(link, rplidar.GET_HEALTH, Condition)
        if status == "error":
            self.device.log.warning("resetting after a protection stop", code=code)
            await self._hush(link, rplidar.RESET)
            status, code = await self._insist(link, rplidar.GET_HEALTH, Condition)
        if status == "error":
            raise DeviceError(f"a reset does not end its protection stop (code {code:#x}): check its power")
        self._warning = f"it warns of a fault (code {code:#x})" if status == "warning" else ""

    async def _choose_motor_command(self, link: Line[Message], family: int) -> Callable[[int], bytes] | None:
        if family >= 6:
            return rplidar.motor_rpm
        if family >= 2 and (board := await _ask(link, rplidar.GET_ACCESSORY, Accessory)) and board.motor_pwm:
            return rplidar.motor_pwm
        return None

    async def _set_motor(self, link: Line[Message], speed: int) -> None:
        if isinstance(link.stream, SerialStream):
            await link.stream.set_dtr(not speed)
        if self._motor_command:
            link.write(self._motor_command(speed))
            await asyncio.sleep(_SETTLE)

    async def _hush(self, link: Line[Message], request: bytes) -> None:
        link.write(request)
        await asyncio.sleep(_SETTLE)
        link.restart(self.decoder())

    async def _insist(self, link: Line[Message], request: bytes, kind: type[R]) -> R:
        """It is deaf while it starts, for a time that its maker does not give."""
        while (reply := await _ask(link, request, kind)) is None:
            await self._hush(link, rplidar.STOP)
        return reply


async def _ask(link: Line[Message], request: bytes, kind: type[R], within: float = _REPLY_WITHIN) -> R | None:
    link.write(request)
    with contextlib.suppress(TimeoutError):
        async with asyncio.timeout(within):
            while True:
                if isinstance(message := await link.next(), kind):
                    return message
    return None
