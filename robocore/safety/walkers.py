"""Things that move by themselves. A sweep takes the world to stand still, so they need room of their own.

A point is moving if one of two scans, a moment apart, hits it and the other sees straight through its place.
"""

import math
from collections import deque

import numpy as np
from numba import njit

from robocore.geometry import Floats, Pose
from robocore.keys import Sample
from robocore.messages import Scan

_LOOK_BACK = 0.3
"""Seconds. In this time a slow walker covers more than `_SEEN_THROUGH`."""
_SEEN_THROUGH = 0.08
_LEAST_POINTS = 3
"""Fewer than this are taken for stray echoes."""
_NOBODY = np.empty((0, 2))


class MotionDetector:
    def __init__(self) -> None:
        self._earlier: deque[tuple[Sample[Scan], Pose]] = deque(maxlen=64)

    def stirred(self, sample: Sample[Scan], pose: Pose, reach: float) -> Floats:
        """Where (n, 2) within reach something has come or gone, by a scan at `pose`. Both are in `odom`."""
        earlier = self._earlier
        earlier.append((sample, pose))
        while len(earlier) > 2 and earlier[1][0].stamp <= sample.stamp - _LOOK_BACK + 1e-6:
            earlier.popleft()
        (old, _), then = earlier[0]
        come = _seen_through(sample.value, pose, old, then, reach)
        # Who walks away steps into their own shadow, and shows only by the place that they leave.
        gone = _seen_through(old, then, sample.value, pose, reach)
        return np.concatenate([come, gone]) if len(gone) else come


def _seen_through(scan: Scan, pose: Pose, other: Scan, other_pose: Pose, reach: float) -> Floats:
    eye = pose.relative(other_pose.compose(other.mount))
    clear = np.minimum(other.ranges, other.range_max)  # A wall that comes into range has not moved.
    points = _in_free_space(scan.points, *eye, clear, other.angle_min, other.angle_step, reach)
    return pose.transform(points) if len(points) >= _LEAST_POINTS else _NOBODY


def safe_speed(gap: float, walking_speed: float, reaction: float, acceleration: float) -> float:
    """The speed from which the robot is at rest before it and an oncoming walker have used up a gap."""
    # gap = walking_speed * (reaction + v / a) + v * reaction + v² / (2 a), solved for v.
    spare, lead = gap - walking_speed * reaction, walking_speed + acceleration * reaction
    return math.sqrt(lead**2 + 2 * acceleration * spare) - lead if spare > 0 else 0.0


@njit("f8[:, ::1](f8[:, ::1], f8, f8, f8, f8[::1], f8, f8, f8)", cache=True, nogil=True)
def _in_free_space(
    points: Floats, x: float, y: float, theta: float, ranges: Floats, first: float, step: float, reach: float
) -> Floats:
    """The points (n, 2) within reach that all nearby beams (m,) of a laser at (x, y, theta) passed."""
    found, count = np.empty_like(points), 0
    all_round = abs(step) * (len(ranges) + 0.5) >= math.tau
    for index in range(len(points) if step else 0):
        if points[index, 0] ** 2 + points[index, 1] ** 2 > reach * reach:
            continue
        dx, dy = points[index, 0] - x, points[index, 1] - y
        distance = math.sqrt(dx * dx + dy * dy)
        turn = (math.atan2(dy, dx) - theta - first) * math.copysign(1.0, step)
        beam = int(np.rint((turn - math.tau * np.floor(turn / math.tau)) / abs(step)))
        if 0 <= beam < len(ranges) and ranges[beam] <= distance + _SEEN_THROUGH:
            continue  # As for nearly all, so the beams beside it need no look.
        # Beams to either side too: odometry is not exact, and a wall seen edge-on must not seem to move.
        spread = math.ceil((0.015 + 0.03 / max(distance, 0.05)) / abs(step))
        if not all_round and (beam - spread < 0 or beam + spread >= len(ranges)):
            continue
        passed = 0
        for other in range(beam - spread, beam + spread + 1):
            reading = ranges[other if 0 <= other < len(ranges) else other % len(ranges)]
            if reading <= distance + _SEEN_THROUGH:
                passed = 0
                break
            passed += not math.isnan(reading)
        if passed > spread:
            found[count] = points[index]
            count += 1
    return found[:count]
