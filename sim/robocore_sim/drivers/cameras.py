"""The cameras that look sideways at the plant: colour and thermal."""

import math
from typing import TypeVar

import numpy as np

from robocore.devices import Device
from robocore.messages.media import THERMAL, VIDEO, Frame, ThermalFrame
from robocore_sim.plant.anomalies import Anomaly
from robocore_sim.plant.sensor import PlantSensor, PlantSettings
from robocore_sim.plant.site import Drift
from robocore_sim.plant.wall import Pixels, Wall

T = TypeVar("T")

VIEW = (3.0, 2.0)
"""Metres of the plant in a frame: across, and down."""
_SHAKE = 0.015
"""Metres, at the plant."""


class _Camera(PlantSensor[T]):
    per_metre: int

    def __init__(self, settings: PlantSettings, device: Device) -> None:
        super().__init__(settings, device)
        self.wall = Wall(settings.plant_seed, self.extent)
        columns, rows = (round(metres * self.per_metre) for metres in VIEW)
        self.across = np.linspace(-1, 1, columns, dtype=np.float32)[None, :, None]
        self.down = np.linspace(-1, 1, rows, dtype=np.float32)[:, None, None]
        self._patches = Drift(self.random, 1, 7.0)
        self._painted: tuple[list[Anomaly], Pixels] | None = None

    def paint(self, present: list[Anomaly]) -> Pixels:
        """The whole wall."""
        raise NotImplementedError

    def view(self, present: list[Anomaly]) -> Pixels:
        """The part of the wall before the lens, shaken, to a fraction of a pixel."""
        if self._painted is None or self._painted[0] != present:
            self._painted = present, self.paint(present)
        strip, rows, columns = self._painted[1], self.down.size, self.across.size
        shake = np.clip(self.random.normal(0, _SHAKE, 2), -0.06, 0.06) * self.per_metre
        left = (self.rail.metres - self.wall.start) / self.wall.span * strip.shape[1] - columns / 2 + shake[0]
        top = (len(strip) - rows) / 2 + shake[1]
        (x, right), (y, lower) = divmod(float(left), 1), divmod(float(top), 1)
        wanted = np.arange(int(x), int(x) + columns + 1)
        cut = strip[int(y) : int(y) + rows + 1].take(wanted, axis=1, mode="wrap")
        cut = cut[:-1] * (1 - lower) + cut[1:] * lower
        return np.asarray(cut[:, :-1] * (1 - right) + cut[:, 1:] * right, dtype=np.float32)

    def patches(self) -> Pixels:
        """Sun and shade, from -1 to 1, which lie differently along the plant on each day."""
        places = self.rail.metres + self.across.ravel().astype(float) * VIEW[0] / 2
        return self._patches.along(places).astype(np.float32)[None, :, None]


class SimCamera(_Camera[Frame]):
    """A simulated camera on the plant: 96 by 64 pixels, in light of changing strength, colour and
    direction."""

    publishes = (VIDEO,)
    kinds = ("object", "leak", "missing")
    per_metre = 32

    def __init__(self, settings: PlantSettings, device: Device) -> None:
        super().__init__(settings, device)
        self.anomalies = [
            each._replace(place=float(self.wall.fitting_near(each.place).x))
            if each.kind == "missing"
            else each
            for each in self.anomalies
        ]
        self._light, self._clouds = Drift(self.random, 5, 2500.0), Drift(self.random, 1, 60.0)
        self._noise = self.random.uniform(2.0, 5.0)
        self._vignette = 1 - 0.1 * (self.across**2 + self.down**2)

    def paint(self, present: list[Anomaly]) -> Pixels:
        return self.wall.colours(present, self.per_metre)

    def render(self, present: list[Anomaly]) -> Frame:
        now = self.simulation.time
        strength, warmth, tint, sideways, upwards = self._light.at(now).tolist()
        gain = 0.9 * math.exp(0.35 * strength + 0.12 * self._clouds.at(now)[0])
        colour = gain * np.array([1 + 0.15 * warmth, 1 + 0.05 * tint, 1 - 0.15 * warmth], dtype=np.float32)
        slope = 1 + 0.15 * sideways * self.across + 0.2 * upwards * self.down
        light = slope * self._vignette * (1 + 0.12 * self.patches())
        lit = self.view(present) * np.concatenate([light * channel for channel in colour], axis=2)
        lit += self._noise * self.random.standard_normal(lit.shape, dtype=np.float32)
        return Frame(lit.clip(0, 255).astype(np.uint8))


class SimThermal(_Camera[ThermalFrame]):
    """A simulated thermal camera: 48 by 32 pixels, of a plant with hot places, in air from 12 to 32 °C."""

    publishes = (THERMAL,)
    kinds = ("hot", "cold")
    per_metre = 16

    def __init__(self, settings: PlantSettings, device: Device) -> None:
        super().__init__(settings, device)
        self._air, self._day = Drift(self.random, 1, 9000.0), int(self.random.integers(2**31))
        self._noise = self.random.uniform(0.15, 0.4)

    def paint(self, present: list[Anomaly]) -> Pixels:
        return self.wall.warmth(present, self.per_metre, self._day)

    def render(self, present: list[Anomaly]) -> ThermalFrame:
        celsius = self.view(present) + self.patches() + float(22 + 10 * self._air.at(self.simulation.time)[0])
        celsius += self._noise * self.random.standard_normal(celsius.shape, dtype=np.float32)
        return ThermalFrame(celsius[..., 0])
