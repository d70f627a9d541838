"""Following a robot whose place is known, and noticing when it no longer is."""

import math

import numpy as np

from robocore.geometry import Pose, wrap
from robocore_planners.grids.sweep import Sweep
from robocore_planners.localisation.agreement import agreement
from robocore_planners.localisation.field import Field
from robocore_planners.localisation.particles import ParticleFilter
from robocore_planners.localisation.second_look import SecondLook
from robocore_planners.localisation.view import looks_different, view_of

_BEAMS = 120
_UPDATE_SHIFT, _UPDATE_TURN, _STANDING = 0.15, 0.15, 0.02
"""Metres and radians between updates, and less of either than counts as having moved."""
_POOR, _FAIR, _SUDDEN, _STRIKES = 0.45, 0.55, 0.15, 3
"""An agreement that is too low, one to begin with, a drop that is too steep, and for how many scans."""
_MAX_SPREAD, _RESTART = 1.0, 0.05
_CALIBRATION, _MAX_BIAS = 8.0, 0.1
"""Metres over which odometry's steady errors are learnt, and the most that they may be in each."""
_METRES_PER_SPREAD = 60.0


class Tracker:
    """Poses are in the `map` frame."""

    def __init__(
        self, field: Field, pose: Pose, odometry: Pose, error: float, random: np.random.Generator
    ) -> None:
        """The robot was within about `error` metres of `pose` when its odometry read so."""
        self._field, self._odometry, self._random = field, odometry, random
        self._second_look = SecondLook(field)
        self.filter = ParticleFilter(field, field.origin.relative(pose), error, error / 2, random)
        self.map_from_odom = pose.compose(odometry.inverse())
        self.confidence = 0.0
        self.doubt = ""
        """Why the pose can no longer be trusted. It is then for a search to find the robot again."""
        self._used: Sweep | None = None
        self._needed, self._strikes = _FAIR, 0
        self._drift = self._stretch = 0.0

    def add(self, sweep: Sweep) -> bool:
        """True if that gave a new `map_from_odom` and `confidence`."""
        step = self._odometry.relative(sweep.odometry)
        if not self._is_news(sweep, step):
            return False
        view, before, spread = view_of(sweep, _BEAMS), self.filter.pose, self.filter.spread
        step = self._calibrated(step)
        self.filter.update(step, view)
        self._used, self._odometry, pose = sweep, sweep.odometry, self.filter.pose
        correction, agreed = before.compose(step).relative(pose), agreement(self._field, view, pose)
        if agreed is not None and (better := self._second_look.better(self.filter, step, view, agreed)):
            pose, agreed = better
            self.filter = ParticleFilter(self._field, pose, _RESTART, _RESTART / 2, self._random)
        if agreed is not None and agreed < self._needed:
            self._strikes += 1
            if self._strikes >= _STRIKES:
                self.doubt = f"what the laser sees agrees only {agreed:.0%} with the map"
            return False
        self._strikes = 0
        self._calibrate(step, correction, spread)
        self.map_from_odom = self._field.origin.compose(pose).compose(sweep.odometry.inverse())
        if agreed is not None:
            self._needed = max(_POOR, agreed - _SUDDEN)
        certainty = 0.5 ** ((self.filter.spread / _MAX_SPREAD) ** 2)
        self.confidence = certainty * (self._needed if agreed is None else agreed)
        if self.filter.spread > _MAX_SPREAD:
            self.doubt = f"the laser has seen too little of the map to place it within {_MAX_SPREAD:g} m"
        return True

    def _is_news(self, sweep: Sweep, step: Pose) -> bool:
        shift, turn = math.hypot(step.x, step.y), abs(step.theta)
        if not self._used or self._strikes or shift > _UPDATE_SHIFT or turn > _UPDATE_TURN:
            return True
        # Under way every scan differs, and the next update is soon due anyway; unless the robot has stopped.
        standing = max(shift, turn) < _STANDING or sweep.stamp - self._used.stamp > 0.35
        return standing and looks_different(self._used, sweep)

    def _calibrated(self, step: Pose) -> Pose:
        scale, turn = 1 + self._stretch, self._drift * step.x
        return Pose(scale * step.x, scale * step.y + step.x * turn / 2, wrap(step.theta + turn))

    def _calibrate(self, step: Pose, correction: Pose, spread: float) -> None:
        """Learn odometry's steady errors, which is what carries the pose along a plain corridor."""
        # A correction that ends a wide spread has built up over a longer way.
        rate = step.x / max(abs(step.x), _UPDATE_SHIFT) / (_CALIBRATION + _METRES_PER_SPREAD * spread)
        self._drift = min(max(self._drift + rate * correction.theta, -_MAX_BIAS), _MAX_BIAS)
        self._stretch = min(max(self._stretch + rate * correction.x, -_MAX_BIAS), _MAX_BIAS)
