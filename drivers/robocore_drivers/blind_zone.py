"""Keeping hold of what a depth camera saw come too near to measure."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import binary_dilation, binary_propagation

from robocore.messages import Scan

_EDGE = 0.15
"""Metres that something may come nearer from one image to the next."""
_SIDEWAYS = 3
"""And beams that it may move across."""


class BlindZone:
    """The guard overlooks a few beams with no reading, and so would drive into a post that had gone blank."""

    def __init__(self) -> None:
        self._near: NDArray[np.bool_] = np.zeros(0, np.bool_)
        self._working = self._near
        """The beams that have ever had a reading. Real cameras have blank columns at the image's edge."""

    def mark(self, scan: Scan) -> Scan:
        """The scan, with -inf on each stretch of blank beams where the last one had something at the edge."""
        blank = np.isnan(scan.ranges)
        if len(blank) != len(self._near):
            self._near, self._working = np.zeros_like(blank), ~blank
        self._working = self._working | ~blank
        lost = blank & self._working
        too_near = binary_propagation(binary_dilation(self._near, iterations=_SIDEWAYS) & lost, mask=lost)
        ranges = np.where(too_near, -np.inf, scan.ranges)
        # The zone ends at a depth, so it reaches further at the sides.
        bearings = scan.angle_min + scan.angle_step * np.arange(len(ranges))
        self._near = ranges < scan.range_min / np.cos(bearings) + _EDGE
        return replace(scan, ranges=ranges)
