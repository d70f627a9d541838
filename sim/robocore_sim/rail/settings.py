"""The config's `sim.rail`."""

from typing import Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from robocore.config import BadSetting, PathSetting, Settings


class ObstacleSettings(Settings):
    at: NonNegativeFloat
    """Its place on the rail."""
    appears: NonNegativeFloat = 0.0
    vanishes: PositiveFloat | None = None
    """Seconds from the start of the run."""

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
    start: NonNegativeFloat | None = None
    """Where the robot truly starts. By default, the rail's place at the config's `start`."""
    dock: NonNegativeFloat = 0.0
    """Where the charger is."""
    obstacles: list[ObstacleSettings] = Field(default_factory=list)
