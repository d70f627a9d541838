"""A simulated bumper."""

import math

from robocore.devices import Device
from robocore.messages import BUMPER, Bumper
from robocore_sim.drivers.sensor import Chance, Rate, SensorSettings, SimSensor


class BumperSettings(SensorSettings):
    rate_hz: Rate = 20.0
    """Readings a second."""
    noise: Chance = 0.0
    """The chance that a half reads as pressed when it is not."""


class SimBumper(SimSensor[Bumper]):
    """A simulated bumper all round the robot, in a front and a rear half."""

    settings: BumperSettings
    publishes = (BUMPER,)

    def __init__(self, settings: BumperSettings, device: Device) -> None:
        super().__init__(settings, device)
        self._last_read = -math.inf

    def measure(self) -> Bumper:
        """Reports any touch since the last reading, however short."""
        body, since = self.simulation.body, self._last_read
        self._last_read = self.simulation.time
        return Bumper(
            self._rattles() or body.front_touched > since, self._rattles() or body.rear_touched > since
        )

    def _rattles(self) -> bool:
        return self.settings.noise > 0 and self.random.random() < self.settings.noise
