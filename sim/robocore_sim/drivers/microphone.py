"""A microphone among machines, in the wind, on a robot whose motors hum."""

import numpy as np
from scipy import fft

from robocore.config import BadSetting
from robocore.devices import Device
from robocore.geometry import Floats
from robocore.messages.media import AUDIO, Signal
from robocore_sim.plant.anomalies import Anomaly
from robocore_sim.plant.sensor import PlantSensor, PlantSettings
from robocore_sim.plant.site import Drift

RATE = 8000
_FULL_SCALE_DB = 100.0
_BLEND = np.linspace(0, 1, 32, dtype=np.float32)
_RATTLES = 12.0
"""Knocks a second."""


class SimMicrophone(PlantSensor[Signal]):
    """A simulated microphone: noise with the spectrum that the sources add up to. Levels are dB SPL at 1
    m."""

    publishes = (AUDIO,)
    kinds = ("hiss", "whine", "rattle")

    def __init__(self, settings: PlantSettings, device: Device) -> None:
        super().__init__(settings, device)
        if RATE % settings.rate_hz:
            raise BadSetting(f"must divide {RATE}, for stretches to follow without gaps", "rate_hz")
        self._count = round(RATE / settings.rate_hz)
        self._hertz = np.fft.rfftfreq(self._count, 1 / RATE)
        built = np.random.default_rng([settings.plant_seed, 3])
        machines = max(1, round(self.extent.length / 14))
        self._places = built.uniform(0, self.extent.length, machines)
        self._setbacks = built.uniform(2, 5, machines)
        self._machines = np.array([self._machine(built) for _ in range(machines)])
        self._loads, self._weather = Drift(self.random, machines, 3000.0), Drift(self.random, 2, 3000.0)
        self._gusts = Drift(self.random, 1, 15.0)
        self._wind, self._distant = self._rumble(60, 3), self._rumble(300, 1.2)
        self._faults = {each: self._fault(each) for each in self.anomalies}
        self._tail = np.zeros_like(_BLEND)

    def measure(self) -> Signal:
        """A stretch is periodic, so its start also continues its end: that is faded into the next."""
        raw = super().measure().samples
        samples = raw.copy()
        samples[: len(_BLEND)] = raw[: len(_BLEND)] * _BLEND + self._tail * (1 - _BLEND)
        self._tail = raw[: len(_BLEND)]
        return Signal(samples, RATE)

    def render(self, present: list[Anomaly]) -> Signal:
        now, metres, speed = self.simulation.time, self.rail.metres, abs(self.rail.speed)
        squares = self.extent.apart(self._places, metres) ** 2 + self._setbacks**2
        power = (10 ** (0.2 * self._loads.at(now)) / squares) @ self._machines
        wind, distant = self._weather.at(now)
        power += self._wind * _power(56 + 8 * wind + 6 * self._gusts.at(now)[0])
        power += self._distant * _power(50 + 2 * distant)
        if speed > 0.005:
            motors = self._hump(700, 900) + self._hump(150 + 2500 * speed, 8)
            power += motors * _power(45) * (speed / 0.1) ** 2
        knocks = np.zeros(self._count, dtype=np.float32)
        for anomaly in present:
            heard = self._faults[anomaly] / (self.extent.apart(anomaly.place, metres) ** 2 + 2.5**2)
            if anomaly.kind == "rattle":
                knocks += self._noise(heard) * self._knocking(now)
            else:
                power += heard
        return Signal((self._noise(power) + knocks).clip(-1, 1), RATE)

    def _noise(self, power: Floats) -> np.typing.NDArray[np.float32]:
        bins = self.random.standard_normal(2 * len(power), dtype=np.float32).view(np.complex64)
        return np.asarray(
            fft.irfft(bins * (np.sqrt(power) * self._count / 2).astype(np.float32), self._count)
        )

    def _knocking(self, now: float) -> Floats:
        """Bursts that die away, with a mean square of 1."""
        phase = (now + np.arange(self._count) / RATE) * _RATTLES
        return np.asarray(np.exp(-6 * (phase - np.floor(phase))) * 12**0.5)

    def _machine(self, built: np.random.Generator) -> Floats:
        """A roar, and the harmonics of a shaft whose speed differs a little from day to day."""
        shaft = built.uniform(45, 300) * self.random.uniform(0.99, 1.01)
        tones = sum(self._hump(shaft * order, 2) * built.random() / order for order in range(1, 7))
        roar = self._rumble(built.uniform(300, 1200), built.uniform(1.5, 2.5))
        return np.asarray((roar + 0.4 * tones) * _power(built.uniform(66, 78)))

    def _fault(self, anomaly: Anomaly) -> Floats:
        pitch = np.random.default_rng(anomaly.seed).uniform
        if anomaly.kind == "hiss":
            return self._hump(pitch(2400, 3400), 600) * _power(anomaly.between(68, 80))
        if anomaly.kind == "whine":
            return self._hump(pitch(900, 3500), 3) * _power(anomaly.between(64, 76))
        return self._hump(pitch(700, 1800), 150) * _power(anomaly.between(70, 82))

    def _hump(self, middle: float, width: float) -> Floats:
        shape = 1 / (1 + np.square(np.square((self._hertz - middle) / width)))
        return np.asarray(shape / shape.sum())

    def _rumble(self, corner: float, slope: float) -> Floats:
        shape = (self._hertz > 15) / (1 + (self._hertz / corner) ** slope)
        return np.asarray(shape / shape.sum())


def _power(level_db: float) -> float:
    return float(10 ** ((level_db - _FULL_SCALE_DB) / 10))
