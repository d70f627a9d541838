"""Matching the arguments of a call to the parameters of a function, and checking their values."""

import inspect
import os
import re
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import ConfigDict, TypeAdapter, ValidationError

from robocore.behaviours import parameters
from robocore.config.validation import explain
from robocore.errors import InputError, nearest_name
from robocore.files.names import as_stored
from robocore_missions.control.syntax import Argument, Call

_LARGEST = 1e15
"""As for settings: its square overflows nothing."""


class Arguments(NamedTuple):
    positional: list[Any]
    keywords: dict[str, Any]


class _Parameter(NamedTuple):
    name: str
    required: bool
    many: bool
    by_position: bool
    adapter: TypeAdapter[Any]


@cache
def _parameters(function: Callable[..., Any]) -> list[_Parameter]:
    declared, config = inspect.signature(function).parameters, ConfigDict(allow_inf_nan=False)
    found = []
    for name, (kind, default) in parameters(function).items():
        many = declared[name].kind is inspect.Parameter.VAR_POSITIONAL
        by_position = declared[name].kind is not inspect.Parameter.KEYWORD_ONLY
        # In a tuple, because pydantic takes no config beside a type that has its own.
        adapter: TypeAdapter[Any] = TypeAdapter(tuple[kind], config=config)  # type: ignore[valid-type]
        found.append(_Parameter(name, default is ... and not many, many, by_position, adapter))
    return found


def usage(name: str, function: Callable[..., Any]) -> str:
    """As `NAVIGATE(x, y, [theta])`."""
    words = [
        f"{p.name}..." if p.many else p.name if p.required else f"[{p.name}]" for p in _parameters(function)
    ]
    return f"{name}({', '.join(words)})"


def bind(
    call: Call, function: Callable[..., Any], written: str = "", folders: Sequence[Path] = ()
) -> Arguments:
    """Checked values for `function`, after its first parameter. A wrong one raises `InputError`.

    A file is looked for in `folders`, and then in the working folder.
    """
    declared, hint = _parameters(function), f"it is written {written or usage(call.name, function)}"
    slots = [parameter for parameter in declared if parameter.by_position]
    arguments, given = Arguments([], {}), set()
    for index, argument in enumerate(call.positional):
        if index >= len(slots) and not (slots and slots[-1].many):
            if index and type(argument.value) is type(call.positional[index - 1].value) is int:
                hint += ", and decimals with a point"
            raise InputError(f"one argument too many; {hint}", argument.place, call.name)
        parameter = slots[min(index, len(slots) - 1)]
        given.add(parameter.name)
        arguments.positional.append(_checked(call, parameter, argument, folders))
    named = {parameter.name.lower(): parameter for parameter in declared if not parameter.many}
    for key, argument in call.keywords.items():
        if key not in named:
            raise InputError(
                f"unknown argument '{key}'; {nearest_name(key, named)}", argument.place, call.name
            )
        if named[key].name in given:
            raise InputError(f"'{key}' is given twice", argument.place, call.name)
        given.add(named[key].name)
        arguments.keywords[named[key].name] = _checked(call, named[key], argument, folders)
    for parameter in declared:
        if parameter.required and parameter.name not in given:
            raise InputError(f"'{parameter.name}' is missing; {hint}", call.place, call.name)
    return arguments


def _checked(call: Call, parameter: _Parameter, argument: Argument, folders: Sequence[Path]) -> Any:
    if isinstance(argument.value, Call):
        raise InputError(f"{parameter.name} should be a value, not a mission", argument.place, call.name)
    try:
        value = _validated(parameter.adapter, argument.value)
    except ValidationError as invalid:
        raise InputError(f"{parameter.name} {explain(invalid.errors())}", argument.place, call.name) from None
    if isinstance(argument.value, bool) and not isinstance(value, bool):
        raise InputError(
            f"{parameter.name} should be a number, not {argument.value}", argument.place, call.name
        )
    if isinstance(value, float) and abs(value) > _LARGEST:
        raise InputError(f"{parameter.name} is too large", argument.place, call.name)
    if argument.doubt and isinstance(value, float):
        raise InputError(argument.doubt, argument.place, call.name)
    if isinstance(value, Path):
        name = str(value).replace("\\", "/")
        # os.path, since pathlib raises for a name that is too long.
        return next(filter(os.path.exists, (as_stored(folder / name) for folder in folders)), value)
    return value


def _validated(adapter: TypeAdapter[Any], value: Any) -> Any:
    """A choice such as 'fast' may be in any letter case, as names may."""
    try:
        return adapter.validate_python((value,))[0]
    except ValidationError as invalid:
        listed = " ".join(str(error.get("ctx", {}).get("expected", "")) for error in invalid.errors())
        same = [each for each in re.findall(r"'([^']*)'", listed) if each.lower() == str(value).lower()]
        if len(same) != 1 or not isinstance(value, str):
            raise
    return adapter.validate_python((same[0],))[0]
