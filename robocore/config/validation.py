"""pydantic's complaints, turned into file, line, key, cause and the nearest valid name."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import datetime
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from robocore.config.settings import BadSetting, resolve_path
from robocore.errors import InputError, nearest_name
from robocore.files.yaml_document import Document, KeyPath

M = TypeVar("M", bound=BaseModel)

_SMALLEST, _LARGEST = 1e-15, 1e15
"""No setting needs more, and within these its square or its inverse overflows nothing."""

_PLAIN_WORDS = {
    "model_type": "should be a mapping of keys and values",
    "dict_type": "should be a mapping of keys and values",
    "tuple_type": "should be a list",
    "arguments_type": "should be a list",
    "list_type": "should be a list, as [a, b]",
    "string_type": "should be text",
    "float_type": "should be a number",
    "int_type": "should be a whole number",
    "bool_type": "should be true or false",
    "float_parsing": "should be a number",
    "int_parsing": "should be a whole number",
    "int_from_float": "should be a whole number",
    "bool_parsing": "should be true or false",
}


def complaint(document: Document, keys: KeyPath, cause: str) -> InputError:
    return InputError(cause, document.place(*keys), ".".join(map(str, keys)))


@contextmanager
def blaming(document: Document, at: KeyPath) -> Iterator[None]:
    """Gives its config line to a `BadSetting` or `InputError` about the settings below the key `at`."""
    try:
        yield
    except BadSetting as error:
        raise complaint(document, (*at, *error.keys), str(error)) from None
    except InputError as error:
        if error.place is None:
            raise complaint(document, tuple(error.key.split(".")) if error.key else at, error.cause) from None
        if error.place.line is None:  # About a whole file: the fault may well be in its name.
            for keys, value in _leaves(document.data, ()):
                names_it = isinstance(value, str) and str(resolve_path(value)) == error.place.source
                if names_it and keys[: len(at)] == at:
                    raise complaint(document, keys, str(error)) from None
        raise


def _leaves(data: Any, at: KeyPath) -> Iterator[tuple[KeyPath, Any]]:
    if isinstance(data, dict | list | tuple):
        for key, value in data.items() if isinstance(data, dict) else enumerate(data):
            yield from _leaves(value, (*at, key))
    else:
        yield at, data


def validate(model: type[M], data: Any, document: Document, at: KeyPath, also: Iterable[str] = ()) -> M:
    """`data`, found in the document at `at`, as a model. `also` names keys that the caller took out of it."""
    try:
        settings = model.model_validate(data := _without_dust(data))
    except ValidationError as invalid:
        keys, cause = _diagnose(model, data, invalid.errors(), also)
        raise complaint(document, (*at, *keys), cause) from None
    for keys, value in _leaves(data, ()):
        if misfit := _misfit(value, _validated(settings, keys)):
            raise complaint(document, (*at, *keys), misfit)
    return settings


def _without_dust(data: Any) -> Any:
    """A number such as 6e-17 is a zero that was computed, and is no more fit to divide by."""
    if type(data) is dict:
        return {key: _without_dust(value) for key, value in data.items()}
    if type(data) in (list, tuple):
        return type(data)(map(_without_dust, data))
    return 0.0 if isinstance(data, float) and 0 < abs(data) < _SMALLEST else data


def _misfit(written: Any, value: Any) -> str | None:
    """What pydantic lets through in every model, and should not."""
    # It takes true for 1. Its strict mode would not, but that refuses a list for a tuple as well.
    if isinstance(written, bool) and type(value) in (int, float):
        return f"should be a number, not {_spelt(written)}"
    if isinstance(value, datetime):
        counted = re.fullmatch(r"[-+.\de]+", str(written))  # It takes 20300107 for seconds since 1970.
        if counted or not 1970 <= value.year < 3000:
            return f"should be a time from 1970 to 2999, as 2030-01-07T08:00Z, not {_spelt(written)}"
    if type(value) in (int, float) and abs(value) > (_LARGEST if type(value) is float else 2**64):
        return f"{_spelt(written)} is too large"
    return None


def _validated(value: Any, keys: KeyPath) -> Any:
    """What validation made of the value that was written at `keys`, if it is still there."""
    try:
        for key in keys:
            value = value[key] if isinstance(value, dict) or isinstance(key, int) else getattr(value, key)
    except (LookupError, AttributeError, TypeError):
        return None
    return value


def _diagnose(
    model: type[BaseModel], data: Any, errors: list[ErrorDetails], also: Iterable[str]
) -> tuple[KeyPath, str]:
    # A misspelt key also leaves the right one missing: the misspelling is the news.
    first = min(errors, key=lambda error: error["type"] != "extra_forbidden")
    keys = _written_keys(data, first)
    if first["type"] == "extra_forbidden":
        valid = [*_names_at(model, keys[:-1]), *(also if len(keys) == 1 else ())]
        if str(keys[-1]).isdecimal() and first["input"] is None:  # As in {speed: 0,5}.
            return keys, "unknown key; write decimals with a point, not a comma"
        return keys, f"unknown key; {nearest_name(str(keys[-1]), valid)}"
    if first["type"] == "missing" and isinstance(keys[-1], int):
        lacking = sum(
            error["type"] == "missing" and error["loc"][:-1] == first["loc"][:-1] for error in errors
        )
        return keys[:-1], f"should have at least {keys[-1] + lacking} items, not {keys[-1]}"
    cause = explain([error for error in errors if _written_keys(data, error) == keys])
    return keys + getattr(first.get("ctx", {}).get("error"), "keys", ()), cause


def explain(errors: list[ErrorDetails]) -> str:
    """Why one value was refused. There are several errors when it could have had several types."""
    first = errors[0]
    if first["type"].startswith("missing"):
        return "this is required"
    if first["type"] == "value_error":
        return str(first["ctx"]["error"])
    wishes = dict.fromkeys(
        _PLAIN_WORDS.get(error["type"], re.sub(r"^\w+ (?=should)| after validation", "", error["msg"]))
        for error in errors
    )
    cause = " or ".join(wishes).replace("or should be", "or")
    given = first["input"]
    if not isinstance(given, dict | list | tuple):
        cause += f", not {_spelt(given)}"
    if first["type"].endswith("_parsing") and re.fullmatch(r"[-+\d]+,\d+", str(given)):
        cause += "; write decimals with a point, and no thousands separator"
    if first["type"] in ("literal_error", "enum") and isinstance(given, str):
        hint = nearest_name(given, re.findall(r"'([^']*)'", first["ctx"]["expected"]))
        cause += f"; {hint}" if hint.endswith("?") else ""
    return cause


def _spelt(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return "nothing" if value is None else repr(value)[:60]


def _written_keys(data: Any, error: ErrorDetails) -> KeyPath:
    """The error's location without the labels that pydantic adds for the members of a union."""
    keys: list[str | int] = []
    for depth, key in enumerate(error["loc"], 1):
        in_list = isinstance(data, list | tuple) and isinstance(key, int) and key < len(data)
        if in_list or (isinstance(data, dict) and key in data):
            keys.append(key)
            data = data[key]
        elif depth == len(error["loc"]) and error["type"].startswith("missing"):
            keys.append(key)
    return tuple(keys)


def _names_at(annotation: Any, keys: KeyPath) -> Iterator[str]:
    if not (isinstance(annotation, type) and issubclass(annotation, BaseModel)):
        for member in get_args(annotation):
            yield from _names_at(member, keys)
    elif not keys:
        yield from (field.alias or name for name, field in annotation.model_fields.items())
    elif field := annotation.model_fields.get(str(keys[0])):
        yield from _names_at(field.annotation, keys[1:])
    else:  # A list position or a mapping's key, which the container above has used up.
        yield from _names_at(annotation, keys[1:])
