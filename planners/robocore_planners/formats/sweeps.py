"""What the readers of logs and saved maps share: the limits within which SLAM's kernels are safe."""

import numpy as np

from robocore.geometry import Pose
from robocore_planners.grids.sweep import Sweep

MAX_BEAMS = 32_768
FARTHEST_POSE = 1e8
"""Metres or radians. UTM coordinates fit."""
FARTHEST_MOUNT = 100.0
"""Metres or radians, also for the angles of beams."""


def is_pose(pose: Pose, farthest: float = FARTHEST_POSE) -> bool:
    return all(abs(part) <= farthest for part in pose)


def check_sweep(sweep: Sweep) -> None:
    """Raises `ValueError` for one that no laser gives."""
    if sweep.ranges.ndim != 1 or sweep.ranges.dtype != np.float64 or len(sweep.ranges) > MAX_BEAMS:
        raise ValueError(f"a scan must be a row of at most {MAX_BEAMS:,} ranges")
    if not (is_pose(sweep.odometry) and is_pose(sweep.mount, FARTHEST_MOUNT)):
        raise ValueError("a scan was taken impossibly far away")
    angles = sweep.angle_min, sweep.angle_step
    if not (sweep.range_max > 0 and all(abs(angle) <= FARTHEST_MOUNT for angle in angles)):
        raise ValueError("a scan has impossible angles or an impossible range")
