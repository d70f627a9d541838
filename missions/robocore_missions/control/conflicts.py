"""Faults that show before a plan runs: two steps on one actuator, and a STOP_ with nothing to stop."""

import inspect
from typing import Any

from robocore import InputError
from robocore.errors import Place
from robocore_missions.control.tree import Step


def check_conflicts(plan: Step) -> None:
    """Raises `InputError`. It also ties each STOP_ to the background missions that it ends."""
    _follow(plan, [])


def _follow(step: Step, running: list[Step]) -> list[Step]:
    """The background missions that may be running after a step, given those that may be before it."""
    if step.is_mission:
        return _mission(step, running)
    if step.kind == "parallel":
        users: dict[str, Step] = {}
        for branch in step.children:
            own = [each for each in branch.walk() if each.actuators]
            for second in own:
                for first in users.values():
                    _share_nothing(first, second, "in parallel with")
            users |= {actuator: each for each in reversed(own) for actuator in each.actuators}
        after = [_follow(branch, running) for branch in step.children]
        kept = [each for each in running if all(each in branch for branch in after)]
        return kept + [each for branch in after for each in branch if each not in running]
    if step.kind == "recover":
        first, *fallback = step.children
        return list(dict.fromkeys(_follow(first, running) + _in_turn(fallback, running)))
    return _in_turn(step.children, running)


def _in_turn(steps: list[Step], running: list[Step]) -> list[Step]:
    for step in steps:
        running = _follow(step, running)
    return running


def _mission(step: Step, running: list[Step]) -> list[Step]:
    if step.kind == "stop":
        step.stops = _targets(step, running)
        return [each for each in running if each not in step.stops]
    for other in running:
        _share_nothing(other, step, "while it is held by")
        if other.mission is step.mission and _values(other) == _values(step):
            raise _complaint(step, f"{other.call} is still running from line {_written(other).line}")
    return [*running, step] if step.kind == "start" else running


def _targets(stop: Step, running: list[Step]) -> list[Step]:
    """All that match, except that a complex mission stops its own before its caller's."""
    wanted = _values(stop, defaults=False) if stop.call.positional or stop.call.keywords else {}
    matching = [
        each
        for each in running
        if each.mission is stop.mission
        and all(_values(each)[name] == value for name, value in wanted.items())
    ]
    if not matching:
        assert stop.mission
        raise _complaint(
            stop, f"nothing to stop: no {'such ' if wanted else ''}{stop.mission.name} is running here"
        )
    for outer in stop.ancestors():
        if outer.kind == "complex" and (own := [each for each in matching if outer in each.ancestors()]):
            return own
    return matching


def _values(step: Step, defaults: bool = True) -> dict[str, Any]:
    assert step.mission
    bound = inspect.signature(step.mission.function).bind(
        None, *step.arguments.positional, **step.arguments.keywords
    )
    if defaults:
        bound.apply_defaults()
    return bound.arguments


def _share_nothing(first: Step, second: Step, how: str) -> None:
    for actuator in second.actuators:
        if actuator in first.actuators:
            where = _written(first)
            other = f"{first.call} (line {where.line}, column {where.column})"
            raise _complaint(second, f"needs the {actuator} {how} {other}, which needs it too")


def _written(step: Step) -> Place:
    """Where the operator wrote the step, or the complex mission that it is part of."""
    return [step, *(outer for outer in step.ancestors() if outer.kind == "complex")][-1].call.place


def _complaint(step: Step, cause: str) -> InputError:
    return InputError(cause, _written(step), step.call.name)
