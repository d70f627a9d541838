"""What every simulated sensor shares: its rate, its random numbers and the common faults."""

import asyncio
import math
from collections.abc import Mapping
from typing import Annotated, ClassVar, Generic, TypeVar

from pydantic import Field

from robocore.config import Settings
from robocore.devices import Device, Driver
from robocore.errors import DeviceError
from robocore_sim.faults import FaultKind
from robocore_sim.simulation import Simulation

T = TypeVar("T")

Rate = Annotated[float, Field(ge=0.01, le=1000)]
Chance = Annotated[float, Field(ge=0, le=1)]

COMMON_FAULTS = {
    "silent": FaultKind(),
    "frozen": FaultKind(),
    "late": FaultKind((0, 60)),
    "crash": FaultKind(),
}
NAN_FAULT = {"nan": FaultKind()}


class SensorSettings(Settings):
    rate_hz: Rate = 10.0
    """Readings a second."""


class SimSensor(Driver, Generic[T]):
    """Publishes what `measure` returns under the first key of `publishes`."""

    settings: SensorSettings
    simulated = True
    own_faults: ClassVar[Mapping[str, FaultKind]] = {}
    """Beside the common ones. The driver finds those that hold in `self.faults.active`."""

    def __init__(self, settings: SensorSettings, device: Device) -> None:
        super().__init__(settings, device)
        self.simulation = device.host.service(Simulation)
        self.faults = self.simulation.faults.register(device.name, {**COMMON_FAULTS, **self.own_faults})
        self.random = device.random()
        self._newest = -math.inf

    def measure(self) -> T:
        """A reading of the simulation as it stands, with noise."""
        raise NotImplementedError

    def publish(self, value: T, stamp: float) -> None:
        self.device.publish(self.publishes[0], value, stamp)

    async def run(self) -> None:
        value: T | None = None
        async for now in self.device.every(1 / self.settings.rate_hz):
            self.simulation.advance(now)
            # Measured whatever the fault, so that the noise after one is the same as without it.
            fresh, faults = self.measure(), self.faults.active
            if "crash" in faults:
                raise DeviceError(f"{self.device.name} crashed (an injected fault)")
            if self.faults.mute:
                continue
            if value is None or "frozen" not in faults:
                value = fresh
            if "late" in faults:
                asyncio.get_running_loop().call_later(faults["late"], self._deliver, value, now)
            else:
                self._deliver(value, now)

    def _deliver(self, value: T, stamp: float) -> None:
        if stamp > self._newest:  # A late reading that a newer one has overtaken is lost.
            self._newest = stamp
            self.publish(value, stamp)
