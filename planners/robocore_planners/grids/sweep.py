"""One laser scan with the odometry of its moment: what logs hold, and what maps are made from."""

from typing import NamedTuple

import numpy as np

from robocore.geometry import Floats, Pose


class Sweep(NamedTuple):
    stamp: float
    odometry: Pose
    """The base, in the `odom` frame."""
    mount: Pose
    """The laser, in the `base` frame."""
    angle_min: float
    angle_step: float
    ranges: Floats
    """(n,): +inf is clear up to `range_max`. NaN and -inf say nothing."""
    range_max: float

    def directions(self) -> Floats:
        """Of each beam (n, 2), in the `base` frame."""
        angles = self.mount.theta + self.angle_min + self.angle_step * np.arange(len(self.ranges))
        return np.column_stack([np.cos(angles), np.sin(angles)])
