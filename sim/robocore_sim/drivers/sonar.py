"""A simulated ring of sonars."""

import math

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveFloat

from robocore.config import PoseSetting
from robocore.devices import Device
from robocore.messages import SONAR, Sonar
from robocore_sim.drivers.ranging import RangeSensor, RangeSettings
from robocore_sim.world.rays import Fan

_RAY_SPACING = math.radians(0.5)


class SonarSettings(RangeSettings):
    mounts: list[PoseSetting] = Field(min_length=1)
    """[x, y, theta] of each transducer on the robot, in metres and radians."""
    cone: float = Field(default=0.26, ge=0.001, le=math.pi)
    """The full opening angle, in radians."""
    range_min: NonNegativeFloat = 0.1
    """The least that it can measure, in metres."""
    range_max: PositiveFloat = 5.0
    """The most that it can measure, in metres."""
    noise: NonNegativeFloat = 0.02
    """The standard deviation of a range, in metres."""


class SimSonar(RangeSensor[Sonar]):
    """A simulated ring of sonars: each reports the nearest thing in its cone."""

    settings: SonarSettings
    publishes = (SONAR,)

    def __init__(self, settings: SonarSettings, device: Device) -> None:
        super().__init__(settings, device)
        gaps = 2 * math.ceil(settings.cone / _RAY_SPACING / 2)  # Even, so that one ray runs down the axis.
        self._fan = Fan(-settings.cone / 2, settings.cone / gaps, gaps + 1)
        self._mounts = np.array(settings.mounts, dtype=np.float64)

    def measure(self) -> Sonar:
        settings, world, pose = self.settings, self.simulation.world, self.simulation.body.pose
        rays = [world.cast(pose.compose(mount), self._fan, settings.range_max) for mount in settings.mounts]
        ranges = self.degrade(np.min(rays, axis=1))
        if self.simulation.coverage:
            for mount, cone, echo in zip(settings.mounts, rays, ranges, strict=True):
                self.credit(pose.compose(mount), self._fan, np.full_like(cone, cone.min()), echo)
        return Sonar(ranges, settings.range_min, settings.range_max, self._mounts, settings.cone)
