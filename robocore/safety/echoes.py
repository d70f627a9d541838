"""Things that move by themselves, as far as sonar can tell: echoes that come nearer than the robot went."""

import math
from collections import deque

import numpy as np

from robocore.geometry import Floats, Pose
from robocore.keys import Sample
from robocore.messages import Sonar

_LOOK_BACK, _NEARER = 0.3, 0.1
"""Seconds and metres."""
_REMEMBERED = 0.6
"""Seconds. A walker passes unheard through the gaps between cones."""
_NOBODY = np.empty((0, 2))


class EchoWatch:
    """A still thing that comes into a cone counts too, for a moment: sonar cannot tell it from a walker."""

    def __init__(self, reach: float) -> None:
        self._reach = reach
        self._earlier: deque[tuple[Sample[Sonar], Pose]] = deque(maxlen=64)
        self._found: deque[tuple[float, Floats]] = deque(maxlen=64)

    def moving(self, sample: Sample[Sonar], pose: Pose) -> Floats:
        """The moving points (n, 2) of a reading that was taken at `pose`. Both are in the `odom` frame."""
        sonar, earlier, found = sample.value, self._earlier, self._found
        earlier.append((sample, pose))
        while len(earlier) > 2 and earlier[1][0].stamp <= sample.stamp - _LOOK_BACK + 1e-6:
            earlier.popleft()
        while found and found[0][0] < sample.stamp - _REMEMBERED:
            found.popleft()
        (old, _), then = earlier[0]
        if len(old.ranges) == len(sonar.ranges):
            starts, directions = sonar.beams()
            ranges = np.clip(sonar.ranges, sonar.range_min, sonar.range_max)
            points = pose.transform(starts + ranges[:, None] * directions)
            then_points = then.inverse().transform(points)
            # Close by, a robot on the move leaves its old cones. So each transducer's own counts as wide.
            closing = np.hypot(*(then_points - starts).T) + _NEARER < old.ranges
            new = (closing | self._in_free_space(then_points, old)) & (sonar.ranges < self._reach)
            if new.any():
                found.append((sample.stamp, points[new]))
        return np.concatenate([points for _, points in found]) if found else _NOBODY

    def _in_free_space(self, points: Floats, old: Sonar) -> np.ndarray[tuple[int], np.dtype[np.bool_]]:
        """Which points (n, 2) lie in a cone of the old reading, and well short of its echo."""
        starts, directions = old.beams()
        offsets = points[:, None] - starts
        distances = np.hypot(offsets[..., 0], offsets[..., 1])
        inside = (offsets * directions).sum(axis=2) >= distances * math.cos(old.cone / 2)
        return np.asarray((inside & (distances + _NEARER < old.ranges)).any(axis=1))
