"""What an overhead tracker sees of an arena. It cannot see what a box weighs."""

from dataclasses import dataclass

from robocore.geometry import Floats
from robocore.keys import Key

__all__ = ["BOXES", "TrackedBoxes"]


@dataclass(frozen=True, eq=False)
class TrackedBoxes:
    """One frame, in the `map` frame."""

    ids: tuple[int, ...]
    poses: Floats
    """(n, 3): the centre and angle of each box."""
    sizes: Floats
    """(n, 2): its sides, along its own x and y."""
    floor: tuple[float, float, float, float]
    """The inner faces of the walls: least x, least y, greatest x, greatest y."""


BOXES = Key("boxes", TrackedBoxes)
