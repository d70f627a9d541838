"""The config's `rail`: what the robot knows of its rail and of itself."""

from typing import Annotated, Literal, Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from robocore import BadSetting, Settings
from robocore.config import PathSetting


class EnergySettings(Settings):
    capacity: PositiveFloat = 250.0
    """Of the battery, in Wh."""
    reserve: Annotated[float, Field(ge=0, le=1)] = 0.1
    """The charge, from 0 to 1, with which the robot must be able to reach the dock."""
    watts: PositiveFloat = 20.0
    """A first guess at what the robot draws at rest, which the battery's readings correct."""
    joules_per_metre: PositiveFloat = 60.0
    """A first guess at what driving costs, which the battery's readings correct."""


class RailSettings(Settings):
    """The rail as the robot knows it, and how it drives there."""

    sections: PathSetting | None = None
    """A CSV of kind,length,degrees. Without it, the site's map `rail`."""
    markers: PathSetting | None = None
    """A CSV of id,place. Without it, the site's map `landmarks`."""
    circular: bool | None = None
    """Whether the rail is a loop. By default true, or as the site's map says."""
    base: NonNegativeFloat = 0.0
    """The dock's place, in metres along the rail."""
    start: NonNegativeFloat | Literal["unknown"] | None = None
    """Metres along the rail at which it is switched on. By default, the place of the config's `start`."""
    accuracy: PositiveFloat = 0.02
    """Metres. At a goal that it cannot place this well, the robot reads a marker nearby and comes back."""
    latency: NonNegativeFloat = 0.15
    """The most seconds that the drive takes to obey a command."""
    wheelbase: PositiveFloat = 0.5
    """Metres between the two gimbals."""
    gauge: PositiveFloat = 0.1
    """Metres between the two wheels of a gimbal."""
    min_confidence: Annotated[float, Field(gt=0, le=0.95)] = 0.6
    """Less sure of its place than this, from 0 to 1, the robot creeps until it is sure."""
    search: PositiveFloat = 15.0
    """Metres that it creeps before it gives up."""
    marker_noise: PositiveFloat = 0.003
    """The standard deviation of a marker's reading, in metres."""
    drift: PositiveFloat = 0.0025
    """The standard deviation of odometry after one metre, in metres, its scale aside."""
    scale_spread: Annotated[float, Field(gt=0, le=0.2)] = 0.02
    """The standard deviation of odometry's scale, as a share, before markers have shown it."""
    max_current: PositiveFloat = 8.0
    """Amperes at which the robot takes itself to be pushing something."""
    sight: PositiveFloat = 3.0
    """Metres within which the look-out cameras can be relied on."""
    standoff: PositiveFloat = 0.5
    """Metres to keep from an obstacle that is seen."""
    obstacle_memory: PositiveFloat = 3600.0
    """Seconds for which a noted obstacle is avoided."""
    energy: EnergySettings = EnergySettings()
    """For judging whether the charge will last a trip."""

    @model_validator(mode="after")
    def _room_to_move(self) -> Self:
        if self.sight < self.standoff + 0.2:
            raise BadSetting(f"must be at least 0.2 m beyond standoff ({self.standoff:g})", "sight")
        return self
