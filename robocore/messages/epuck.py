"""What an e-puck reports and is told, beside its wheels."""

from typing import NamedTuple

from robocore.keys import Key

__all__ = ["PROXIMITY", "PROXIMITY_BEARINGS", "PROXIMITY_FULL_SCALE", "Leds", "Proximity"]

PROXIMITY_BEARINGS = (-0.30, -0.80, -1.57, -2.64, 2.64, 1.57, 0.80, 0.30)
"""Where each sensor on the rim looks, in the `base` frame: clockwise from just right of the front."""
PROXIMITY_FULL_SCALE = 4095


class Proximity(NamedTuple):
    levels: tuple[int, ...]
    """Reflected infrared at each of the eight sensors, from 0 to `PROXIMITY_FULL_SCALE`. More is nearer.

    These are not distances: a dark surface close by reads like a pale one further off, or like none.
    """


class Leds(NamedTuple):
    """The command of the actuator `leds`. Whatever it does not name is dark."""

    ring: tuple[int, ...] = ()
    """Which of the eight round the rim are lit, from 0 to 7."""
    body: bool = False
    front: bool = False


PROXIMITY = Key("proximity", Proximity)
