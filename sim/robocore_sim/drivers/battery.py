"""A simulated battery."""

import math
from typing import Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from robocore.config import BadSetting
from robocore.devices import Device
from robocore.messages import BATTERY, Battery
from robocore_sim.drivers.sensor import Rate, SensorSettings, SimSensor
from robocore_sim.faults import FaultKind


class BatterySettings(SensorSettings):
    rate_hz: Rate = 2.0
    """Readings a second."""
    capacity: PositiveFloat = 250.0
    """What it holds when full, in Wh."""
    level: float = Field(default=1.0, ge=0, le=1)
    """The charge at the start: 0 is empty and 1 is full."""
    idle_draw: NonNegativeFloat = 20.0
    """Watts that the robot always draws."""
    drive_draw: NonNegativeFloat = 60.0
    """More watts for each m/s of the wheels."""
    charge_power: NonNegativeFloat = 250.0
    """Watts that a rail's dock supplies."""
    noise: NonNegativeFloat = 0.002
    """The standard deviation of the level, on its scale of 0 to 1."""
    volts_empty: PositiveFloat = 11.0
    """Its voltage at a charge of 0."""
    volts_full: PositiveFloat = 12.8
    """Its voltage at a charge of 1."""

    @model_validator(mode="after")
    def _volts_rise(self) -> Self:
        if self.volts_full < self.volts_empty:
            raise BadSetting(f"must be at least volts_empty ({self.volts_empty:g})", "volts_full")
        return self


class SimBattery(SimSensor[Battery]):
    """A simulated battery. When it is empty, the motors stop. A rail's dock charges it."""

    settings: BatterySettings
    publishes = (BATTERY,)
    own_faults = {"level": FaultKind((0, 1), lasts=False), "drain": FaultKind((0, 1e6))}  # noqa: RUF012

    def __init__(self, settings: BatterySettings, device: Device) -> None:
        super().__init__(settings, device)
        self.level, self._paid_for = settings.level, 0.0
        self.simulation.parts.append(self)

    def update(self, now: float) -> float:
        settings, driven = self.settings, self.simulation.driven
        self._spend(settings.drive_draw * (driven - self._paid_for))
        self._paid_for = driven
        if (level := self.faults.take("level")) is not None:
            self.level = level
        self.simulation.powered = self.level > 0
        return math.inf

    def step(self, now: float, seconds: float) -> None:
        watts = self.settings.idle_draw + self.faults.active.get("drain", 0.0)
        self._spend((watts - self.settings.charge_power * self._charging()) * seconds)

    def measure(self) -> Battery:
        self.update(self.simulation.time)
        settings = self.settings
        level = min(1.0, max(0.0, self.level + settings.noise * self.random.standard_normal()))
        volts = settings.volts_empty + level * (settings.volts_full - settings.volts_empty)
        return Battery(level, volts, self._charging())

    def _charging(self) -> bool:
        rail = self.simulation.rail
        return rail is not None and rail.docked and self.settings.charge_power > 0

    def _spend(self, joules: float) -> None:
        level = self.level - joules / (3600 * self.settings.capacity)
        self.level = 0.0 if level < 0 else 1.0 if level > 1 else level
