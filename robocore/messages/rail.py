"""What a robot on a rail knows and reports. A place on a rail is metres from its start."""

from typing import NamedTuple

from robocore.keys import Key


class RailPosition(NamedTuple):
    metres: float
    confidence: float
    """From 0 to 1."""


class RailView(NamedTuple):
    """Metres from each end of the robot to an obstacle that a camera sees on the rail, or None."""

    ahead: float | None
    behind: float | None


RAIL_POSITION = Key("rail_position", RailPosition)
"""Where the robot believes it is. On a circular rail it wraps to 0 at the end of each lap."""
RAIL_VIEW = Key("rail_view", RailView)
