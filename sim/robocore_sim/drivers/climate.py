"""A simulated thermometer and hygrometer."""

from pydantic import Field

from robocore.messages import CLIMATE, Climate
from robocore_sim.drivers.sensor import Rate, SensorSettings, SimSensor
from robocore_sim.faults import FaultKind

_TEMPERATURE_NOISE, _HUMIDITY_NOISE = 0.1, 0.003


class ClimateSettings(SensorSettings):
    rate_hz: Rate = 1.0
    """Readings a second."""
    temperature: float = 28.0
    """Inside the robot, in degrees Celsius."""
    humidity: float = Field(default=0.6, ge=0, le=1)
    """Relative, from 0 to 1."""


class SimClimate(SimSensor[Climate]):
    """The simulated temperature and humidity inside the robot."""

    settings: ClimateSettings
    publishes = (CLIMATE,)
    own_faults = {"temperature": FaultKind((0, 1000)), "humidity": FaultKind((0, 1))}  # noqa: RUF012

    def measure(self) -> Climate:
        faults, normal = self.faults.active, self.random.normal
        temperature = normal(faults.get("temperature", self.settings.temperature), _TEMPERATURE_NOISE)
        humidity = normal(faults.get("humidity", self.settings.humidity), _HUMIDITY_NOISE)
        return Climate(temperature, min(1.0, max(0.0, humidity)))
