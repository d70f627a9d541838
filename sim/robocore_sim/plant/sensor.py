"""What the plant's sensors share: a place on the rail, planted anomalies, and little work while parked."""

from typing import Annotated, Any, ClassVar, TypeVar

from pydantic import Field, NonNegativeInt

from robocore.config import BadSetting
from robocore.devices import Device
from robocore_sim.drivers.sensor import SensorSettings, SimSensor
from robocore_sim.plant.anomalies import Anomaly, AnomalySettings, plant_anomalies
from robocore_sim.plant.site import Extent

T = TypeVar("T")

_LOOP = 8
_LOOP_LASTS = 300.0
"""A parked sensor repeats `_LOOP` readings for this many seconds, so that a simulated week is quick."""


class PlantSettings(SensorSettings):
    rate_hz: Annotated[float, Field(ge=0.5, le=30)] = 1.0
    """Readings a second."""
    plant_seed: NonNegativeInt = 1
    """Decides how the plant is built. The run's seed decides the light, the weather and the noise."""
    anomalies: tuple[AnomalySettings, ...] = ()
    """What is wrong with the plant, for this sensor to find."""
    random_anomalies: Annotated[int, Field(ge=0, le=100)] = 0
    """This many more anomalies, of any kind and strength, from the run's seed."""


class PlantSensor(SimSensor[T]):
    settings: PlantSettings
    kinds: ClassVar[tuple[str, ...]]

    def __init__(self, settings: PlantSettings, device: Device) -> None:
        super().__init__(settings, device)
        if self.simulation.rail is None:
            raise BadSetting("needs a rail to ride on: describe one in sim.rail")
        self.rail = self.simulation.rail
        self.extent = Extent(self.rail.length, self.rail.circular)
        self.anomalies = plant_anomalies(
            settings.anomalies, settings.random_anomalies, self.kinds, self.extent, self.random
        )
        self.simulation.reporters.append(self._truth)
        self._scene: object = None
        self._loop: list[T] = []

    def render(self, present: list[Anomaly]) -> T:
        """A fresh reading."""
        raise NotImplementedError

    def present(self) -> list[Anomaly]:
        return [each for each in self.anomalies if each.start <= self.simulation.time < each.end]

    def measure(self) -> T:
        present = self.present()
        scene = round(self.rail.metres, 3), present, self.simulation.time // _LOOP_LASTS
        if scene != self._scene:
            self._scene, self._loop = scene, []
        self._loop.append(self._loop.pop(0) if len(self._loop) == _LOOP else self.render(present))
        return self._loop[-1]

    def _truth(self) -> dict[str, Any]:
        """Every plant sensor gives the whole list, since one reporter's field replaces another's."""
        owners = [getattr(reporter, "__self__", None) for reporter in self.simulation.reporters]
        return {
            "anomalies": [
                {"device": owner.device.name, "metres": round(each.place, 2), "kind": each.kind}
                | {"strength": round(each.strength, 2), "from_s": each.start}
                | {"until_s": each.end if each.end < float("inf") else None}
                for owner in owners
                if isinstance(owner, PlantSensor)
                for each in owner.anomalies
            ]
        }
