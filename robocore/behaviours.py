"""Behaviours: plain `async def` functions that run for as long as the robot does."""

import asyncio
import inspect
from collections.abc import Callable, Coroutine
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, get_args, get_type_hints

from pydantic import create_model

from robocore.config import Settings
from robocore.keys import Key
from robocore.scopes import Scope
from robocore.services import Service

if TYPE_CHECKING:
    from robocore.robot import Robot

OnDisplaced = Literal["resume", "restart", "end"]
RobotFunction = Callable[..., Coroutine[Any, Any, Any]]
Need = Key[Any] | type[Service] | str
"""A key that a device must publish, a service, or the name of an actuator."""


@dataclass(frozen=True)
class Behaviour:
    """What `@behaviour` makes of a function."""

    function: RobotFunction
    name: str
    layer: str
    on_displaced: OnDisplaced = "resume"
    needs: tuple[Need, ...] = ()
    writes: tuple[Key[Any], ...] = ()

    def __call__(self, robot: "Robot", **settings: Any) -> Coroutine[Any, Any, Any]:
        return self.function(robot, **settings)

    @cached_property
    def settings(self) -> type[Settings]:
        """What a config may say about it: its layer, and its parameters."""
        fields: dict[str, Any] = {
            "layer": (str, self.layer),
            "on_displaced": (OnDisplaced, self.on_displaced),
        }
        fields = parameters(self.function) | fields
        return create_model(self.name, __base__=Settings, **fields)


def behaviour(
    layer: str = "idle",
    *,
    name: str | None = None,
    on_displaced: OnDisplaced = "resume",
    needs: tuple[Need, ...] = (),
    writes: tuple[Key[Any], ...] = (),
) -> Callable[[RobotFunction], Behaviour]:
    """Make a behaviour of `async def f(robot, setting: type = default, ...)`.

    When a higher layer takes an actuator from it, it waits and goes on (`resume`), starts again from the top
    (`restart`), or is over (`end`). `needs` and `writes` let a config be checked before anything moves.
    """
    if not isinstance(layer, str):
        raise TypeError('write @behaviour(layer="reflex"), with the brackets')
    if on_displaced not in get_args(OnDisplaced):
        raise TypeError(f"on_displaced is one of {', '.join(get_args(OnDisplaced))}, not {on_displaced!r}")

    require_tuples(needs=needs, writes=writes)

    def decorate(function: RobotFunction) -> Behaviour:
        require_robot_coroutine(function)
        return Behaviour(function, name or function.__name__, layer, on_displaced, needs, writes)

    return decorate


def require_tuples(**given: object) -> None:
    for name, value in given.items():
        if not isinstance(value, tuple | list):
            raise TypeError(f"{name} is a tuple: with one item, write {name}=(item,)")


def require_robot_coroutine(function: Callable[..., Any]) -> None:
    if not inspect.iscoroutinefunction(function) or not inspect.signature(function).parameters:
        raise TypeError(f"{function.__name__} must be written 'async def {function.__name__}(robot, ...)'")


def parameters(function: Callable[..., Any], skip: int = 1) -> dict[str, tuple[Any, Any]]:
    """The type and default (`...` for none) of each parameter after `robot`."""
    found = {}
    for parameter in list(inspect.signature(function).parameters.values())[skip:]:
        default = ... if parameter.default is parameter.empty else parameter.default
        kind: Any = type(default) if isinstance(default, float | str | bool) else Any
        if parameter.annotation is not parameter.empty:
            # One at a time, so that `robot`'s own annotation need not be importable.
            holder = type("Holder", (), {"__annotations__": {"value": parameter.annotation}})
            kind = get_type_hints(holder, inspect.unwrap(function).__globals__, {}, include_extras=True)[
                "value"
            ]
        found[parameter.name] = (kind, default)
    return found


async def supervise(
    start: Callable[[], Coroutine[Any, Any, Any]],
    robot: "Robot",
    on_displaced: OnDisplaced,
    on_error: Callable[[BaseException], None],
) -> None:
    """Run a behaviour, and do as it declared whenever it is displaced."""

    async def watched() -> None:
        try:
            await start()
        except (Exception, BaseExceptionGroup, SystemExit) as error:
            on_error(error)  # Before its children are cleaned up: the motors stop first.

    while True:
        scope = Scope(robot.name)
        if on_displaced != "resume":
            robot.claimant.displaced = scope.close
        try:
            await asyncio.wait([scope.start(watched())])
            again = scope.closed and on_displaced == "restart"
        finally:
            await scope.end()
        if not again:
            return
        await robot.tick()
