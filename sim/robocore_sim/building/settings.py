"""The true sizes of the builder's arm, and the yard that it works in."""

from typing import Annotated

from pydantic import Field, NonNegativeFloat, PositiveFloat, PositiveInt

from robocore.config import PathSetting, PoseSetting, Settings


class LinkSettings(Settings):
    shoulder_x: float
    shoulder_z: PositiveFloat
    """The shoulder's place, ahead of the base's centre and above the floor."""
    length: PositiveFloat
    hand_x: PositiveFloat
    hand_z: NonNegativeFloat
    """The magnet's face, ahead of the wrist and below it."""
    width: PositiveFloat
    lowest: float
    highest: float
    """The shoulder's limits, in radians above level."""


class PlateSettings(Settings):
    origin: PoseSetting
    """The outer corner of its first cell."""
    cells: tuple[PositiveInt, PositiveInt]


class DepotSettings(Settings):
    length: PositiveInt
    pose: PoseSetting
    """The waiting block's centre, and the heading with which a robot takes it."""


class YardSettings(Settings):
    links: LinkSettings
    plate: PlateSettings
    """Sunk in the floor, with the same alignment magnets as the top of a block."""
    depots: list[DepotSettings]
    speed: PositiveFloat = 1.0
    """Of each servo, in rad/s."""
    capture: Annotated[float, Field(ge=0, le=0.03)] = 0.015
    """Metres from its place within which a block's magnets meet those beneath, and pull it there."""
    keep: PathSetting | None = None
    """A file that keeps the blocks and the robot from one run to the next."""
