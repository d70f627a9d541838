"""Pioneer 3-AT and 3-DX."""

import asyncio
import contextlib
import math
from typing import Self, TypeVar

from pydantic import PositiveFloat, PositiveInt, model_validator

from robocore import BATTERY, BUMPER, ODOMETRY, SCAN, SONAR, BadSetting, Battery, Device, DeviceError, Twist
from robocore.geometry import STILL
from robocore.safety.sensors import is_valid
from robocore_drivers.codecs import arcos
from robocore_drivers.codecs.arcos import Command, Message, Status, encode
from robocore_drivers.codecs.pioneer_models import MODELS, Model, Reckoning, Ring
from robocore_drivers.stream_base import StreamBase
from robocore_drivers.streaming import Line, PortSettings

T = TypeVar("T")

_HEADROOM = 1.5
"""The robot's own limits over the gate's, so that the gate's ramps are the ones that count."""
_REPLY_WITHIN, _COMMAND_SPACING, _GAP, _SETTLING = 0.35, 0.01, 0.5, 0.5
_NO_SONAR = "its sonars give no readings: if it has none, set `sonar: false`"
_VOLTS_SMOOTHING = 0.02
"""For each packet: some 5 s, since the voltage sags whenever the motors pull."""


class PioneerSettings(PortSettings):
    baud: PositiveInt = 9600
    """The robot's HostBaud, in bits a second."""
    max_watchdog: PositiveFloat = 2.0
    """Refuse a robot whose watchdog waits longer, in seconds. Only its own ARCOScf can change that time."""
    sonar: bool = True
    """Fire the sonars. Switch this off for a robot that has none."""
    sonar_range: PositiveFloat = 5.0
    """Metres from which a reading means no echo."""
    volts_empty: PositiveFloat = 11.0
    """The battery's voltage at a charge of 0."""
    volts_full: PositiveFloat = 12.8
    """The battery's voltage at a charge of 1."""

    @model_validator(mode="after")
    def _volts_rise(self) -> Self:
        if self.volts_full <= self.volts_empty:
            raise BadSetting(f"must be above volts_empty ({self.volts_empty:g})", "volts_full")
        return self


class Pioneer(StreamBase[Message]):
    """A Pioneer 3-AT or 3-DX over ARCOS: wheels, sonars, bumpers and battery."""

    settings: PioneerSettings
    publishes = (ODOMETRY, BUMPER, SONAR, BATTERY)
    greeting_time = 8.0

    def __init__(self, settings: PioneerSettings, device: Device) -> None:
        super().__init__(settings, device)
        self._byte_time = 0.0 if "://" in settings.port else 10 / settings.baud
        if len(arcos.encode_twist(STILL)) * self._byte_time > 0.8 * device.config.period:
            raise BadSetting(f"is too slow for {device.config.rate_hz:g} commands a second", "baud")
        guarding = device.config.safety.guard.sensors
        lasers = any(SCAN in driver.publishes for driver in device.host.driver_types().values())
        if not settings.sonar and (not lasers if guarding is None else device.name in guarding):
            raise BadSetting("the guard needs the sonars: add a laser, or set safety.guard.sensors", "sonar")
        self._model: Model | None = None
        self._reckoning = Reckoning()
        self._sent_at = -math.inf
        self._halted = False
        self._switched_off = False
        """Someone may have a hand in it: a reconnection must not switch its motors on again."""

    def decoder(self) -> arcos.ArcosDecoder:
        return arcos.ArcosDecoder()

    def stop_frame(self) -> bytes:
        return encode(Command.STOP)

    def drive(self, link: Line[Message], twist: Twist) -> None:
        # Any packet wakes the last speeds from the watchdog's sleep, and only STOP clears both at once.
        fit = self.device.now - self._sent_at < _GAP and not self._halted
        link.write(arcos.encode_twist(twist) if fit else self.stop_frame())
        self._sent_at = self.device.now

    async def greet(self, link: Line[Message]) -> str:
        robot = await self._synchronise(link)
        self._reckoning.restart()
        self._model = MODELS.get(robot.subtype.lower())
        if not self._model:
            raise DeviceError(f"it is a '{robot.subtype}', and this driver knows only {', '.join(MODELS)}")
        await _send(link, encode(Command.OPEN), encode(Command.STOP), encode(Command.CONFIG, 1))
        flash = await _next(link, arcos.Configuration)
        rates = arcos.encode_rates(self._rates(flash))
        await _send(link, *rates, encode(Command.SONAR, self.settings.sonar), arcos.encode_twist(STILL))
        if not (self.device.probing or self._switched_off):
            await _send(link, encode(Command.ENABLE, 1))
        self._sent_at, self._halted = -math.inf, True
        return f"{robot.subtype} '{robot.name}', serial {flash.serial_number}, watchdog {flash.watchdog:g} s"

    async def serve(self, link: Line[Message]) -> None:
        assert self._model
        settings, device = self.settings, self.device
        ring, began, volts = Ring(self._model, settings.sonar_range), device.now, 0.0
        link.restart(self.decoder())  # What came while other devices were being opened is old.
        while True:
            status = await _next(link, Status)
            self.heard()
            stamp = device.now - status.size * self._byte_time
            odometry = self._reckoning.update(status, self._model)
            device.publish(ODOMETRY, odometry, stamp)
            sonar = ring.update(status.sonar, odometry.pose, stamp)
            if settings.sonar and status.sonar:
                device.publish(SONAR, sonar, stamp)
            volts += (status.volts - volts) * (_VOLTS_SMOOTHING if volts else 1)
            level = (volts - settings.volts_empty) / (settings.volts_full - settings.volts_empty)
            device.publish(BATTERY, Battery(min(1.0, max(0.0, level)), status.volts, status.charging), stamp)

            unfit = self._unfit(status)
            self._halted = bool(unfit)
            if not unfit:  # Without this the gate stops, gives our reason, and later ramps up from rest.
                device.publish(BUMPER, status.bumper, stamp)
            if device.now > began + _SETTLING:
                self._switched_off = not status.motors_on
                self.report(
                    unfit or _stall(status) or (_NO_SONAR if settings.sonar and not is_valid(sonar) else "")
                )

    async def part(self, link: Line[Message]) -> None:
        try:
            await self._brake(link)
        finally:
            link.write(encode(Command.CLOSE))

    async def _brake(self, link: Line[Message]) -> None:
        """Stop a robot that is connected, and count the way that it has come since it was last heard."""
        link.write(encode(Command.STOP))
        with contextlib.suppress(TimeoutError):
            while True:
                status = await asyncio.wait_for(_next(link, Status), _REPLY_WITHIN)
                if self._model:
                    self._reckoning.update(status, self._model)
                    self._switched_off = not status.motors_on
                if not (status.left_speed or status.right_speed):
                    return

    async def _synchronise(self, link: Line[Message]) -> arcos.Identity:
        while True:
            # A dead host leaves it connected. It would then take SYNC0 for a pulse, and drive on.
            await self._brake(link)
            await _send(link, encode(Command.CLOSE))
            link.restart(self.decoder())
            with contextlib.suppress(TimeoutError):
                for step in (Command.SYNC0, Command.SYNC1):
                    link.write(encode(step))
                    await asyncio.wait_for(_next(link, arcos.Sync), _REPLY_WITHIN)
                link.write(encode(Command.SYNC2))
                return await asyncio.wait_for(_next(link, arcos.Identity), _REPLY_WITHIN)

    def _rates(self, flash: arcos.Configuration) -> arcos.Rates:
        """The limits to set, if what is stored in the robot allows it to be driven safely."""
        if not 0 < flash.watchdog <= self.settings.max_watchdog:
            raise DeviceError(
                f"its watchdog is {f'{flash.watchdog:g} s' if flash.watchdog else 'off'}: "
                f"set Watchdog to at most {self.settings.max_watchdog * 1000:g} ms with ARCOScf"
            )
        limits = dict(self.device.config.robot.limits)
        for name, top in flash.top._asdict().items():
            if limits[name] > top:
                raise DeviceError(f"it cannot reach robot.limits.{name}: lower that to {top:.3g} or less")
        return arcos.Rates(*(min(_HEADROOM * limits[name], top) for name, top in flash.top._asdict().items()))

    def _unfit(self, status: Status) -> str:
        if status.stop_button:
            return "its stop button is pressed"
        if not (status.motors_on or self.device.probing):
            return "its motors are off: press its MOTORS button"
        return ""


def _stall(status: Status) -> str:
    sides = ["left"] * status.left_stalled + ["right"] * status.right_stalled
    return f"it has stalled on the {' and '.join(sides)}" if sides else ""


async def _send(link: Line[Message], *commands: bytes) -> None:
    for command in commands:
        link.write(command)
        await asyncio.sleep(_COMMAND_SPACING)


async def _next(link: Line[Message], kind: type[T]) -> T:
    while not isinstance(message := await link.next(), kind):
        pass
    return message
