"""A simulated absolute pose sensor."""

import math

from pydantic import NonNegativeFloat

from robocore.geometry import Pose, wrap
from robocore.messages import POSE_FIX
from robocore_sim.drivers.sensor import NAN_FAULT, SensorSettings, SimSensor


class PoseSettings(SensorSettings):
    noise: NonNegativeFloat = 0.01
    """The standard deviation of x and of y, in metres."""
    heading_noise: NonNegativeFloat = 0.005
    """The standard deviation of the heading, in radians."""


class SimPose(SimSensor[Pose]):
    """A simulated absolute pose sensor, like a motion-capture system."""

    settings: PoseSettings
    publishes = (POSE_FIX,)
    own_faults = NAN_FAULT

    def measure(self) -> Pose:
        (x, y, theta), noise = self.simulation.body.pose, self.settings.noise
        dx, dy, turn = self.random.standard_normal(3).tolist()
        if "nan" in self.faults.active:
            return Pose(math.nan, math.nan, math.nan)
        return Pose(x + noise * dx, y + noise * dy, wrap(theta + self.settings.heading_noise * turn))
