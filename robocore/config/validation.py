"""pydantic's complaints, turned into file, line, key, cause and the nearest valid name."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from robocore.config.settings import BadSetting
from robocore.errors import InputError, nearest_name
from robocore.files.yaml_document import Document, KeyPath

M = TypeVar("M", bound=BaseModel)

_PLAIN_WORDS = {
    "model_type": "should be a mapping of keys and values",
    "dict_type": "should be a mapping of keys and values",
    "tuple_type": "should be a list",
    "arguments_type": "should be a list",
    "float_parsing": "should be a number",
    "int_parsing": "should be a whole number",
    "int_from_float": "should be a whole number",
    "bool_parsing": "should be true or false",
}


def complaint(document: Document, keys: KeyPath, cause: str) -> InputError:
    return InputError(cause, document.place(*keys), ".".join(map(str, keys)))


@contextmanager
def blaming(document: Document, at: KeyPath) -> Iterator[None]:
    """Points a `BadSetting` raised inside at its line, below the key `at`."""
    try:
        yield
    except BadSetting as error:
        raise complaint(document, (*at, *error.keys), str(error)) from None


def validate(model: type[M], data: Any, document: Document, at: KeyPath, also: Iterable[str] = ()) -> M:
    """`data`, found in the document at `at`, as a model. `also` names keys that the caller took out of it."""
    data = {} if data is None else data
    try:
        return model.model_validate(data)
    except ValidationError as invalid:
        errors = invalid.errors()
    # A misspelt key also leaves the right one missing: the misspelling is the news.
    first = min(errors, key=lambda error: error["type"] != "extra_forbidden")
    keys = _written_keys(data, first)
    if first["type"] == "extra_forbidden":
        valid = [*_names_at(model, keys[:-1]), *(also if len(keys) == 1 else ())]
        cause = f"unknown key; {nearest_name(str(keys[-1]), valid)}"
    else:
        cause = explain([error for error in errors if _written_keys(data, error) == keys])
        keys += getattr(first.get("ctx", {}).get("error"), "keys", ())
    raise complaint(document, (*at, *keys), cause)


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
        cause += f", not {'nothing' if given is None else repr(given)[:60]}"
    if first["type"] in ("literal_error", "enum") and isinstance(given, str):
        hint = nearest_name(given, re.findall(r"'([^']*)'", first["ctx"]["expected"]))
        cause += f"; {hint}" if hint.endswith("?") else ""
    return cause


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
