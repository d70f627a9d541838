"""What a trip asks of whatever drives along its route."""

from collections.abc import Callable
from importlib import import_module
from typing import NamedTuple, Protocol

from robocore import Pose, Robot, Twist
from robocore.geometry import Floats
from robocore_missions.navigation.handling import Handling
from robocore_planners.steering.tracking import RouteTracker

_FOLLOWERS = {
    "vfh": "vfh_follower.VfhFollower",
    "band": "band_follower.BandFollower",
    "mppi": "mppi_follower.MppiFollower",
}


class Course(NamedTuple):
    """The way as it stands at one tick, in `map`."""

    route: RouteTracker
    """Another object after every plan."""
    room: float
    """The least clearance that the next stretch was planned with."""
    run_in: int
    """The route's index from which it lies along the final heading, for want of room to turn; or its last."""
    heading: float | None
    sighted: Floats
    """(n, 2): what the trip has seen or bumped into that the map lacks."""


class Steering(NamedTuple):
    twist: Twist | None
    """None if no direction near the route is free."""
    replan: str = ""
    """Why a new route is wanted, if one is. The twist is driven meanwhile."""


class Follower(Protocol):
    """One is made for each trip, as `Kind(robot, handling)`."""

    def steer(self, pose: Pose, course: Course, obstacles: Floats) -> Steering:
        """Called at every tick, with what the sensors see (n, 2) in `base`."""

    def allows(self, pose: Pose, step: Twist) -> bool:
        """Whether the trip may make a move of its own: a twist that is held for one second."""


def load_follower(name: str) -> Callable[[Robot, Handling], Follower]:
    """Importing a follower compiles or loads its kernels, so only the chosen one is imported."""
    module, kind = _FOLLOWERS[name].split(".")
    make: Callable[[Robot, Handling], Follower] = getattr(import_module(f"{__package__}.{module}"), kind)
    return make
