"""A stand-in for the kernel, just enough to run simulated devices in virtual time."""

import asyncio
from collections import defaultdict
from typing import get_type_hints

from robocore.config import Config
from robocore.devices import Device
from robocore.loop import ControlLoop, control_loop
from robocore_sim.drivers.base import SimDifferential
from robocore_sim.simulation import Simulation, SimulationSettings

PERFECT = {"slip": 0, "drift": 0, "scale_error": 0, "noise": 0, "heading_noise": 0}
ROUND = {"radius": 0.25}
OBLONG = {"footprint": [(0.4, 0.2), (-0.4, 0.2), (-0.4, -0.2), (0.4, -0.2)]}
FORKED = {
    "footprint": [
        (0.5, 0.3),
        (-0.3, 0.3),
        (-0.3, -0.3),
        (0.5, -0.3),
        (0.5, -0.2),
        (0, -0.2),
        (0, 0.2),
        (0.5, 0.2),
    ]
}


def base(**settings):
    return SimDifferential, PERFECT | settings


class Bench:
    """Devices are given by name as (driver class, settings). `samples[name]` is all that each published."""

    def __init__(self, world=None, *, robot=ROUND, faults=(), start=(0, 0, 0), seed=0, out=None, **devices):
        self.config = Config(robot=robot, start=start, seed=seed)
        self.out = out
        self._types = {name: kind for name, (kind, _) in devices.items()}
        self.sim = Simulation(SimulationSettings(world=world or {}, faults=list(faults)), self)
        self.drivers = {
            name: kind(get_type_hints(kind)["settings"](**settings), Device(name, self))
            for name, (kind, settings) in devices.items()
        }
        self.sim.check()
        self.samples = defaultdict(list)
        self.arrivals = defaultdict(list)
        self.poses = {}

    def service(self, kind):
        return self.sim

    def driver_types(self):
        return self._types

    def values(self, name):
        return [sample.value for sample in self.samples[name]]

    def stamps(self, name):
        return [round(sample.stamp, 6) for sample in self.samples[name]]

    def run(self, seconds, control=None):
        """Tick at 20 Hz. `control` is a twist, or gives one for each time; None sends nothing."""
        with asyncio.Runner(loop_factory=ControlLoop) as runner:
            runner.run(self._run(seconds, control if callable(control) else lambda _: control))
        return self

    async def _run(self, seconds, control):
        for driver in self.drivers.values():
            await driver.open()
        await self.sim.prepare(None)
        tasks = [asyncio.create_task(driver.run()) for driver in self.drivers.values()]
        async for now in Device("tick", self).every(0.05):
            await control_loop().settled()
            for task in tasks:
                if task.done():
                    task.result()
            self._tick(round(now, 6), control)
            self.sim.observe(now)
            self.poses[round(now, 6)] = self.sim.truth().pose
            if now >= seconds - 1e-6:
                break
        self.sim.close()

    def _tick(self, now, control):
        for name, driver in self.drivers.items():
            while driver.device.inbox:
                self.samples[name].append(driver.device.inbox.popleft()[1])
                self.arrivals[name].append(now)
        if (twist := control(now)) is not None:
            self.drivers["base"].command(twist)
