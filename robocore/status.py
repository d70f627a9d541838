"""How the robot is doing at one moment, for people to read."""

from dataclasses import dataclass

from robocore.geometry import Pose, Twist


@dataclass(frozen=True)
class Status:
    name: str
    time_s: float
    """On the robot's clock."""
    pose: Pose | None
    velocity: Twist
    driver: str | None
    """Who holds the base."""
    stopped_because: str | None
    activity: str
    fraction: float | None
    """How much of the activity is done, 0 to 1, where that is known."""
    battery: float | None
    """0 is empty and 1 is full."""
