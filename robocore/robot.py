"""The robot as one behaviour or mission sees it."""

import asyncio
import copy
from collections.abc import Awaitable, Callable, Coroutine, Iterator
from contextlib import ExitStack, contextmanager
from datetime import datetime
from functools import partial
from typing import TYPE_CHECKING, Any, TypeVar

import structlog

from robocore.arbiter import Arbiter, Claim, Claimant
from robocore.controls import BaseControl, Claimable, Control
from robocore.errors import RobocoreError, nearest_name
from robocore.geometry import Floats, Pose
from robocore.keys import Key
from robocore.messages import POSE, Ranges
from robocore.missions import Ending
from robocore.services import Service, Simulator
from robocore.tunables import Tunable

if TYPE_CHECKING:
    from robocore.controller import Controller

T = TypeVar("T")
S = TypeVar("S", bound=Service)


class Robot:
    """What a behaviour, mission or service is handed: its view of the robot, at its layer's priority."""

    def __init__(self, controller: "Controller", name: str, layer: str) -> None:
        self._controller = controller
        self.name = name
        self.config = controller.config
        self.board = controller.board
        self.odometry = controller.trail
        self.sensors = controller.sensors
        self.range_sensors: list[Key[Ranges]] = controller.surroundings.keys
        """The keys of the sensors behind `obstacles`."""
        self.claimant = Claimant(name, self.config.layers.index(layer))
        self.log = structlog.get_logger(behaviour=name)
        self._on_child_error: Callable[[BaseException], None] = self.fault

    @property
    def now(self) -> float:
        """Seconds on the robot's monotonic clock. `asyncio.sleep` and `asyncio.timeout` use the same one."""
        return self._controller.loop.time()

    @property
    def calendar(self) -> datetime:
        """The date and time in UTC, for schedules and reports. It can step: never use it for control."""
        return self._controller.calendar()

    @property
    def ended_because(self) -> str | None:
        """Why the run has ended, for clean-up that wants to say so."""
        ended = self._controller.ended
        return ended.result().reason if ended.done() else None

    @property
    def pose(self) -> Pose:
        """Where the robot believes it is, in the `map` frame."""
        return self.board[POSE]

    @property
    def stalled_since(self) -> float | None:
        """When the base was found not to move when driven, unless it has moved since."""
        return self._controller.gate.stall.since

    def obstacles(self) -> Floats:
        """What the guard's sensors see or have just seen (n, 2), in the `base` frame as it stands now."""
        return self._controller.surroundings.points(self.now).copy()

    def tick(self) -> Awaitable[None]:
        """Wait for the next control tick. A command given on waking reaches the driver in that same tick."""
        return self._controller.beat.next()

    @property
    def base(self) -> Claimable[BaseControl]:
        return Claimable(partial(BaseControl, self, self._arbiter("base")))

    def actuator(self, name: str) -> Claimable[Control[Any]]:
        return Claimable(partial(Control, self, self._arbiter(name)))

    def publish(self, key: Key[T], value: T, stamp: float | None = None) -> None:
        """Write to the blackboard, becoming the key's one writer."""
        self.board.write(key, value, by=self.name, stamp=stamp)

    def spawn(self, coroutine: Coroutine[Any, Any, T]) -> asyncio.Task[T]:
        """Start a child. It ends with its parent, and if it raises, the robot stops."""
        task = asyncio.create_task(coroutine)
        task.add_done_callback(self._child_done)
        return task

    async def compute(self, function: Callable[..., T], *args: Any, takes: float = 0.1) -> T:
        """Call a function on a worker thread. In virtual time that lasts `takes` seconds.

        It should release the GIL, as `nogil` kernels do, and its arguments must not change meanwhile.
        """
        return await self._controller.jobs.compute(self.name, partial(function, *args), takes)

    def tunable(self, name: str, value: float, low: float, high: float, about: str = "") -> Tunable:
        """A number that an operator may change while the robot runs. Read its `value` at each use."""
        return self._controller.tunables.declare(name, value, low, high, about)

    async def submit_plan(self, text: str, source: str) -> Ending:
        """For a service that brings plans from outside: run one in its turn, so that a replay runs it too."""
        accepted = await self._controller.requests.submit("plan", self.name, text=text, source=source)
        (submitted,) = (
            each for each in self._controller.operations.plans if each.number == accepted["number"]
        )
        await asyncio.wait([submitted.task])
        assert submitted.ending
        return submitted.ending

    def service(self, kind: type[S]) -> S:
        """A running service, as named in this behaviour's or mission's `needs`."""
        if issubclass(kind, Simulator):
            raise RobocoreError("the simulator's truth is closed to behaviours and missions")
        for service in self._controller.assembly.services.values():
            if isinstance(service, kind) and not isinstance(service, Simulator):
                return service
        raise RobocoreError(f"{kind.__name__} is not running: name it in `needs`")

    def estop(self, reason: str) -> None:
        """Stop every actuator now, until an operator resets the e-stop."""
        self._controller.gate.estop(f"{reason} (by {self.name})")

    def fault(self, error: BaseException, who: str | None = None) -> None:
        """Stop the motors and end the run as failed, as an uncaught exception would."""
        self._controller.fault(who or f"behaviour {self.name}", error)

    def on_layer(self, name: str, layer: str) -> "Robot":
        """The robot under another name and priority, for a service that starts work of its own."""
        return Robot(self._controller, name, layer)

    def handling(self, on_child_error: Callable[[BaseException], None]) -> "Robot":
        """The same robot, but an exception in a child that it spawns goes to this function."""
        twin = copy.copy(self)
        twin._on_child_error = on_child_error
        return twin

    @contextmanager
    def suppressing(self, reason: str) -> Iterator[None]:
        """Keep every actuator from this layer and those below it. Higher layers still act."""
        claimant = Claimant(f"{self.name} (held)", self.claimant.rank - 0.5)
        with ExitStack() as stack:
            for channel in self._controller.gate.channels.values():
                claim: Claim[Any] = Claim(claimant, reason, suppresses=True)
                channel.arbiter.add(claim)
                stack.callback(channel.arbiter.remove, claim)
            yield

    def _arbiter(self, name: str) -> Arbiter[Any]:
        channels = self._controller.gate.channels
        if name not in channels:
            raise RobocoreError(f"this robot has no actuator '{name}'; {nearest_name(name, channels)}")
        return channels[name].arbiter

    def _child_done(self, task: asyncio.Task[Any]) -> None:
        if not task.cancelled() and (error := task.exception()):
            self._on_child_error(error)


def controller_of(robot: Robot) -> "Controller":
    """For the kernel's own services. It is no member of `Robot`, since it leads past the safety gate."""
    return robot._controller
