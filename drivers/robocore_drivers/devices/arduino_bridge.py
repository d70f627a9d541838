"""A differential base on an Arduino with the ros_arduino_bridge firmware."""

import asyncio
import math
from typing import Annotated

from pydantic import Field, PositiveFloat, PositiveInt

from robocore import BadSetting, Device, DeviceError, Settings
from robocore_drivers.codecs import arduino_bridge as bridge
from robocore_drivers.codecs.arduino_bridge import Answer
from robocore_drivers.polled_base import Drivetrain, PolledBase, PolledSettings
from robocore_drivers.streaming import Line

Gain = Annotated[int, Field(ge=0, lt=2**15)]


class Gains(Settings):
    kp: Gain = 20
    """The proportional gain."""
    kd: Gain = 12
    """The derivative gain."""
    ki: Gain = 0
    """The integral gain."""
    ko: Annotated[int, Field(gt=0, lt=2**15)] = 50
    """What the sum of the three terms is divided by."""


class BridgeSettings(PolledSettings):
    baud: PositiveInt = 57600
    wheel_diameter: PositiveFloat
    """Of each wheel, in metres."""
    track: PositiveFloat
    """Metres between the wheels."""
    counts_per_turn: PositiveFloat
    """Of the encoder, for one turn of the wheel."""
    top_speed: PositiveFloat = 1.0
    """The m/s that a wheel can reach. Counts that imply half as much again are not believed."""
    gains: Gains | None = None
    """For the firmware's speed control. By default it keeps its own."""
    boot_time: float = Field(default=2.0, gt=0, le=4)
    """Seconds for which a board that does not answer is left in peace, since opening the port resets it."""


class ArduinoBridge(PolledBase[Answer]):
    """A differential base with the ros_arduino_bridge firmware. If the host dies, it drives on for 2 s."""

    settings: BridgeSettings
    greeting_time = 10.0
    acknowledgement = bridge.Done
    marker = bridge.ASK_BAUD, bridge.Number

    def __init__(self, settings: BridgeSettings, device: Device) -> None:
        count = math.pi * settings.wheel_diameter / settings.counts_per_turn
        train = Drivetrain(settings.track, count, 32, count / bridge.PID_FRAME, settings.top_speed)
        if train.top_speed / train.speed_step >= bridge.TOP_COUNTS_PER_FRAME:
            raise BadSetting("at top_speed, this overflows the firmware's 16-bit speeds", "counts_per_turn")
        try:
            self._gains = bridge.set_gains(**dict(settings.gains)) if settings.gains else None
        except ValueError as error:
            raise BadSetting(str(error), "gains") from None
        super().__init__(settings, device, train)

    def decoder(self) -> bridge.BridgeDecoder:
        return bridge.BridgeDecoder()

    def speeds(self, left: int, right: int) -> bytes:
        return bridge.set_speeds(left, right)

    async def greet(self, link: Line[Answer]) -> str:
        while True:
            self.halt(link)  # Without waiting: a board that was not reset may still be driving.
            if (baud := await self.exchange(link, *self.marker)) and await self._set_up(link):
                return f"ros_arduino_bridge at {baud.value} baud"
            await asyncio.sleep(self.settings.boot_time)  # Talk would keep some bootloaders waiting.
            link.restart(self.decoder())

    async def _set_up(self, link: Line[Answer]) -> bool:
        answer = await self.exchange(link, bridge.ASK_COUNTS, bridge.Counts, bridge.Refused)
        if isinstance(answer, bridge.Refused):
            raise DeviceError("its firmware has no motor control: define USE_BASE, and upload it again")
        if answer is None:
            return False
        return not self._gains or await self.exchange(link, self._gains, bridge.Done) is not None

    async def poll(self, link: Line[Answer]) -> None:
        if counts := await self.ask(link, bridge.ASK_COUNTS, bridge.Counts):
            self.counted(counts)
