"""The `manipulator` section of a config."""

import math
from typing import Annotated, Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from robocore import BadSetting, Settings
from robocore_missions.site.cartographer import plain_map

Point = tuple[float, float, float]
Name = Annotated[str, Field(pattern=r"^\w[\w .-]*$")]


class Equipment(Settings):
    rail_m: NonNegativeFloat
    """Where the robot stands, in metres along the rail."""
    touch: Point
    """The point to touch, in metres in the arm's frame. The tip goes straight there from its stowed place."""


EQUIPMENT = plain_map("equipment", dict[Name, Equipment])


class ManipulatorSettings(Settings):
    """The rail robot's arm, and the equipment whose vibration it measures."""

    equipment: dict[Name, Equipment] = Field(default_factory=dict)
    """Kept as the site's map `equipment`, which is used when none is listed here."""
    reach: PositiveFloat = 0.9
    """Metres that the tip can go from its stowed place."""
    speed: PositiveFloat = 0.15
    """Of the tip in free air, in m/s."""
    search: PositiveFloat = 0.05
    """Metres before and beyond the mapped point, within which the surface is felt for."""
    force: PositiveFloat = 10.0
    """Newtons with which the tip presses."""
    band: PositiveFloat = 2.0
    """Newtons. Vibration is measured while the force is within `band` of `force`."""
    max_force: PositiveFloat = 25.0
    """A force above this many newtons aborts."""
    stiffest: PositiveFloat = 20_000.0
    """N/m, of any contact. It sets the speed of approach and the gain of the force loop."""
    measure_s: float = Field(default=4.0, ge=2, le=60)
    """Seconds of vibration to measure."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.band > self.force / 2:
            raise BadSetting(f"must be at most half of force ({self.force:g})", "band")
        if self.max_force <= self.force + self.band:
            raise BadSetting(f"must be above force plus band ({self.force + self.band:g})", "max_force")
        for name, equipment in self.equipment.items():
            if cause := self.untouchable(equipment.touch):
                raise BadSetting(cause, "equipment", name, "touch")
        return self

    def untouchable(self, point: Point) -> str | None:
        distance, nearest, furthest = math.hypot(*point), 2 * self.search, self.reach - self.search
        if nearest <= distance <= furthest:
            return None
        return (
            f"is out of reach: {distance:.2f} m away, and the arm touches from {nearest:g} to {furthest:g} m"
        )

    def standoff(self, point: Point) -> Point:
        """Where the slow approach to a point starts."""
        x, y, z = (round(part * (1 - self.search / math.hypot(*point)), 4) for part in point)
        return x, y, z
