"""An arm that is driven by the velocity of its tip, with a force sensor there."""

import math
from typing import Any

from pydantic import NonNegativeFloat

from robocore.devices import Actuator, Device
from robocore.messages.arm import ARM, ArmState, TipVelocity
from robocore_sim.arm.mechanism import Mechanism, MechanismSettings, Workcell
from robocore_sim.drivers.sensor import NAN_FAULT, SensorSettings, SimSensor
from robocore_sim.faults import FaultKind


class ArmSettings(MechanismSettings, SensorSettings):
    noise: NonNegativeFloat = 0.0003
    """The standard deviation of the reported tip, in metres."""
    force_noise: NonNegativeFloat = 0.2
    """The standard deviation of the reported force, in newtons."""
    force_offset: NonNegativeFloat = 1.0
    """Newtons. The force sensor's zero is wrong by up to this."""


class SimArm(SimSensor[ArmState], Actuator[TipVelocity]):
    """A simulated arm that can press its tip on equipment beside a rail."""

    settings: ArmSettings
    actuator = "arm"
    publishes = (ARM,)
    own_faults = NAN_FAULT | {"stalled": FaultKind(), "push": FaultKind((0, 1000))}

    def __init__(self, settings: ArmSettings, device: Device) -> None:
        super().__init__(settings, device)
        self._arm = device.host.service(Workcell).arm = Mechanism(settings, self.simulation, self.random)
        self._offset = settings.force_offset * self.random.uniform(-1, 1)
        self.simulation.reporters.append(self._truth)

    def command(self, value: TipVelocity) -> None:
        moves = self.simulation.powered and "stalled" not in self.faults.active
        self._arm.send(value if moves else None, self.device.now)

    def stop(self) -> None:
        self._arm.send(None, self.device.now)

    def measure(self) -> ArmState:
        arm, spread, faults = self._arm, self.settings.noise, self.faults.active
        arm.advance(self.simulation.time)
        (x, y, z), (dx, dy, dz, df) = arm.tip.tolist(), self.random.standard_normal(4).tolist()
        force = arm.force + faults.get("push", 0.0) + self._offset + self.settings.force_noise * df
        tip = (x + spread * dx, y + spread * dy, z + spread * dz)
        return ArmState(tip, math.nan if "nan" in faults else force, arm.stowed)

    def _truth(self) -> dict[str, Any]:
        arm = self._arm
        return {
            "arm": {
                "tip": arm.tip.tolist(),
                "stowed": arm.stowed,
                "force": arm.force,
                "peak_force": arm.peak_force,
                "driven_out_m": arm.driven_out,
            }
        }
