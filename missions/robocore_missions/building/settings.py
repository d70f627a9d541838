"""The config's `building` section: what the robot believes about its arm and its yard."""

import math
from typing import Annotated

from pydantic import Field, NonNegativeFloat, PositiveFloat, PositiveInt

from robocore import Settings
from robocore.config import PathSetting, PoseSetting

Swing = Annotated[float, Field(ge=-math.pi / 2, le=math.pi / 2)]


class ArmSettings(Settings):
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
    lowest: Swing
    """The shoulder's lowest angle, in radians above level."""
    highest: Swing
    """The shoulder's highest angle, in radians above level. The robot travels with it there."""


class PlateSettings(Settings):
    origin: PoseSetting
    """The outer corner of its first cell, in metres and radians."""
    cells: tuple[PositiveInt, PositiveInt]
    """How many cells it has along its x and its y."""


class DepotSettings(Settings):
    length: PositiveInt
    """Of its blocks, in cells."""
    pose: PoseSetting
    """The waiting block's centre in metres, and the heading in radians with which the robot takes it."""


class BuildingSettings(Settings):
    """The arm, plate and depots with which `BUILD` works."""

    arm: ArmSettings
    """The dimensions of the robot's arm."""
    plate: PlateSettings
    """Where structures are built. A model is put in its middle."""
    depots: Annotated[list[DepotSettings], Field(min_length=1)]
    """Where blocks of each length are fetched."""
    cell: PositiveFloat = 0.08
    """The edge of the cube that a cell takes up, in metres."""
    depth: PositiveFloat = 0.07
    """Metres through a block, from the side that is gripped to the other."""
    stud: PositiveFloat = 0.005
    """Metres by which a block comes to rest lower when its alignment magnets miss those beneath."""
    tolerance: PositiveFloat = 0.012
    """The most metres by which touching a depot's block may show the robot's position to be wrong."""
    attempts: PositiveInt = 4
    """How often it tries to grip each block, and to seat it."""
    progress: PathSetting | None = None
    """The file that says what stands on the plate. With it, a build resumes in a later run."""
