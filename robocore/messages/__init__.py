"""What common devices report, and the keys under which they do. Treat every message as read-only."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from robocore.geometry import ORIGIN, Floats, Grid, Pose, Twist
from robocore.keys import Key

__all__ = [
    "BATTERY",
    "BUMPER",
    "CLIMATE",
    "HEALTH",
    "MAP",
    "ODOMETRY",
    "POSE",
    "POSE_FIX",
    "PROGRESS",
    "ROUTE",
    "SCAN",
    "SONAR",
    "Battery",
    "Bumper",
    "Climate",
    "Health",
    "Odometry",
    "Progress",
    "Ranges",
    "Route",
    "Scan",
    "Sonar",
]


class Odometry(NamedTuple):
    pose: Pose
    """In the `odom` frame: smooth, but drifting."""
    twist: Twist


class Bumper(NamedTuple):
    front: bool = False
    rear: bool = False

    @property
    def pressed(self) -> bool:
        return self.front or self.rear


class Battery(NamedTuple):
    level: float
    """0 is empty and 1 is full."""
    volts: float
    charging: bool = False


class Climate(NamedTuple):
    temperature: float
    """Degrees Celsius."""
    humidity: float
    """Relative, from 0 to 1."""


class Health(NamedTuple):
    ok: bool
    detail: str = ""
    """What is wrong."""
    identity: str = ""
    """Who the device says it is."""
    reconnections: int = 0


@dataclass(frozen=True, eq=False)
class Ranges:
    """Distances along beams.

    `+inf` means clear up to `range_max`, `-inf` something nearer than `range_min`, and NaN no information.
    """

    ranges: Floats
    range_min: float
    range_max: float

    def __post_init__(self) -> None:
        # The kernels are compiled for one array type, whatever a driver hands over.
        object.__setattr__(self, "ranges", np.array(self.ranges, dtype=np.float64))

    def beams(self) -> tuple[Floats, Floats]:
        """Where each beam starts (n, 2) and its unit direction (n, 2), in the `base` frame."""
        raise NotImplementedError

    @cached_property
    def points(self) -> Floats:
        """What was hit (n, 2), in the `base` frame. Something too near to measure stands at `range_min`."""
        starts, directions = self.beams()
        (hit,) = (self.ranges < np.inf).nonzero()
        points = directions.take(hit, 0)
        packed = points.view(np.complex128).ravel()  # One number a point is quicker to scale than a row.
        packed *= np.maximum(self.ranges.take(hit), self.range_min)
        points += starts.take(hit, 0)
        return points


@dataclass(frozen=True, eq=False)
class Scan(Ranges):
    """One sweep of a planar laser."""

    angle_min: float
    angle_step: float
    mount: Pose = ORIGIN

    def beams(self) -> tuple[Floats, Floats]:
        return _fan(self.mount, self.angle_min, self.angle_step, len(self.ranges))


@dataclass(frozen=True, eq=False)
class Sonar(Ranges):
    """One reading from each transducer of a ring."""

    mounts: Floats
    """(n, 3): x, y and direction of each."""
    cone: float
    """The full opening angle. An echo came from somewhere on that arc."""

    def beams(self) -> tuple[Floats, Floats]:
        return np.ascontiguousarray(self.mounts[:, :2]), _unit_vectors(self.mounts[:, 2])

    @cached_property
    def points(self) -> Floats:
        """Five points (5 n, 2) along the arc of each echo, since any of them may be the one that is solid."""
        hit = self.ranges < np.inf
        mounts, reach = self.mounts[hit], np.maximum(self.ranges[hit], self.range_min)
        angles = mounts[:, 2:] + np.linspace(-0.5, 0.5, 5) * self.cone
        offsets = np.repeat(reach, 5)[:, None] * _unit_vectors(angles.ravel())
        return np.asarray(np.repeat(mounts[:, :2], 5, axis=0) + offsets)


def _unit_vectors(angles: Floats) -> Floats:
    return np.column_stack([np.cos(angles), np.sin(angles)])


@lru_cache(maxsize=16)
def _fan(mount: Pose, angle_min: float, angle_step: float, count: int) -> tuple[Floats, Floats]:
    starts = np.tile(np.array(mount.point, dtype=np.float64), (count, 1))
    return starts, _unit_vectors(mount.theta + angle_min + angle_step * np.arange(count))


@dataclass(frozen=True, eq=False)
class Route:
    """The way that the robot means to go."""

    points: Floats
    """(n, 2), in the `map` frame."""


class Progress(NamedTuple):
    """What the running mission is doing, for people to read."""

    activity: str
    fraction: float | None = None


ODOMETRY = Key("odometry", Odometry)
SCAN = Key("scan", Scan)
SONAR = Key("sonar", Sonar)
BUMPER = Key("bumper", Bumper)
BATTERY = Key("battery", Battery)
CLIMATE = Key("climate", Climate)
HEALTH = Key("health", Health, lasting=True)
"""Read it as `HEALTH.of(device)`. It is published when it changes, and is no sign of life."""
POSE_FIX = Key("pose_fix", Pose)
"""A measurement from an absolute pose sensor, in the `map` frame."""
POSE = Key("pose", Pose)
"""Where the robot believes it is, in the `map` frame."""
MAP = Key("map", Grid, lasting=True)
ROUTE = Key("route", Route)
PROGRESS = Key("progress", Progress)
