"""A simulated robot for tests, in virtual time. The `simulate` fixture makes one."""

import asyncio
from collections.abc import Awaitable, Callable, Mapping
from pathlib import Path
from typing import Any, Protocol, TypeVar

from robocore.assembly import Assembly
from robocore.config.layers import Override, overrides_from, read_config
from robocore.config.settings import resolve_path
from robocore.controller import Controller
from robocore.errors import InputError, Place
from robocore.missions import Ending
from robocore.report import Reporter
from robocore.safety.state import DRIVE, DriveState
from robocore.services import Service, Simulator, Truth

__all__ = ["Sim", "Simulate", "Truth"]

S = TypeVar("S", bound=Service)

__tracebackhide__ = True
"""pytest then shows a failure at the user's line."""

DEFAULT_CONFIG = "builtin:robots/pioneer.yaml"


class Sim:
    """Time passes only while the test awaits. A behaviour's or driver's exception fails the test."""

    def __init__(self, controller: Controller) -> None:
        self.controller = controller
        self.board = controller.board
        self.reporter = Reporter(controller)
        self.error_raised = False

    @property
    def now(self) -> float:
        return self.controller.loop.time()

    @property
    def truth(self) -> Truth:
        """The referee's `pose` and `collisions`."""
        return self._simulator().truth()

    @property
    def drive(self) -> DriveState:
        """What the base was last told, by whom, and why it is stopped."""
        return self.board[DRIVE]

    async def run_for(self, seconds: float) -> None:
        await self._unless_faulted(asyncio.sleep(seconds))

    async def until(self, condition: Callable[[], object], timeout: float = 60.0) -> None:
        """Run until the condition holds after a tick. The test fails if that takes over `timeout` seconds."""

        async def poll() -> None:
            deadline = self.now + timeout
            while not condition():
                if self.now >= deadline:
                    status = self.reporter.status()
                    why = f", stopped because {status.stopped_because}" if status.stopped_because else ""
                    where = ", ".join(f"{part:.2f}" for part in status.pose or ())
                    raise AssertionError(f"still false after {timeout:g} s; the robot is at ({where}){why}")
                await self._end_of_tick()

        await self._unless_faulted(poll())

    def start(self, plan: str) -> asyncio.Task[Ending]:
        """Start a plan, and let the test go on."""
        return self.controller.start_plan(self.controller.assembly.load_plan(plan, Place("plan")))

    def service(self, kind: type[S]) -> S:
        """One of the run's services, such as mission control."""
        return self.controller.assembly.service(kind)

    async def do(self, plan: str, timeout: float = 3600.0) -> Ending:
        """Run a plan to its end, and give its `outcome` and `reason`."""
        task = self.start(plan)
        await self._unless_faulted(asyncio.wait([task], timeout=timeout))
        if not task.done():
            raise AssertionError(f"the plan is still running after {timeout:g} s: {self.reporter.status()}")
        return task.result()

    def summary(self) -> dict[str, Any]:
        """The `steps`, `result` and `truth` of a run's summary, so far."""
        return self.reporter.findings()

    def inject(self, fault: str) -> None:
        """Start a fault, written as for `--fault`: `lidar:silent`, and later `lidar:ok`."""
        self._simulator().inject(fault)

    def estop(self, reason: str = "test") -> None:
        self.controller.gate.estop(reason)

    def reset(self) -> None:
        self.controller.gate.reset()

    def raise_if_faulted(self) -> None:
        if self.controller.error and not self.error_raised:
            self.error_raised = True
            raise self.controller.error

    async def _end_of_tick(self) -> None:
        await self.controller.beat.next()
        await self.controller.loop.settled()
        await self.controller.loop.settled()

    async def _unless_faulted(self, work: Awaitable[object]) -> None:
        task = asyncio.ensure_future(work)
        waiting: list[asyncio.Future[Any]] = [task] if self.error_raised else [task, self.controller.ended]
        try:
            await asyncio.wait(waiting, return_when=asyncio.FIRST_COMPLETED)
            self.raise_if_faulted()
            await task
        finally:
            task.cancel()

    def _simulator(self) -> Simulator:
        for service in self.controller.assembly.services.values():
            if isinstance(service, Simulator):
                return service
        raise InputError("this config has no simulator")


class Simulate(Protocol):
    """The type of pytest's `simulate` fixture."""

    async def __call__(
        self,
        *extras: object,
        config: str | Path = DEFAULT_CONFIG,
        shapes: list[dict[str, Any]] | None = None,
        set: Mapping[str, Any] | None = None,
    ) -> Sim:
        """Start a robot with these behaviours, missions or driver classes added.

        `shapes` replaces the world, and `set` overrides config keys as `--set` does.
        """


def assemble_for_test(
    extras: tuple[object, ...],
    config: str | Path,
    shapes: list[dict[str, Any]] | None,
    settings: Mapping[str, Any],
) -> Assembly:
    overrides = [] if shapes is None else [Override("sim.world", {"shapes": shapes}, "shapes")]
    overrides += overrides_from(settings)
    assembly = Assembly(read_config(resolve_path(config), overrides), extras=extras)
    real = [name for name, driver in assembly.drivers.items() if not driver.simulated]
    if real:
        raise InputError(f"tests run in virtual time and move nothing real, but {real[0]} is not simulated")
    return assembly
