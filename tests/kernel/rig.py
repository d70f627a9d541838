"""Drivers that record what reaches them, and small behaviours, for the kernel's tests."""

import asyncio
from contextlib import asynccontextmanager, contextmanager
from pathlib import Path

import numpy as np
import structlog

from robocore import Actuator, behaviour
from robocore.controller import Controller
from robocore.geometry import STILL
from robocore.loop import ControlLoop
from robocore.testing import Sim, assemble_for_test
from robocore_sim.drivers.base import SimDifferential
from robocore_sim.drivers.laser import SimLaser

CONFIG = Path(__file__).with_name("rig.yaml")
TICK = 0.05


class Spy:
    """`calls` holds `(time, value)`, with None for a stop. Set `broken` to make commands raise."""

    broken = False

    def __init__(self, settings, device):
        super().__init__(settings, device)
        self.calls = []

    def note(self, value):
        if self.broken and value is not None:
            raise OSError("the cable is out")
        self.calls.append((round(self.device.now, 6), value))

    def moves(self, since=0.0):
        return [(time, value) for time, value in self.calls if value is not None and time >= since]

    def first_stop(self, since):
        return next(time for time, value in self.calls if value is None and time >= since)


class SpyWheels(Spy, SimDifferential):
    def command(self, value):
        self.note(value)
        super().command(value)

    def stop(self):
        self.note(None)
        super().command(STILL)


class SpyTool(Spy, Actuator):
    actuator = "tool"
    simulated = True

    def command(self, value):
        self.note(value)

    def stop(self):
        self.note(None)


class SmudgedLaser(SimLaser):
    """Set `smudge` to `(half angle, value)`, and the beams that near to straight ahead read that value."""

    smudge = None

    def measure(self):
        scan = super().measure()
        if self.smudge:
            ahead = scan.beams()[1] @ [1, 1j]
            scan.ranges[abs(np.angle(ahead)) <= self.smudge[0]] = self.smudge[1]
        return scan


class Rig(Sim):
    def __init__(self, controller):
        super().__init__(controller)
        self.drivers = controller.assembly.drivers
        self.wheels, self.tool = self.drivers["base"], self.drivers["tool"]


@asynccontextmanager
async def rig(*extras, shapes=None, set=None):
    """Like the `simulate` fixture, but it can be closed within a test, and used under hypothesis."""
    extras = (SpyWheels, SpyTool, SmudgedLaser, *extras)
    sim = Rig(Controller(assemble_for_test(extras, CONFIG, shapes, set or {})))
    async with sim.controller:
        sim.raise_if_faulted()
        yield sim
    sim.raise_if_faulted()


def run(coroutine):
    with asyncio.Runner(loop_factory=ControlLoop) as runner:
        return runner.run(coroutine)


@contextmanager
def logs():
    """The events logged in the block, whatever level an earlier test has set."""
    before, capture = structlog.get_config(), structlog.testing.LogCapture()
    structlog.configure([capture], wrapper_class=structlog.make_filtering_bound_logger("debug"))
    try:
        yield capture.entries
    finally:
        structlog.configure(**before)


def holding(actuator, value, *, layer="idle", name="steady", start=0.0, seconds=1e6):
    """A behaviour that repeats one command, or what a function of the time gives."""

    @behaviour(layer, name=name)
    async def hold(robot):
        await asyncio.sleep(start)
        async with robot.actuator(actuator).claim(f"{name} wants it") as control:
            while robot.now < start + seconds - 1e-6:
                control.command(value(robot.now) if callable(value) else value)
                await control.tick()

    return hold


def wall(x):
    """A wall across the way, with its near face at x."""
    return {"box": [x + (0.5 if x > 0 else -0.5), 0, 1, 20]}
