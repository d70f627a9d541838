"""The config's `building` section: what the robot believes about its arm and its yard."""

import math
from typing import Annotated

from pydantic import Field, NonNegativeFloat, PositiveFloat, PositiveInt

from robocore import Settings
from robocore.config import PathSetting, PoseSetting

Swing = Annotated[float, Field(ge=-math.pi / 2, le=math.pi / 2)]


class ArmSettings(Settings):
    shoulder_x: float
    shoulder_z: PositiveFloat
    """The shoulder's place, ahead of the base's centre and above the floor."""
    length: PositiveFloat
    hand_x: PositiveFloat
    hand_z: NonNegativeFloat
    """The magnet's face, ahead of the wrist and below it."""
    width: PositiveFloat
    lowest: Swing
    highest: Swing
    """The shoulder's limits, in radians above level. The robot travels with it at the highest."""


class PlateSettings(Settings):
    origin: PoseSetting
    """The outer corner of its first cell."""
    cells: tuple[PositiveInt, PositiveInt]


class DepotSettings(Settings):
    length: PositiveInt
    pose: PoseSetting
    """The waiting block's centre, and the heading with which the robot takes it."""


class BuildingSettings(Settings):
    arm: ArmSettings
    plate: PlateSettings
    """Where structures are built. A model is put in its middle."""
    depots: Annotated[list[DepotSettings], Field(min_length=1)]
    cell: PositiveFloat = 0.08
    """The edge of the cube that a cell takes up."""
    depth: PositiveFloat = 0.07
    """Of a block, from the side that is gripped to the other."""
    stud: PositiveFloat = 0.005
    """How much lower a block comes to rest when its alignment magnets miss those beneath."""
    tolerance: PositiveFloat = 0.012
    """The most by which touching a depot's block may show the robot's position to be wrong."""
    attempts: PositiveInt = 4
    """At gripping each block, and at seating it."""
    progress: PathSetting | None = None
    """The file that says what stands on the plate. With it, a build resumes in a later run."""
