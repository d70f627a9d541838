"""The config's `navigation` section."""

from typing import Annotated, Literal, Self

from pydantic import Field, NonNegativeFloat, NonNegativeInt, PositiveFloat, model_validator

from robocore import BadSetting, Settings
from robocore.geometry import Point


class VfhSettings(Settings):
    near: NonNegativeFloat = 0.25
    """With an obstacle within this many metres of the outline, evading has all the say."""
    far: PositiveFloat = 0.8
    """With no obstacle within this many metres, following has all the say."""
    lookahead: PositiveFloat = 0.8
    """Metres along the route to steer for in the open. In tight places it is less."""

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.far <= self.near:
            raise BadSetting(f"must be more than near ({self.near:g})", "far")
        return self


class MppiSettings(Settings):
    samples: Annotated[int, Field(ge=1, le=10_000)] = 80
    """How many random sequences of commands are tried at each tick."""
    horizon: Annotated[float, Field(ge=0.5, le=10)] = 1.8
    """How many seconds each sequence lasts, but at least one and a half times what braking takes."""


class NavigationSettings(Settings):
    """How `NAVIGATE`, and every mission that crosses a floor by a map, plans and follows routes."""

    follower: Literal["vfh", "band", "mppi"] = "vfh"
    """What drives along the route: pursuit with a vector field histogram, an elastic band, or MPPI."""
    speed: PositiveFloat | None = None
    """The cruising speed in m/s. By default the robot's limit."""
    tolerance: PositiveFloat = 0.12
    """How near the goal counts as there, in metres. With room to spare the robot ends much nearer."""
    heading_tolerance: PositiveFloat = 0.08
    """How near the goal's heading counts as there, in radians."""
    margin: NonNegativeFloat = 0.05
    """The least room on each side for which a route is planned, in metres."""
    comfort: PositiveFloat = 0.5
    """Metres of room, beyond what a turn needs, that a route keeps where it can."""
    keep_out: list[Annotated[list[Point], Field(min_length=3)]] = Field(default_factory=list)
    """Polygons, in metres in the `map` frame, that the robot stays out of."""
    sensing_range: PositiveFloat = 4.0
    """Metres out to which things that the map lacks are noted."""
    detour: NonNegativeFloat = 50.0
    """Metres that it goes round rather than pass such a thing through a gap in which it could not turn."""
    check_every: PositiveFloat = 0.25
    """Seconds between checks that the route still holds."""
    patience: NonNegativeFloat = 10.0
    """Seconds to wait for a blocked way to open."""
    stuck_after: PositiveFloat = 6.0
    """Seconds without progress after which the robot backs off and plans again."""
    recoveries: NonNegativeInt = 4
    """How often it backs off in one place before it gives up."""
    planning_time: NonNegativeFloat = 0.2
    """Seconds that a plan is taken to need in virtual time."""
    vfh: VfhSettings = VfhSettings()
    """For the follower `vfh`."""
    mppi: MppiSettings = MppiSettings()
    """For the follower `mppi`."""
