"""The simulator without the kernel, stepped from a plain loop: for learning, and for trying an algorithm."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from robocore.assembly import Assembly
from robocore.config.layers import overrides_from, read_config
from robocore.errors import InputError, nearest_name
from robocore.geometry import Twist
from robocore.services import Truth
from robocore_sim.drivers.base import SimDifferential
from robocore_sim.drivers.sensor import SimSensor
from robocore_sim.simulation import Simulation


class Stepper:
    """A config's world, body, motors and sensors. No behaviour runs, and no gate keeps the robot safe."""

    def __init__(self, config: str | Path, set: Mapping[str, Any] | None = None) -> None:
        """`set` overrides config keys as `--set` does."""
        assembly = Assembly(read_config(Path(config), overrides_from(set)))
        self._sensors = {name: each for name, each in assembly.drivers.items() if isinstance(each, SimSensor)}
        bases = [each for each in self._sensors.values() if isinstance(each, SimDifferential)]
        if not bases:
            raise InputError("stepping needs a simulated wheeled base, such as sim.differential")
        self._base, self._simulation = bases[0], assembly.service(Simulation)

    @property
    def now(self) -> float:
        return self._simulation.time

    def step(self, twist: Twist, seconds: float = 0.05) -> Truth:
        """Send the base one command, and let time pass. Gives the true pose, and the collisions so far."""
        if not 0 < seconds < math.inf:
            raise InputError(f"a step must last more than 0 seconds and come to an end, not {seconds}")
        simulation = self._simulation
        self._base.send(twist, simulation.time)
        simulation.advance(simulation.time + seconds)
        return simulation.truth()

    def read(self, device: str) -> Any:
        """What a sensor measures now, with its noise: a `Scan` from a laser, `Odometry` from the base."""
        if device not in self._sensors:
            raise InputError(
                f"there is no simulated sensor '{device}'; {nearest_name(device, self._sensors)}"
            )
        return self._sensors[device].measure()
