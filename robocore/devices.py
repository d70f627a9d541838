"""What a driver is, and what the kernel gives it."""

import asyncio
import math
import zlib
from collections import deque
from collections.abc import AsyncIterator
from typing import Any, ClassVar, Generic, TypeVar

import numpy as np
import structlog

from robocore.blackboard import Blackboard
from robocore.config import Settings
from robocore.geometry import STILL, Twist
from robocore.keys import Key, Sample
from robocore.loop import control_loop
from robocore.messages import ODOMETRY
from robocore.services import Host

T = TypeVar("T")

_INBOX = 64
"""Readings kept from one tick to the next. Beyond that the oldest go."""


class Device:
    """One entry of the config's `devices`: its driver's link to the kernel."""

    def __init__(self, name: str, host: Host) -> None:
        self.name = name
        self.host = host
        self.config = host.config
        self.log = structlog.get_logger(device=name)
        self.inbox: deque[tuple[Key[Any], Sample[Any]]] = deque(maxlen=_INBOX)
        self.board: Blackboard | None = None
        self._loop: asyncio.AbstractEventLoop | None = None
        self.clock_lag = 0.0
        """Seconds by which a blocked loop's clock is behind, while the watchdog stops this device."""
        self.probing = False
        """True under `robocore check --probe`, where no motor may be enabled."""

    def latest(self, key: Key[T]) -> Sample[T] | None:
        """A value from the blackboard, for a setting that behaviours work out. Never for a command."""
        return self.board.sample(key) if self.board else None

    @property
    def now(self) -> float:
        if not (self._loop and self._loop.is_running()):  # Asking each time would cost a system call.
            self._loop = asyncio.get_running_loop()
        return self._loop.time() + self.clock_lag

    def publish(self, key: Key[T], value: T, stamp: float | None = None) -> None:
        """Report a reading, measured at `stamp` or else now. Behaviours see it at the next control tick."""
        now = self.now
        self.inbox.append((key, Sample(value, now if stamp is None else min(stamp, now))))

    def random(self) -> np.random.Generator:
        """Random numbers from the run's seed and this device's name: other devices cannot shift them."""
        return np.random.default_rng([self.config.seed, zlib.crc32(self.name.encode())])

    async def every(self, period: float) -> AsyncIterator[float]:
        """Yields the time now, and then at each multiple of `period`. Missed ones are not made up."""
        loop = control_loop()
        while True:
            yield loop.time()
            await loop.reached((math.floor(loop.time() / period + 1e-6) + 1) * period)

    async def next_cycle(self, patience: float) -> None:
        """For a device that is the robot's whole world and has its own cycles, like a contest's simulator.

        Await it when a cycle is reported, and then publish: the control tick follows at once, and the robot's
        clock has advanced by one period. After `patience` real seconds without a cycle, a tick comes anyway.
        """
        period = self.config.period
        due = (math.floor(self.now / period + 1e-6) + 1) * period
        control_loop().follow(due, period, patience)
        await asyncio.sleep(due - self.now)


class Driver:
    """A source of readings. Annotate `settings` with your own model, and the config is checked against it.

    The constructor must not touch hardware: `robocore check` calls it too.
    """

    settings: Settings
    publishes: ClassVar[tuple[Key[Any], ...]] = ()
    simulated: ClassVar[bool] = False
    """True if it needs no real time. When all devices are simulated, the clock is virtual."""

    def __init__(self, settings: Settings, device: Device) -> None:
        self.settings = settings
        self.device = device

    async def open(self) -> None:
        """Connect, or raise `DeviceError`. Called before the motors are armed."""

    async def run(self) -> None:
        """Publish readings until cancelled."""

    async def close(self) -> None:
        """Let go of the hardware. Called after the motors are stopped."""


class Actuator(Driver, Generic[T]):
    """A driver that moves something. Only the safety gate calls these two, and neither may block."""

    actuator: ClassVar[str]
    """The name under which behaviours claim it."""

    def command(self, value: T) -> None:
        """Called at every tick while a fresh command stands. Feed the hardware's watchdog here only."""
        raise NotImplementedError

    def stop(self) -> None:
        """Called at every other tick, and at once on an e-stop or a fault.

        While the loop is blocked it comes from another thread. So send the stop here, not from a task.
        """
        raise NotImplementedError


class Base(Actuator[Twist]):
    """What the robot drives on."""

    actuator = "base"
    publishes: ClassVar[tuple[Key[Any], ...]] = (ODOMETRY,)
    holonomic: ClassVar[bool] = False
    """True if it can move sideways."""

    def stop(self) -> None:
        self.command(STILL)


def stand_in(kind: type[Driver], device: Device) -> Driver:
    """For a replay: of the same class, but with none of its code."""

    def ignore(*_: object) -> None: ...

    inert = {name: getattr(Driver, name) for name in ("__init__", "open", "run", "close")}
    driver: Driver = type(kind.__name__, (kind,), inert | {"command": ignore, "stop": ignore})(
        Settings(), device
    )
    return driver
