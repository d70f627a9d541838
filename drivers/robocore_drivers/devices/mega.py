"""The builder's base: four mecanum wheels on stepper motors, behind our firmware on an Arduino Mega."""

import math
from collections.abc import Callable

from pydantic import PositiveFloat, PositiveInt

from robocore import ODOMETRY, BadSetting, Base, Device, DeviceError, Twist
from robocore_drivers.codecs import mega
from robocore_drivers.streaming import Line, PortSettings, StreamDriver
from robocore_drivers.wheels import Mecanum, WheelOdometry, within

_STATUS_BITS = 350
"""On the wire. The counts are that old when their frame has come."""


class MegaSettings(PortSettings):
    wheel_radius: PositiveFloat
    """Of each wheel, in metres."""
    track: PositiveFloat
    """Metres between the left and right wheels' centres."""
    wheelbase: PositiveFloat
    """Metres between the axles."""
    full_steps: PositiveInt = 200
    """In one turn of a motor: 200 for 1.8 degrees, and 400 for 0.9."""
    microsteps: PositiveInt = 16
    """As the jumpers under the stepper drivers set it."""
    reversed: tuple[bool, bool, bool, bool] = (False, True, False, True)
    """Which wheels roll backwards when their direction pin is high: front left (X), front right (Y), rear
    left (Z), rear right (E0)."""


class MegaBase(StreamDriver[mega.Message], Base):
    """Four mecanum wheels on an Arduino Mega with RAMPS 1.4 and robocore's firmware."""

    settings: MegaSettings
    holonomic = True

    def __init__(self, settings: MegaSettings, device: Device) -> None:
        super().__init__(settings, device)
        self.listeners: list[Callable[[mega.Status, float], None]] = []
        """Those who share this connection. Each gets every status, and when it was measured."""
        self.status: mega.Status | None = None
        self._layout = Mecanum(settings.track, settings.wheelbase)
        self._signs = [-1 if backwards else 1 for backwards in settings.reversed]
        self._steps_per_metre = settings.full_steps * settings.microsteps / (math.tau * settings.wheel_radius)
        self._odometry = WheelOdometry(self._layout, 1 / self._steps_per_metre, bits=32)
        self._acceleration = self._ramp()
        if device.config.period > mega.TIMEOUT / 2:
            raise BadSetting(
                f"the firmware stops {mega.TIMEOUT:g} s after a command: set rate_hz to 7 or more"
            )

    def decoder(self) -> mega.MegaDecoder:
        return mega.MegaDecoder()

    async def greet(self, link: Line[mega.Message]) -> str:
        # It speaks first: opening the port may have started the bootloader, which bytes would keep awake.
        while not (status := await self._next_status(link)).greeted:
            self._odometry.restart()
            link.write(mega.hello())
        await self.part(link)
        self.status = status
        return f"robocore firmware, protocol {mega.VERSION}"

    async def serve(self, link: Line[mega.Message]) -> None:
        while (status := await self._next_status(link)).greeted:
            self.heard()
            self.status = status
            stamp = self.device.now - _STATUS_BITS / self.settings.baud
            steps = [sign * count for sign, count in zip(self._signs, status.steps, strict=True)]
            # Speeds go by the board's clock, which USB's delays do not shake.
            self.device.publish(ODOMETRY, self._odometry.update(steps, status.uptime), stamp)
            for listener in self.listeners:
                listener(status, stamp)
        self._odometry.restart()
        raise DeviceError(f"the board restarted ({status.reset_by}), which lets go of the arm and the magnet")

    async def part(self, link: Line[mega.Message]) -> None:
        link.write(mega.drive((0, 0, 0, 0), self._acceleration) + mega.hold_arm())

    def command(self, value: Twist) -> None:
        speeds = zip(self._signs, self._layout.wheels(value), strict=True)
        rates = [sign * speed * self._steps_per_metre for sign, speed in speeds]
        self.send(mega.drive(within(rates, mega.TOP_RATE), self._acceleration))

    def send(self, frame: bytes) -> None:
        if self.link:
            self.link.write(frame)

    def _ramp(self) -> float:
        """The steps/s² with which the wheels keep up with the gate's limits, in any direction at once."""
        limits = self.device.config.robot.limits
        diagonal = limits.acceleration / math.sqrt(2)
        hardest = max(self._layout.wheels(Twist(diagonal, diagonal, limits.turn_acceleration)))
        ramp, (least, most) = hardest * self._steps_per_metre, mega.ACCELERATIONS
        if not least <= ramp <= most:
            raise BadSetting(
                f"with these wheels, robot.limits ask for {ramp:,.0f} steps/s², and the firmware takes "
                f"{least:,} to {most:,}: check wheel_radius, microsteps and the accelerations"
            )
        return ramp

    async def _next_status(self, link: Line[mega.Message]) -> mega.Status:
        message = await link.next()
        if isinstance(message, mega.OtherVersion):
            raise DeviceError(
                f"its firmware speaks protocol {message.version} and this driver {mega.VERSION}: "
                "run `make -C drivers/firmware flash`"
            )
        return message
