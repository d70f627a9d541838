"""The kernel's part of a config. Devices, behaviours and other sections bring their own models."""

from functools import cached_property
from typing import Annotated, Literal, Self

from pydantic import (
    AwareDatetime,
    Field,
    NonNegativeFloat,
    NonNegativeInt,
    PositiveFloat,
    field_validator,
    model_validator,
)

from robocore.config.settings import BadSetting, PathSetting, PoseSetting, Settings
from robocore.geometry import ORIGIN, Footprint, Point


class Limits(Settings):
    """What the safety gate lets through. The base must be able to brake at least this hard."""

    speed: PositiveFloat = 0.5
    """The top speed, in m/s."""
    turn_rate: PositiveFloat = 1.0
    """The top turn rate, in rad/s."""
    acceleration: PositiveFloat = 0.8
    """In m/s², for braking too."""
    turn_acceleration: PositiveFloat = 2.0
    """In rad/s², for braking too."""

    @model_validator(mode="after")
    def _stops_in_time(self) -> Self:
        # Planners look as far ahead as the robot takes to stop.
        if (seconds := self.speed / self.acceleration) > 60:
            raise ValueError(
                f"at this speed and acceleration a stop takes {seconds:.3g} s; the limit is 60 s"
            )
        return self


class RobotSettings(Settings):
    radius: PositiveFloat | None = None
    """Of a round robot, in metres. Give this or `footprint`."""
    footprint: Annotated[list[Point], Field(min_length=3)] | None = None
    """The corners of any other robot, in metres and in order, around the point that it turns about."""
    limits: Limits = Limits()
    """What the safety gate lets through. The base must be able to brake at least this hard."""

    @model_validator(mode="after")
    def _one_outline(self) -> Self:
        if (self.radius is None) == (self.footprint is None):
            raise ValueError("give either radius or footprint (set the other to null if an include has it)")
        if len(self.footprint or ()) > 200 or self.outline.outer_radius > 50:
            raise ValueError("the outline may have 200 corners, and reach 50 m from its centre")
        if not self.outline.half_width:
            raise BadSetting("the corners enclose nothing", "footprint")
        return self

    @cached_property
    def outline(self) -> Footprint:
        return Footprint.circle(self.radius) if self.radius else Footprint.polygon(self.footprint or [])


class GuardSettings(Settings):
    """The check that the robot can stop before touching anything that it sees."""

    sensors: list[str] | None = None
    """Devices to look through. By default every laser, or without one every sonar. `[]` turns it off."""
    margin: NonNegativeFloat = 0.05
    """Metres to keep from everything. It shrinks to a third as the robot slows to a creep."""
    latency: NonNegativeFloat = 0.1
    """The most seconds that the base takes to obey a command."""
    blind_speed: NonNegativeFloat = 0.15
    """The top speed, in m/s, in a direction that no guard sensor covers."""
    walking_speed: NonNegativeFloat = 1.2
    """m/s at which anything that a laser sees moving is taken to come at the robot. 0 ignores movement."""
    memory: NonNegativeFloat = 10.0
    """Seconds for which an obstacle that has passed out of a laser's view is still avoided."""


class SafetySettings(Settings):
    sensor_timeout: PositiveFloat = 0.5
    """Seconds of silence after which a required sensor stops the robot."""
    required: dict[str, PositiveFloat] = Field(default_factory=dict)
    """More required devices, or other time-outs, as `device: seconds`. The base, lasers, bumpers and the
    guard's sensors are always required. A device that is switched off with `false` is passed over."""
    sensor_wait: PositiveFloat = 10.0
    """Seconds that a mission waits for a required sensor to return before it fails."""
    command_timeout: PositiveFloat = 0.25
    """Seconds after which a command that was not repeated expires."""
    stall_time: PositiveFloat | None = 0.5
    """Seconds, beyond `guard.latency`, for which the base may be driven while its odometry shows no movement.
    `null` turns the check off, for a base without encoders."""
    block_limit: PositiveFloat | None = 10.0
    """Seconds after which code that blocks the loop is broken off and the run fails; `null` for never."""
    guard: GuardSettings = GuardSettings()
    """The check that the robot can stop before touching anything that it sees."""


class RecordSettings(Settings):
    enabled: bool | None = None
    """Whether to record. By default a run is recorded if any device is real."""
    folder: PathSetting | None = None
    """Where recordings go. By default --out, or else ~/.local/state/robocore."""
    segment_mb: PositiveFloat = 256.0
    """A file that has grown to this many megabytes is closed, and the next begun."""
    budget_mb: PositiveFloat = 4096.0
    """Beyond this many megabytes, the folder's oldest recordings are deleted."""
    keep_free_mb: NonNegativeFloat = 100.0
    """With fewer megabytes left on the disk, recording stops."""

    @model_validator(mode="after")
    def _a_segment_fits(self) -> Self:
        if self.segment_mb > self.budget_mb:
            raise BadSetting(f"must be at least segment_mb ({self.segment_mb:g})", "budget_mb")
        return self


class Config(Settings):
    version: Literal[1] = 1
    """The version of the config format."""
    name: str = "robot"
    """Shown in the log, the live view and `run.png`."""
    robot: RobotSettings
    """The robot's outline and limits."""
    rate_hz: Annotated[float, Field(ge=1, le=1000)] = 20.0
    """Control ticks a second."""
    seed: NonNegativeInt = 0
    """Of all simulated noise. One config and seed give one result."""
    start: PoseSetting = ORIGIN
    """Where the robot stands when it is switched on, in metres and radians in the `map` frame."""
    speed: Literal["max"] | PositiveFloat | None = None
    """How many times faster than real time a simulation runs. By default `max`, or 1 if the run has no end or
    listens."""
    clock: Literal["auto", "real"] = "auto"
    """`auto` is virtual time when every device is simulated. `real` makes a simulation keep real time."""
    duration: PositiveFloat | None = None
    """Seconds after which the run ends, whatever it is doing."""
    calendar_start: AwareDatetime | None = None
    """The date and time at which a simulation begins, as 2030-01-07T00:00Z. By default the present."""
    layers: list[str] = Field(default=["operator", "vital", "reflex", "mission", "idle"], min_length=1)
    """Those of behaviours, from the highest priority to the lowest. Plans run in `mission`."""
    safety: SafetySettings = SafetySettings()
    """The safety gate's time-outs, and its collision guard."""
    record: RecordSettings = RecordSettings()
    """Whether and where the run is recorded, as MCAP."""
    plugins: list[PathSetting] = Field(default_factory=list)
    """Your own Python files, with behaviours, missions or drivers."""
    plan: str | None = None
    """What to do when the command line gives no plan."""

    @field_validator("layers")
    @classmethod
    def _distinct(cls, layers: list[str]) -> list[str]:
        if len(layers) > 100:
            raise ValueError("there may be at most 100")
        for index, layer in enumerate(layers):
            if layer in layers[:index]:
                raise BadSetting(f"'{layer}' is listed twice", index)
        return layers

    @model_validator(mode="after")
    def _commands_outlive_a_tick(self) -> Self:
        if self.safety.command_timeout < self.period:
            if "command_timeout" not in self.safety.model_fields_set:
                cause = f"a tick must come within safety.command_timeout ({self.safety.command_timeout:g} s)"
                raise BadSetting(f"{cause}, or every command expires", "rate_hz")
            cause = f"must be at least one control period ({self.period:g} s), or every command expires"
            raise BadSetting(cause, "safety", "command_timeout")
        return self

    @property
    def period(self) -> float:
        return 1.0 / self.rate_hz
