"""What the CiberRato contest's robot reports and is told. Its diameter is taken as one metre."""

from typing import NamedTuple

from robocore.keys import Key

__all__ = ["MEASURES", "RULES", "Measures", "Rules", "Signals"]


class Measures(NamedTuple):
    """One cycle's readings."""

    cycle: int
    """It stands still while the run waits, and skips where a report was lost."""
    running: bool
    infrared: tuple[float, ...]
    """The reciprocal of the distance from the rim, with noise, so a far reading can be zero or negative."""
    compass: float | None
    """The heading in radians, with noise; None if there is no compass."""
    ground: int | None
    """The number of the target that the robot stands in."""
    collision: bool


class Rules(NamedTuple):
    """What the robot is told of a run before it starts."""

    bearings: tuple[float, ...]
    """Where each infrared sensor looks, in the `base` frame."""
    targets: int
    """How many there are, the start included; 0 if the simulator's word on it was lost."""
    cycles: int | None
    """The run's limit."""
    motor_noise: float
    compass_noise: float
    infrared_noise: float
    """Standard deviations: as a share, in radians, and in the reading's own unit."""


class Signals(NamedTuple):
    """The command of the actuator `signals`: three LEDs. `end` finishes the run for good."""

    visiting: bool = False
    returning: bool = False
    end: bool = False


MEASURES = Key("measures", Measures)
RULES = Key("rules", Rules, lasting=True)
