"""Missions: the steps that plans are made of, and the kernel's view of whoever runs them."""

import inspect
from collections.abc import Callable, Coroutine, Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from robocore.behaviours import Need, RobotFunction, require_robot_coroutine, require_tuples
from robocore.errors import Place
from robocore.services import Service

if TYPE_CHECKING:
    from robocore.robot import Robot

MAX_STEPS = 10_000
"""In a plan, once it is expanded."""
MAX_LIVE_STEPS = 200
"""In one that arrives while the robot runs, since it is checked on the control loop."""

Outcome = Literal["succeeded", "failed", "aborted"]


class Ending(NamedTuple):
    """How a mission, a plan or a run ended, and why."""

    outcome: Outcome
    reason: str


class Setback(Ending):
    """An ending that time may mend, as it does a low battery, so that the plan is worth trying again."""


@dataclass(frozen=True)
class Mission:
    """What `@mission` makes of a function."""

    function: RobotFunction
    name: str
    needs: tuple[Need, ...] = ()
    background: bool = False
    check: Callable[..., Iterable[Need] | None] | None = None

    def __call__(self, robot: "Robot", *args: Any, **kwargs: Any) -> Coroutine[Any, Any, Any]:
        return self.function(robot, *args, **kwargs)


@dataclass(frozen=True)
class ComplexMission:
    """What `@complex_mission` makes of a function."""

    function: Callable[..., str]
    name: str


def mission(
    name: str | None = None,
    *,
    needs: tuple[Need, ...] = (),
    background: bool = False,
    check: Callable[..., Iterable[Need] | None] | None = None,
) -> Callable[[RobotFunction], Mission]:
    """Make a simple mission of `async def f(robot, argument: type, ...)`. Plans call it by its name.

    It fails by raising `MissionFailed`, and may return a dictionary of findings for the summary's `result`.
    One in the `background` runs beside the steps after it, until `STOP_` and its name cancels it.
    `check(host, argument, ...)` is called before anything moves: it raises `BadSetting` for arguments that
    cannot work, and may return further needs.
    """
    if callable(name):
        raise TypeError("write @mission(), with the brackets")
    require_tuples(needs=needs)

    def decorate(function: RobotFunction) -> Mission:
        require_robot_coroutine(function)
        return Mission(function, (name or function.__name__).upper(), needs, background, check)

    return decorate


def complex_mission(name: str | None = None) -> Callable[[Callable[..., str]], ComplexMission]:
    """Make a complex mission of `def f(host, argument: type, ...)`, which returns the text of a plan."""
    if callable(name):
        raise TypeError("write @complex_mission(), with the brackets")

    def decorate(function: Callable[..., str]) -> ComplexMission:
        if inspect.iscoroutinefunction(function) or not inspect.signature(function).parameters:
            raise TypeError(f"{function.__name__} must be written 'def {function.__name__}(host, ...)'")
        return ComplexMission(function, (name or function.__name__).upper())

    return decorate


class Plan(NamedTuple):
    """A checked plan, to be run once."""

    steps: list[str]
    """Its simple missions, as text."""
    outline: Callable[[], dict[str, Any]]
    """Its tree as it stands: each node has a `mission`, a `state`, a `reason` and `children`."""
    run: Callable[[], Coroutine[Any, Any, Ending]]


class Executive(Service):
    """Mission control: the service named `control`."""

    paused_because: str | None = None

    def load(self, text: str, place: Place, most_steps: int = MAX_STEPS) -> Plan:
        """Raises `InputError` for a plan that cannot work."""
        raise NotImplementedError

    @property
    def busy(self) -> bool:
        """True while a plan runs."""
        raise NotImplementedError

    def outline(self) -> dict[str, Any] | None:
        """The tree of the running plan, or of the last."""
        raise NotImplementedError

    def pause(self, by: str, why: str = "") -> None:
        raise NotImplementedError

    def resume(self) -> None:
        raise NotImplementedError

    def abort(self, by: str, why: str, reading: str = "") -> None:
        raise NotImplementedError
