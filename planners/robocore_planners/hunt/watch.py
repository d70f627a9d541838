"""Where the boxes stand and which have moved, from a noisy tracker."""

import math
from collections import deque

import numpy as np
from numpy.typing import NDArray
from scipy.special import fdtri

from robocore.geometry import Floats

WINDOWS = (6, 30)
"""Frames. The short one answers quickly, and the long one finds small shifts."""
_FALSE_ALARM = 1e-10
"""The chance, in one test of one box, that noise alone looks like movement."""
_LEAST_NOISE = np.array([0.0002, 0.0002, 0.002])
_LEAST_BEFORE = 4


class BoxWatch:
    """An F-test of each box's mean pose over its latest frames, against its mean over those before.

    The noise is not given but measured, from the differences between one frame and the next.
    """

    def __init__(self, poses: Floats, sizes: Floats) -> None:
        self.frames = 1
        self.shifts = np.zeros(len(poses), dtype=np.int64)
        """How often each box has been seen to move."""
        self._latest = deque([poses.copy()], maxlen=max(WINDOWS))
        self._sums, self._counts = poses.copy(), np.ones(len(poses))
        """Of each box's frames since it last moved."""
        self._sizes, self._squares = sizes.copy(), np.zeros(3)

    @property
    def noise(self) -> Floats:
        """The standard deviations of x, y and the angle in one frame."""
        measured = np.sqrt(self._squares / (2 * max(self._freedom, 1)))
        return np.asarray(np.maximum(measured, _LEAST_NOISE))

    @property
    def blur(self) -> float:
        """The standard error of the place of the box that is least well known."""
        return float(self.noise[:2].max() / math.sqrt(self._counts.min()))

    def boxes(self) -> Floats:
        """(n, 6), as in a `Layout`."""
        x, y, angle = (self._sums / self._counts[:, None]).T
        return np.column_stack([x, y, np.cos(angle), np.sin(angle), np.abs(self._sizes) / self.frames / 2])

    def add(self, poses: Floats, sizes: Floats) -> None:
        """One frame: poses (n, 3) and sizes (n, 2)."""
        step = poses - self._latest[-1]
        step[:, 2] = (step[:, 2] + math.pi) % math.tau - math.pi
        if np.abs(step).max() < 1e-12 and self.noise[0] > 3 * _LEAST_NOISE[0]:
            return  # A noisy tracker that repeats itself has frozen, and is no evidence.
        self._latest.append(self._latest[-1] + step)
        self.frames += 1
        self._sums += self._latest[-1]
        self._counts += 1
        self._sizes += sizes
        self._squares += (step**2).sum(axis=0)
        latest, noise = np.array(self._latest), self.noise
        # Successive differences share their frames, which leaves two thirds of the degrees of freedom.
        limit = 3 * fdtri(3, 2 * self._freedom / 3, 1 - _FALSE_ALARM)
        for window in WINDOWS:
            before = np.maximum(self._counts - window, 1)
            recent = latest[-window:].sum(axis=0)
            change = (recent / window - (self._sums - recent) / before[:, None]) / noise
            moved = (before >= _LEAST_BEFORE) & ((change**2).sum(axis=1) > limit * (1 / window + 1 / before))
            if moved.any():
                self.shifts += moved
                self.forget(moved)

    def forget(self, which: NDArray[np.bool_]) -> None:
        """Begin the means of some boxes anew, because they have only now come to rest."""
        self._sums[which], self._counts[which] = self._latest[-1][which], 1

    @property
    def _freedom(self) -> int:
        return (self.frames - 1) * len(self._counts)
