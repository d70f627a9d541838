"""The builder's arm and electromagnet, which share the connection of its base."""

from numbers import Real
from typing import Self, TypeVar

import numpy as np
from pydantic import PositiveFloat, model_validator

from robocore import Actuator, BadSetting, Device, Settings
from robocore.messages import HEALTH, Health
from robocore.messages.builder import JOINTS, MAGNET, Joints, Magnet
from robocore_drivers.codecs import mega
from robocore_drivers.devices.mega import MegaBase
from robocore_drivers.supervision import sibling

T = TypeVar("T")


class ToolSettings(Settings):
    via: str = "base"
    """The `mega.base` device on the same board, listed before this."""


class Servo(Settings):
    limits: tuple[float, float]
    """The joint's lowest and highest angle, in radians."""
    pulses: tuple[float, float]
    """The pulse widths, in seconds, that put it at those two angles."""
    rest: float
    """Radians at which it lies without power. Its first pulse is for this angle, so that it does not jump."""
    speed: PositiveFloat = 0.5
    """How fast it is moved, in rad/s."""

    @model_validator(mode="after")
    def _possible(self) -> Self:
        (low, high), (shortest, longest) = self.limits, mega.PULSES
        if low >= high:
            raise BadSetting("the lower limit comes first", "limits")
        if self.pulses[0] == self.pulses[1] or not all(shortest <= each <= longest for each in self.pulses):
            raise BadSetting(f"expected two different widths from {shortest:g} to {longest:g} s", "pulses")
        if not low <= self.rest <= high:
            raise BadSetting("must be within the limits", "rest")
        return self

    @property
    def pulse_per_radian(self) -> float:
        return (self.pulses[1] - self.pulses[0]) / (self.limits[1] - self.limits[0])

    def pulse(self, angle: float) -> float:
        return self.pulses[0] + (angle - self.limits[0]) * self.pulse_per_radian

    def angle(self, pulse: float) -> float:
        """Kept within the limits, so that rounding cannot make a reported angle one that is refused."""
        low, high = self.limits
        return min(max(low, low + (pulse - self.pulses[0]) / self.pulse_per_radian), high)


class ArmSettings(ToolSettings):
    shoulder: Servo
    """The servo on pin D6."""
    wrist: Servo
    """The servo on pin D5."""


class _Tool(Actuator[T]):
    def __init__(self, settings: ToolSettings, device: Device) -> None:
        super().__init__(settings, device)
        self._base = sibling(device, settings.via, MegaBase)
        self._base.listeners.append(self._publish)
        self._refusing = False

    def _publish(self, status: mega.Status, stamp: float) -> None:
        raise NotImplementedError

    def _accept(self, objection: str) -> bool:
        """Whether to obey a command. The first of a run of refusals goes to the log and to `HEALTH`."""
        if bool(objection) != self._refusing:
            self._refusing = bool(objection)
            self.device.publish(HEALTH, Health(not objection, objection))
            if objection:
                self.device.log.warning("command refused", why=objection)
        return not objection


class MegaArm(_Tool[Joints]):
    """The two servos of the builder's arm. A stop holds them where they are."""

    settings: ArmSettings
    actuator = "builder_arm"
    publishes = (JOINTS,)

    def __init__(self, settings: ArmSettings, device: Device) -> None:
        super().__init__(settings, device)
        self._servos = settings.shoulder, settings.wrist

    def command(self, value: Joints) -> None:
        if not self._accept(self._objection(value)):
            self.stop()
            return
        if not (self._base.status and self._base.status.pulses):
            value = Joints(*(servo.rest for servo in self._servos))
        pulses = [servo.pulse(angle) for servo, angle in zip(self._servos, value, strict=True)]
        speeds = [servo.speed * abs(servo.pulse_per_radian) for servo in self._servos]
        self._base.send(mega.move_arm(pulses, speeds))

    def stop(self) -> None:
        self._base.send(mega.hold_arm())

    def _objection(self, value: object) -> str:
        if not (isinstance(value, Joints) and all(isinstance(angle, Real) for angle in value)):
            return f"the arm takes Joints of two angles, not {value!r}"
        for name, servo, angle in zip(Joints._fields, self._servos, value, strict=True):
            low, high = servo.limits
            if not low <= angle <= high:
                return f"the {name} cannot go to {angle:.3f} rad: its limits are {low:g} and {high:g}"
        return ""

    def _publish(self, status: mega.Status, stamp: float) -> None:
        if status.pulses:
            self.device.publish(JOINTS, Joints(*map(Servo.angle, self._servos, status.pulses)), stamp)


class MegaMagnet(_Tool[Magnet]):
    """The builder's electromagnet. Only a command switches it: a stop does not drop what it holds."""

    settings: ToolSettings
    actuator = "magnet"
    publishes = (MAGNET,)

    def command(self, value: Magnet) -> None:
        sound = isinstance(value, Magnet) and isinstance(value.on, bool | np.bool_)
        if self._accept("" if sound else f"the magnet takes Magnet(True) or Magnet(False), not {value!r}"):
            self._base.send(mega.set_magnet(bool(value.on)))

    def stop(self) -> None:
        """Letting go would be a movement, and there may be a hand under the block."""

    def _publish(self, status: mega.Status, stamp: float) -> None:
        self.device.publish(MAGNET, Magnet(status.magnet), stamp)
