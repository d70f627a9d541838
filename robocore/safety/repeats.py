"""Frozen sensors: a reading that stays the same, bit for bit, although by now it must have changed."""

import math
from typing import Any

import numpy as np

from robocore.geometry import Pose
from robocore.keys import Sample
from robocore.messages import Bumper, Odometry, Ranges, Scan
from robocore.messages.mapping import Landmarks
from robocore.odometry import OdometryTrail

_FAR, _FAR_ROUND = 0.05, 0.05
"""Metres and radians that no laser or encoder overlooks."""
_COARSELY_FAR, _COARSELY_FAR_ROUND = 0.1, 0.5
"""The same for a sonar, whose cones are wide."""
_CLEAR = 0.75
"""Metres of backing away, after which a bumper that is still pressed is taken to be jammed."""
_MANY_ECHOES = 6
"""No turn leaves so many of a sonar's ranges all the same."""


class RepeatWatch:
    """For one key of one device."""

    def __init__(self, trail: OdometryTrail) -> None:
        self._trail = trail
        self._content: object = None
        self._first_at = Pose(0.0, 0.0, 0.0)
        self.since = 0.0
        """When the present reading first came."""

    def complaint(self, sample: Sample[Any]) -> str:
        """What is wrong with this reading, if it is frozen."""
        value, stamp = sample
        if not isinstance(value, (Ranges, Odometry, Pose, Landmarks, Bumper)):
            return ""
        content = value.ranges.tobytes() if isinstance(value, Ranges) else value
        if content != self._content:
            self._content, self.since = content, stamp
            if not isinstance(value, Odometry):
                self._first_at = self._trail.at(stamp)
            return ""
        if isinstance(value, Odometry):
            seconds = stamp - self.since
            frozen = value.twist.speed * seconds > _FAR or abs(value.twist.omega) * seconds > _FAR_ROUND
            return "has repeated one reading, which says that the wheels turn," if frozen else ""
        if isinstance(value, Bumper):
            jammed = value.pressed and self._first_at.distance(self._trail.at(stamp)) > _CLEAR
            return "has stayed pressed, though the robot drove away," if jammed else ""
        if not _must_differ(value, self._first_at.relative(self._trail.at(stamp))):
            return ""
        return f"has repeated one {'scan' if isinstance(value, Scan) else 'reading'}, though the robot moved,"


def _must_differ(value: Ranges | Pose | Landmarks, moved: Pose) -> bool:
    distance = math.hypot(moved.x, moved.y)
    if isinstance(value, Landmarks):
        return bool(value.seen) and (distance > _FAR or abs(moved.theta) > _FAR_ROUND)
    if isinstance(value, Pose):
        return distance > _FAR or abs(moved.theta) > _COARSELY_FAR_ROUND
    echoes = np.isfinite(value.ranges)
    if not echoes.any():  # In open space every sweep is the same.
        return False
    if isinstance(value, Scan) or (abs(moved.theta) > 3 * _FAR_ROUND and echoes.sum() >= _MANY_ECHOES):
        return distance > _FAR or abs(moved.theta) > _FAR_ROUND
    # Along a wall, a sonar to the side rightly goes on reading the same.
    nearer = np.abs(value.beams()[1][echoes] @ (moved.x, moved.y)).max()
    return bool(nearer > max(_COARSELY_FAR, distance / 2)) or abs(moved.theta) > _COARSELY_FAR_ROUND
