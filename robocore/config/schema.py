"""The JSON Schema of a config file, for editors.

It sees one file, and a config may be spread over several. So it demands no key that another file could give,
and lets by any name that a `plugins` file could define. `robocore check` has the last word.
"""

from robocore.config.catalogue import Catalogue, Part
from robocore.config.model_schema import Schema, also, types

OWN_KEYS = {
    "include": "A config, or a list of them, to build on. `builtin:NAME` is one of the examples.",
    "devices": "By name: a `driver` and its settings, or `false` to remove an included device.",
    "behaviours": "By name: its settings, or `false` to remove an included one. Or a list of names.",
}
"""Those that the kernel reads without a model."""

_CLASS_NAME = {"type": "string", "pattern": "^[^. -]+$", "description": "A driver class in one of `plugins`."}


def schema_of(parts: Catalogue) -> Schema:
    own = {
        "include": {"type": ["string", "array", "null"], "items": {"type": "string"}},
        "devices": {"type": ["object", "null"], "additionalProperties": _device(parts.drivers)},
        "behaviours": _behaviours(parts.behaviours),
    }
    return {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "robocore config",
        **({"$comment": "Passed over: " + "; ".join(parts.notes)} if parts.notes else {}),
        "type": "object",
        "properties": _lenient(parts.kernel)["properties"]
        | {key: {"description": OWN_KEYS[key]} | schema for key, schema in own.items()}
        | {name: _or_false(_entry(part)) for name, part in parts.services.items()},
        "additionalProperties": False,
    }


def _device(drivers: dict[str, Part]) -> Schema:
    driver = {
        "description": "What runs the device. `robocore drivers` lists them.",
        "anyOf": [*_names(drivers), _CLASS_NAME],
    }
    cases = []
    for name, part in drivers.items():
        settings = _entry(part)
        del settings["type"]
        settings["properties"] = {"driver": {"description": part.about}} | settings.get("properties", {})
        chosen = {"type": "object", "properties": {"driver": {"const": name}}, "required": ["driver"]}
        cases.append({"if": chosen, "then": settings})
    return _or_false({"type": ["object", "null"], "properties": {"driver": driver}, "allOf": cases})


def _behaviours(behaviours: dict[str, Part]) -> Schema:
    return {
        "type": ["object", "array", "null"],
        "items": {"anyOf": [*_names(behaviours), {"type": "string"}]},
        "properties": {name: also(_entry(part), "boolean") for name, part in behaviours.items()},
        "additionalProperties": {"type": ["object", "boolean", "null"]},
    }


def _names(parts: dict[str, Part]) -> list[Schema]:
    return [{"const": name, "description": part.about} for name, part in parts.items()]


def _entry(part: Part) -> Schema:
    return _lenient(part.schema) | {"description": part.about}


def _or_false(schema: Schema) -> Schema:
    return also(schema, "boolean") | {"not": {"const": True}}


def _lenient(schema: Schema, merged: bool = True) -> Schema:
    """Mappings are `merged` from file to file, so may be empty or partial. What is in a list is whole."""
    # Editors would refuse a time without seconds, and know none of the other formats.
    found = {key: value for key, value in schema.items() if key != "format"}
    for key, value in found.items():
        if key in ("properties", "patternProperties"):
            found[key] = {name: _lenient(each, merged) for name, each in value.items()}
        elif key in ("items", "additionalProperties", "anyOf", "oneOf", "allOf"):
            inner = merged and key != "items"
            if isinstance(value, list):
                found[key] = [_lenient(each, inner) for each in value]
            elif isinstance(value, dict):
                found[key] = _lenient(value, inner)
    if merged and "oneOf" in found:  # A partial mapping may fit several.
        found["anyOf"] = found.pop("oneOf")
    if merged and "object" in types(found) and "array" not in types(found):
        found.pop("required", None)
        found.pop("minProperties", None)
        if found.get("default"):  # Each key within has its own.
            del found["default"]
        return also(found, "null")
    return found
