"""An accelerometer on the arm's tip."""

import zlib
from typing import Any

import numpy as np
from pydantic import Field, NonNegativeFloat

from robocore.config import BadSetting
from robocore.devices import Device
from robocore.errors import nearest_name
from robocore.messages.media import VIBRATION, Signal
from robocore_sim.arm.machines import Machine, Planted, shaking
from robocore_sim.arm.mechanism import Workcell
from robocore_sim.drivers.sensor import SensorSettings, SimSensor

_FIRM = 4.0
"""Newtons at which two thirds of the high frequencies get through."""


class VibrationSettings(SensorSettings):
    rate_hz: float = Field(default=2.0, ge=0.5, le=100)
    """Stretches a second."""
    sample_hz: float = Field(default=4096.0, ge=4000, le=100_000)
    """Samples a second."""
    noise: NonNegativeFloat = 0.03
    """The sensor's own noise, in m/s²."""
    machines: dict[str, Machine] = Field(default_factory=dict)
    """What vibrates, by the names of the arm's `surfaces`."""
    planted: list[Planted] = Field(default_factory=list)
    """Faults in those machines."""


class SimVibration(SimSensor[Signal]):
    """A simulated accelerometer that feels the machine which the arm presses it on."""

    settings: VibrationSettings
    publishes = (VIBRATION,)

    def __init__(self, settings: VibrationSettings, device: Device) -> None:
        super().__init__(settings, device)
        for index, fault in enumerate(settings.planted):
            if fault.machine not in settings.machines:
                hint = nearest_name(fault.machine, settings.machines)
                raise BadSetting(
                    f"there is no machine '{fault.machine}'; {hint}", "planted", index, "machine"
                )
        self._cell = device.host.service(Workcell)
        self._count = round(settings.sample_hz / settings.rate_hz)
        # In the air it hears only itself, and one stretch of that serves for all.
        self._quiet = self._signal(np.zeros(self._count))
        self._seating = 1.0
        self.simulation.reporters.append(self._truth)

    def measure(self) -> Signal:
        arm, now, settings = self._cell.arm, self.simulation.time, self.settings
        if arm:
            arm.advance(now)
        if not (arm and arm.touching and arm.touching in settings.machines):
            if arm and not arm.stowed:
                self._seating = self.random.uniform(0.85, 1.15)  # The probe never sits the same way twice.
            return self._quiet
        name = arm.touching
        day = np.random.default_rng([self.device.config.seed, zlib.crc32(name.encode()), int(now // 86400)])
        faults = [f for f in settings.planted if f.machine == name and f.start <= now < (f.until or np.inf)]
        times = now - np.arange(self._count, 0, -1) / settings.sample_hz
        low, high = shaking(settings.machines[name], faults, day, times, self.random)
        return self._signal(self._seating * (low + high * (1 - np.exp(-arm.force / _FIRM))))

    def _signal(self, felt: np.ndarray) -> Signal:
        noisy = felt + self.settings.noise * self.random.standard_normal(self._count)
        return Signal(noisy.astype(np.float32), self.settings.sample_hz)

    def _truth(self) -> dict[str, Any]:
        return {"vibration_faults": [fault.model_dump() for fault in self.settings.planted]}
