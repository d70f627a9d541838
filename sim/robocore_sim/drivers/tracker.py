"""A camera above a box arena."""

import cmath

import numpy as np
from pydantic import NonNegativeFloat

from robocore.config import BadSetting
from robocore.devices import Device
from robocore.messages.boxes import BOXES, TrackedBoxes
from robocore_sim.drivers.sensor import NAN_FAULT, Rate, SensorSettings, SimSensor


class TrackerSettings(SensorSettings):
    rate_hz: Rate = 20.0
    noise: NonNegativeFloat = 0.002
    """The standard deviation of each box's x, y and sides, in metres."""
    angle_noise: NonNegativeFloat = 0.02
    """The standard deviation of each box's angle, in radians."""


class SimTracker(SimSensor[TrackedBoxes]):
    """A simulated overhead tracker: the place, angle and size of every box, and the floor's edges."""

    settings: TrackerSettings
    publishes = (BOXES,)
    own_faults = NAN_FAULT

    def __init__(self, settings: TrackerSettings, device: Device) -> None:
        super().__init__(settings, device)
        if (arena := self.simulation.world.arena) is None:
            raise BadSetting("needs a box arena as the world: a CSV of id,x_m,y_m,size_x_m,size_y_m,mass_kg")
        self._arena = arena

    def measure(self) -> TrackedBoxes:
        arena, noise = self._arena, self.settings.noise
        seen = np.array(
            [
                (at.real, at.imag, cmath.phase(facing), 2 * half.real, 2 * half.imag)
                for at, facing, half in arena.boxes
            ]
        )
        seen += self.random.standard_normal(seen.shape) * (
            noise,
            noise,
            self.settings.angle_noise,
            noise,
            noise,
        )
        if "nan" in self.faults.active:
            seen[:] = np.nan
        x, y = arena.half_floor.real, arena.half_floor.imag
        return TrackedBoxes(arena.ids, seen[:, :3].copy(), seen[:, 3:].copy(), (-x, -y, x, y))
