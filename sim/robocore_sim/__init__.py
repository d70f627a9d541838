"""The headless 2D simulator. It reaches the kernel only as drivers."""

from typing import TYPE_CHECKING

from robocore.exports import on_first_use

if TYPE_CHECKING:
    from robocore_sim.body import Body
    from robocore_sim.drivers.sensor import SensorSettings, SimSensor
    from robocore_sim.faults import DeviceFaults, FaultKind
    from robocore_sim.simulation import Part, Simulation
    from robocore_sim.stepper import Stepper
    from robocore_sim.world.rays import Fan
    from robocore_sim.world.world import World
else:
    __getattr__, __dir__ = on_first_use(__name__)

__all__ = [
    "Body",
    "DeviceFaults",
    "Fan",
    "FaultKind",
    "Part",
    "SensorSettings",
    "SimSensor",
    "Simulation",
    "Stepper",
    "World",
]
