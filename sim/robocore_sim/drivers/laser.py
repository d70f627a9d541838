"""A simulated planar laser."""

import math

from pydantic import Field, NonNegativeFloat, PositiveFloat

from robocore.config import PoseSetting
from robocore.devices import Device
from robocore.geometry import ORIGIN
from robocore.messages import SCAN, Scan
from robocore_sim.drivers.ranging import RangeSensor, RangeSettings
from robocore_sim.world.rays import Fan


class LaserSettings(RangeSettings):
    beams: int = Field(default=720, ge=2, le=100_000)
    """How many a scan has."""
    fov: float = Field(default=4.712, ge=0.001, le=6.3)
    """Radians from the first beam to the last. From 6.28 on, beams are spread evenly all round."""
    range_min: NonNegativeFloat = 0.05
    """The least that it can measure, in metres."""
    range_max: PositiveFloat = 10.0
    """The most that it can measure, in metres."""
    mount: PoseSetting = ORIGIN
    """Where it sits on the robot, in metres and radians."""


class SimLaser(RangeSensor[Scan]):
    """A simulated planar laser."""

    settings: LaserSettings
    publishes = (SCAN,)

    def __init__(self, settings: LaserSettings, device: Device) -> None:
        super().__init__(settings, device)
        if settings.fov >= 6.28:
            self._fan = Fan(-math.pi, math.tau / settings.beams, settings.beams)
        else:
            self._fan = Fan(-settings.fov / 2, settings.fov / (settings.beams - 1), settings.beams)

    def measure(self) -> Scan:
        settings, fan = self.settings, self._fan
        sensor = self.simulation.body.pose.compose(settings.mount)
        distances = self.simulation.world.cast(sensor, fan, settings.range_max)
        ranges = self.degrade(distances)
        self.credit(sensor, fan, distances, ranges)
        return Scan(ranges, settings.range_min, settings.range_max, fan.first, fan.step, settings.mount)
