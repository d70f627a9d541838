"""A gas sensor that answers slowly, in air with a drifting background and vents that always smell."""

import math

import numpy as np

from robocore.devices import Device
from robocore.messages.media import GAS
from robocore_sim.plant.anomalies import Anomaly
from robocore_sim.plant.sensor import PlantSensor, PlantSettings
from robocore_sim.plant.site import Drift

_LAG = 4.0
"""Seconds."""
_NOISE = 0.3
_VENT_WIDTH = 1.5


class SimGas(PlantSensor[float]):
    """A simulated gas sensor."""

    publishes = (GAS,)
    kinds = ("plume",)

    def __init__(self, settings: PlantSettings, device: Device) -> None:
        super().__init__(settings, device)
        built = np.random.default_rng([settings.plant_seed, 4])
        vents = math.ceil(self.extent.length / 70)
        self._vents, self._flows = built.uniform(0, self.extent.length, vents), built.uniform(8, 20, vents)
        self._widths = {each: np.random.default_rng(each.seed).uniform(0.8, 2.5) for each in self.anomalies}
        self._day, self._eddies = Drift(self.random, 3, 2500.0), Drift(self.random, 1, 12.0)
        self._level: float | None = None

    def measure(self) -> float:
        air = super().measure()
        behind = 0.0 if self._level is None else self._level - air
        self._level = air + behind * math.exp(-1 / (self.settings.rate_hz * _LAG))
        return max(0.0, self._level + self.random.normal(0, _NOISE))

    def render(self, present: list[Anomaly]) -> float:
        """What is in the air. The wind carries all gas up to half a metre along the rail."""
        background, venting, wind = self._day.at(self.simulation.time)
        metres = self.rail.metres + 0.5 * wind
        shares = np.exp(-((self.extent.apart(self._vents, metres) / _VENT_WIDTH) ** 2) / 2)
        gas = self._flows @ shares * (1 + 0.2 * venting)
        for plume in present:
            away = self.extent.apart(plume.place, metres) / self._widths[plume]
            gas += plume.between(8, 40) * math.exp(-(away**2) / 2)
        return float(3 + 2 * background + gas * (1 + 0.3 * self._eddies.at(self.simulation.time)[0]))
