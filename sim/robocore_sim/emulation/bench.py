"""A simulated robot with no controller or gate: emulators read its sensors and drive its base."""

import asyncio
from typing import Any, ClassVar, TypeVar

from robocore.assembly import Assembly
from robocore.blackboard import Blackboard
from robocore.devices import Base, Driver
from robocore.errors import InputError
from robocore.geometry import Twist
from robocore.keys import Key
from robocore.loop import control_loop
from robocore.scopes import Scope
from robocore_sim.emulation.ports import Port
from robocore_sim.simulation import Simulation

T = TypeVar("T")

_PERIOD = 0.01


class Bench:
    """Use as `async with Bench(assembly) as bench:`. It keeps real time."""

    def __init__(self, assembly: Assembly) -> None:
        if not assembly.simulated:
            raise InputError("emulators need a config in which every device is simulated")
        self.assembly, self.config = assembly, assembly.config
        self.simulation = assembly.service(Simulation)
        self.loop = control_loop()
        self.board = Blackboard(self.loop.time)
        """What the simulated devices report, with their noise."""
        for name, driver in assembly.drivers.items():
            for key in driver.publishes:
                self.board.attach(key, name)
        self._base = next((each for each in assembly.drivers.values() if isinstance(each, Base)), None)
        self._twist: Twist | None = None
        self._scope = Scope("emulators")
        self._emulators: list[Emulator] = []
        self.failed: asyncio.Future[None] = self.loop.create_future()

    def device(self, key: Key[Any]) -> Driver:
        """The first simulated device that publishes a key."""
        if not (names := self.board.devices(key)):
            raise InputError(f"this emulator needs a simulated device that gives '{key.name}'")
        return self.assembly.drivers[names[0]]

    def drive(self, twist: Twist) -> None:
        """It stands until the next. An emulator must model its own device's watchdog."""
        self._twist = twist

    async def add(self, emulator: "Emulator") -> None:
        emulator.port.on_data = emulator.received
        await emulator.port.plug()
        self._emulators.append(emulator)
        self._start(emulator.run())

    async def __aenter__(self) -> "Bench":
        self.loop.pace(1.0, real=True)
        for driver in self.assembly.drivers.values():
            await driver.open()
            self._start(driver.run())
        self._start(self._keep_turning())
        await asyncio.sleep(2 * _PERIOD)
        return self

    async def __aexit__(self, *_: object) -> None:
        await self._scope.end()
        for emulator in self._emulators:
            emulator.port.unplug()
        if self.failed.done():
            self.failed.result()

    def _start(self, work: Any) -> None:
        def done(task: asyncio.Task[None]) -> None:
            if not task.cancelled() and (error := task.exception()) and not self.failed.done():
                self.failed.set_exception(error)

        self._scope.start(work).add_done_callback(done)

    async def _keep_turning(self) -> None:
        while True:
            await self.loop.settled()
            for name, driver in self.assembly.drivers.items():
                while driver.device.inbox:
                    key, (value, stamp) = driver.device.inbox.popleft()
                    self.board.write(key.of(name), value, by=name, stamp=stamp)
            if self._base and self._twist is not None:
                self._base.command(self._twist)
            self.simulation.observe(self.loop.time())
            await asyncio.sleep(_PERIOD)


class Emulator:
    """The device's end of a protocol. The first line of its docstring is what `robocore emulate` lists."""

    tcp: ClassVar[bool] = False
    """True if the real device has only a network port."""

    def __init__(self, bench: Bench, port: Port) -> None:
        self.bench, self.port = bench, port

    def config(self) -> dict[str, Any]:
        """The entry under `devices` that drives this emulator: `driver`, `port`, and what else must match."""
        raise NotImplementedError

    def received(self, data: bytes) -> None:
        """Bytes from the host, split anywhere."""

    async def run(self) -> None:
        """What the device does by itself, for ever. It goes on while it is unplugged."""
