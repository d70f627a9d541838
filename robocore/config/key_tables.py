"""A schema's keys as a Markdown table: what each takes, its default and its meaning."""

import json
from collections.abc import Iterator
from typing import Any

from robocore.config.model_schema import Schema, types

_TYPES = {"string": "text", "integer": "whole number", "boolean": "true or false", "object": "mapping"}
_FORMATS = {"pose": "pose", "path": "path", "date-time": "date and time"}
_BOUNDS = {"exclusiveMinimum": ">", "minimum": "≥", "exclusiveMaximum": "<", "maximum": "≤"}


def table(schema: Schema, heading: str = "Key") -> str:
    """Empty if there are no keys."""
    rows = [" | ".join(cell.replace("|", r"\|") for cell in row) for row in _rows(schema, "")]
    lines = [
        f"| {heading} | Takes | Default | Meaning |",
        "|---|---|---|---|",
        *(f"| {row} |" for row in rows),
    ]
    return "\n".join(lines) if rows else ""


def _rows(schema: Schema, prefix: str) -> Iterator[tuple[str, str, str, str]]:
    if schema.get("format") == "pose":
        return
    for name, each in schema.get("properties", {}).items():
        default = "*required*" if name in schema.get("required", ()) else _default(each)
        yield f"`{prefix}{name}`", _takes(each), default, each.get("description", "")
        yield from _rows(each, f"{prefix}{name}.")
    if isinstance(item := schema.get("items"), dict):
        yield from _rows(item, f"{prefix.removesuffix('.')}[].")
    for value in _values(schema):
        yield from _rows(value, f"{prefix}NAME.")
    for choice in _choices(schema):
        yield from _rows(choice, prefix)


def _values(schema: Schema) -> list[Schema]:
    found = [schema.get("additionalProperties"), *schema.get("patternProperties", {}).values()]
    return [each for each in found if isinstance(each, dict)]


def _choices(schema: Schema) -> list[Schema]:
    return list(schema.get("anyOf") or schema.get("oneOf") or ())


def _default(schema: Schema) -> str:
    value = schema.get("default")
    return "" if value in (None, []) or isinstance(value, dict) else f"`{_written(value)}`"


def _written(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_written, value))}]"
    if isinstance(value, float):
        return f"{value:.7g}"
    return value if isinstance(value, str) and value else json.dumps(value)


def _takes(schema: Schema) -> str:
    if choices := _choices(schema):
        return " or ".join(dict.fromkeys(_takes(each) for each in choices if each.get("type") != "null"))
    if "const" in schema or "enum" in schema:
        return ", ".join(f"`{_written(each)}`" for each in schema.get("enum") or [schema["const"]])
    if schema.get("format") in _FORMATS:
        return _FORMATS[schema["format"]]
    kinds = [_list(schema) if k == "array" else _TYPES.get(k, k) for k in types(schema) if k != "null"]
    bounds = ", ".join(f"{sign} {_written(schema[key])}" for key, sign in _BOUNDS.items() if key in schema)
    return f"{' or '.join(kinds) or 'anything'} {bounds}".strip()


def _list(schema: Schema) -> str:
    """Without the bounds of its items, which would bury the rest."""
    items = schema.get("items") or {}
    if isinstance(items, list):
        return f"[{', '.join(_takes(_unbounded(each)) for each in items)}]"
    least = f" ({schema['minItems']} or more)" if schema.get("minItems", 0) > 1 else ""
    return f"list of {_takes(_unbounded(items))}{least}" if items else "list"


def _unbounded(schema: Schema) -> Schema:
    return {key: value for key, value in schema.items() if key not in _BOUNDS}
