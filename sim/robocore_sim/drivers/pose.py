"""A simulated absolute pose sensor."""

import math

import numpy as np
from pydantic import NonNegativeFloat, PositiveFloat

from robocore.devices import Device
from robocore.geometry import Floats, Pose, wrap
from robocore.messages import POSE_FIX
from robocore_sim.drivers.sensor import NAN_FAULT, SensorSettings, SimSensor

_JITTER = 0.25
"""The share of `error` that is drawn anew for each reading."""


class PoseSettings(SensorSettings):
    noise: NonNegativeFloat = 0.01
    """The standard deviation of x and of y, in metres."""
    heading_noise: NonNegativeFloat = 0.005
    """The standard deviation of the heading, in radians."""
    error: NonNegativeFloat = 0.0
    """A further error in x and y of at most this many metres. Most wanders too slowly to be averaged away."""
    wander: PositiveFloat = 10.0
    """Seconds in which that error glides from one random value to the next."""


class SimPose(SimSensor[Pose]):
    """A simulated absolute pose sensor, like a motion-capture system."""

    settings: PoseSettings
    publishes = (POSE_FIX,)
    own_faults = NAN_FAULT

    def __init__(self, settings: PoseSettings, device: Device) -> None:
        super().__init__(settings, device)
        self._errors = self.random.spawn(1)[0]
        self._leg, self._ends = 0, self._errors.uniform(-1, 1, (2, 2))

    def measure(self) -> Pose:
        (x, y, theta), noise = self.simulation.body.pose, self.settings.noise
        dx, dy, turn = self.random.standard_normal(3).tolist()
        if self.settings.error:
            x, y = np.add(self._error(), (x, y)).tolist()
        if "nan" in self.faults.active:
            return Pose(math.nan, math.nan, math.nan)
        return Pose(x + noise * dx, y + noise * dy, wrap(theta + self.settings.heading_noise * turn))

    def _error(self) -> Floats:
        leg, part = divmod(self.simulation.time / self.settings.wander, 1)
        while self._leg < leg:
            self._leg, self._ends = self._leg + 1, np.array([self._ends[1], self._errors.uniform(-1, 1, 2)])
        share = (1 - math.cos(math.pi * part)) / 2
        slow: Floats = (1 - share) * self._ends[0] + share * self._ends[1]
        return self.settings.error * ((1 - _JITTER) * slow + _JITTER * self._errors.uniform(-1, 1, 2))
