"""The config's `sim.rail`."""

from typing import Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from robocore.config import BadSetting, PathSetting, Settings


class ObstacleSettings(Settings):
    at: NonNegativeFloat
    """Its place, in metres along the rail."""
    appears: NonNegativeFloat = 0.0
    """Seconds from the start of the run until it is there."""
    vanishes: PositiveFloat | None = None
    """Seconds from the start of the run until it is gone. By default it stays."""

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.vanishes is not None and self.vanishes <= self.appears:
            raise BadSetting(f"must be after it appears ({self.appears:g})", "vanishes")
        return self

    def stands(self, now: float) -> bool:
        return self.appears <= now and (self.vanishes is None or now < self.vanishes)


class RailSettings(Settings):
    sections: PathSetting
    """A CSV of kind,length,degrees."""
    markers: PathSetting | None = None
    """A CSV of id,place."""
    circular: bool = True
    """Whether the rail is a loop."""
    start: NonNegativeFloat | None = None
    """Metres along the rail at which it truly starts. By default, the place of the config's `start`."""
    dock: NonNegativeFloat = 0.0
    """Where the charger is, in metres along the rail."""
    obstacles: list[ObstacleSettings] = Field(default_factory=list)
    """Things that block the rail."""
