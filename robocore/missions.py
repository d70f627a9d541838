"""Missions: the steps that plans are made of, and the kernel's view of whoever runs them."""

from collections.abc import Callable, Coroutine
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from robocore.behaviours import Need, RobotFunction, require_robot_coroutine
from robocore.errors import Place
from robocore.services import Service

if TYPE_CHECKING:
    from robocore.robot import Robot

Outcome = Literal["succeeded", "failed", "aborted"]


class Ending(NamedTuple):
    outcome: Outcome
    reason: str


@dataclass(frozen=True)
class Mission:
    function: RobotFunction
    name: str
    needs: tuple[Need, ...] = ()

    def __call__(self, robot: "Robot", *args: Any, **kwargs: Any) -> Coroutine[Any, Any, Any]:
        return self.function(robot, *args, **kwargs)


def mission(name: str | None = None, *, needs: tuple[Need, ...] = ()) -> Callable[[RobotFunction], Mission]:
    """Make a mission of `async def f(robot, argument: type, ...)`; plans call it by its name in capitals.

    It fails by raising `MissionFailed`, and may return a dictionary of findings for the summary's `result`.
    """
    if callable(name):
        raise TypeError("write @mission(), with the brackets")

    def decorate(function: RobotFunction) -> Mission:
        require_robot_coroutine(function)
        return Mission(function, (name or function.__name__).upper(), needs)

    return decorate


class Executive(Service):
    """Mission control: the service named `control`."""

    def load(self, text: str, place: Place) -> list[str]:
        """Check a plan and keep it to be run. Gives its simple missions as text, or raises `InputError`."""
        raise NotImplementedError

    async def run(self, robot: "Robot") -> Ending:
        """Carry out the plan that was loaded."""
        raise NotImplementedError
