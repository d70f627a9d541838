"""The true sizes of the builder's arm, and the yard that it works in."""

from typing import Annotated

from pydantic import Field, NonNegativeFloat, PositiveFloat, PositiveInt

from robocore.config import PathSetting, PoseSetting, Settings


class LinkSettings(Settings):
    shoulder_x: float
    """Metres from the base's centre ahead to the shoulder."""
    shoulder_z: PositiveFloat
    """Metres from the floor up to the shoulder."""
    length: PositiveFloat
    """Metres from the shoulder to the wrist."""
    hand_x: PositiveFloat
    """Metres from the wrist ahead to the magnet's face."""
    hand_z: NonNegativeFloat
    """Metres from the wrist down to the magnet's face."""
    width: PositiveFloat
    """Metres across the arm and its hand."""
    lowest: float
    """The shoulder's lowest angle, in radians above level."""
    highest: float
    """The shoulder's highest angle, in radians above level."""


class PlateSettings(Settings):
    origin: PoseSetting
    """The outer corner of its first cell, in metres and radians."""
    cells: tuple[PositiveInt, PositiveInt]
    """How many cells it has along its x and its y."""


class DepotSettings(Settings):
    length: PositiveInt
    """Of its blocks, in cells."""
    pose: PoseSetting
    """The waiting block's centre in metres, and the heading in radians with which a robot takes it."""


class YardSettings(Settings):
    links: LinkSettings
    """The arm's true dimensions."""
    plate: PlateSettings
    """Sunk in the floor, with the same alignment magnets as the top of a block."""
    depots: list[DepotSettings]
    """Where blocks of each length wait."""
    speed: PositiveFloat = 1.0
    """Of each servo, in rad/s."""
    capture: Annotated[float, Field(ge=0, le=0.03)] = 0.015
    """Metres from its place within which a block's magnets meet those beneath, and pull it there."""
    keep: PathSetting | None = None
    """A file that keeps the blocks and the robot from one run to the next."""
