"""Taking people out of scans. One who fills a narrow view would drag the pose along, and stay on the map."""

import numpy as np
from scipy.spatial import KDTree

from robocore.geometry import Floats, Pose
from robocore.keys import Sample
from robocore.messages import Scan
from robocore.safety.walkers import MotionDetector

_REACH, _BODY = 5.0, 0.4
"""Metres: out to which people are looked for, and round a moving point."""


def still_ranges(motion: MotionDetector, sample: Sample[Scan], odometry: Pose) -> Floats:
    """The scan's ranges, with NaN for whatever moves. Give it every scan, in order."""
    scan = sample.value
    stirred = motion.stirred(sample, odometry, _REACH)
    if not len(stirred):
        return scan.ranges
    gaps, _ = KDTree(stirred).query(odometry.transform(scan.points), distance_upper_bound=_BODY)
    ranges = scan.ranges.copy()
    ranges[np.flatnonzero(ranges < np.inf)[np.isfinite(gaps)]] = np.nan
    return ranges
