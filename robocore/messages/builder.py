"""What the builder's arm and electromagnet report and are told."""

from typing import NamedTuple

from robocore.keys import Key

__all__ = ["HAND", "JOINTS", "MAGNET", "Hand", "Joints", "Magnet"]


class Joints(NamedTuple):
    """The command of the actuator `builder_arm`, and its state, in radians."""

    shoulder: float
    """0 with the arm level, and positive upwards."""
    wrist: float
    """Against the arm, in the same sense. The hand is level, and the magnet faces ahead, at `-shoulder`."""


class Magnet(NamedTuple):
    """The command of the actuator `magnet`, and its state. A stop leaves it as it is."""

    on: bool


class Hand(NamedTuple):
    """What two switches in the sprung hand feel."""

    holding: bool
    """A block is on the magnet."""
    touching: bool
    """The hand, or the block in it, presses on something ahead or beneath."""


HAND = Key("hand", Hand)
JOINTS = Key("joints", Joints)
"""Where the servos are being held. There is no value until the arm has had its first command."""
MAGNET = Key("magnet", Magnet)
"""Whether the coil is powered, which does not say that it holds a block."""
