"""Bases whose wheels are each turned by a maxon EPOS2 or EPOS4 on one CAN bus."""

from collections.abc import Sequence
from statistics import fmean
from typing import NamedTuple

from pydantic import Field, PositiveFloat

from robocore import ODOMETRY, Device, Twist
from robocore.messages.rail import MOTOR_CURRENT, WHEEL_RATIOS, ratios_to_apply
from robocore_drivers.devices.canopen import CanBase, CanSettings, Node
from robocore_drivers.devices.canopen_network import Feedback
from robocore_drivers.wheels import Differential, Mecanum


class DifferentialSettings(CanSettings):
    left: tuple[Node, ...] = Field(min_length=1)
    """The node ids of the drives on the left."""
    right: tuple[Node, ...] = Field(min_length=1)
    """The node ids of the drives on the right."""
    track: PositiveFloat
    """Metres between the two sides. For skid steering, the wider figure that makes turns come out right."""


class FourWheelSettings(CanSettings):
    nodes: tuple[Node, Node, Node, Node]
    """The drives' node ids: front left, front right, rear left, rear right."""


class MecanumSettings(FourWheelSettings):
    track: PositiveFloat
    """Metres between the left and right wheels."""
    wheelbase: PositiveFloat
    """Metres between the front and rear wheels."""


class _Sides(NamedTuple):
    pair: Differential
    left: int
    right: int

    def wheels(self, twist: Twist) -> tuple[float, ...]:
        left, right = self.pair.wheels(twist)
        return (left,) * self.left + (right,) * self.right

    def twist(self, wheels: Sequence[float]) -> Twist:
        return self.pair.twist((fmean(wheels[: self.left]), fmean(wheels[self.left :])))


class _OnRail:
    def wheels(self, twist: Twist) -> tuple[float, ...]:
        return (twist.vx,) * 4

    def twist(self, wheels: Sequence[float]) -> Twist:
        return Twist(fmean(wheels))


class CanDifferential(CanBase):
    """A base with one or more EPOS drives on each side."""

    settings: DifferentialSettings

    def __init__(self, settings: DifferentialSettings, device: Device) -> None:
        sides = _Sides(Differential(settings.track), len(settings.left), len(settings.right))
        super().__init__(settings, device, sides, settings.left + settings.right)


class CanMecanum(CanBase):
    """A base with an EPOS drive on each of four mecanum wheels."""

    settings: MecanumSettings
    holonomic = True

    def __init__(self, settings: MecanumSettings, device: Device) -> None:
        super().__init__(settings, device, Mecanum(settings.track, settings.wheelbase), settings.nodes)


class CanRail(CanBase):
    """A rail car with an EPOS drive on each of four wheels."""

    settings: FourWheelSettings
    publishes = (ODOMETRY, MOTOR_CURRENT)

    def __init__(self, settings: FourWheelSettings, device: Device) -> None:
        super().__init__(settings, device, _OnRail(), settings.nodes)

    def wheel_speeds(self, twist: Twist) -> tuple[float, ...]:
        ratios = ratios_to_apply(self.device.latest(WHEEL_RATIOS), self.device.now)
        return tuple(twist.vx * ratio for ratio in ratios)

    def publish_more(self, feedback: list[Feedback], stamp: float) -> None:
        self.device.publish(MOTOR_CURRENT, sum(abs(each.amperes) for each in feedback), stamp)
