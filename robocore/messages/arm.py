"""What an arm reports and is told. Its frame has the stowed tip at the origin, and the robot's axes."""

from typing import NamedTuple

from robocore.keys import Key

__all__ = ["ARM", "ArmState", "TipVelocity"]


class TipVelocity(NamedTuple):
    """The command of the actuator `arm`, in m/s."""

    x: float
    y: float
    z: float


class ArmState(NamedTuple):
    tip: tuple[float, float, float]
    force: float
    """Newtons pressing on the tip."""
    stowed: bool


ARM = Key("arm", ArmState)
