"""What lasers and sonars share: the way from true distances to readings."""

from typing import Self

import numpy as np
from numba import njit
from pydantic import NonNegativeFloat, PositiveFloat, model_validator

from robocore.config import BadSetting
from robocore.geometry import Floats, Pose
from robocore_sim.drivers.sensor import NAN_FAULT, Chance, SensorSettings, SimSensor, T
from robocore_sim.world.rays import Fan


class RangeSettings(SensorSettings):
    range_min: NonNegativeFloat = 0.05
    range_max: PositiveFloat = 10.0
    noise: NonNegativeFloat = 0.01
    """The standard deviation of a range, in metres."""
    dropout: Chance = 0.001
    """The chance that a beam gives no information."""

    @model_validator(mode="after")
    def _has_a_range(self) -> Self:
        if self.range_max <= self.range_min:
            raise BadSetting(f"must be more than range_min ({self.range_min:g})", "range_max")
        return self


class RangeSensor(SimSensor[T]):
    settings: RangeSettings
    own_faults = NAN_FAULT

    def degrade(self, distances: Floats) -> Floats:
        settings = self.settings
        ranges, chances = self.random.standard_normal(len(distances)), self.random.random(len(distances))
        _degrade(
            np.ascontiguousarray(distances, np.float64),
            ranges,
            chances,
            settings.noise,
            settings.dropout,
            settings.range_min,
            settings.range_max,
        )
        if "nan" in self.faults.active:
            ranges[:] = np.nan
        return ranges

    def credit(self, sensor: Pose, fan: Fan, distances: Floats, ranges: Floats) -> None:
        """Count as seen what beams passed over, out to their true distances, if their readings told of it."""
        coverage = self.simulation.coverage
        if coverage and not self.faults.active.keys() & {"silent", "frozen", "crash"}:
            coverage.see(
                sensor, fan, np.where(ranges > 0, np.minimum(distances, self.settings.range_max), np.nan)
            )


@njit("void(f8[::1], f8[::1], f8[::1], f8, f8, f8, f8)", cache=True, nogil=True)
def _degrade(
    distances: Floats,
    ranges: Floats,
    chances: Floats,
    noise: float,
    dropout: float,
    least: float,
    most: float,
) -> None:
    """Turns standard normal `ranges` (n) into readings of distances (n), given uniform chances (n)."""
    for beam in range(len(ranges)):
        reading = distances[beam] + noise * ranges[beam]
        reading = np.inf if reading > most else -np.inf if reading < least else reading
        ranges[beam] = np.nan if chances[beam] < dropout else reading
