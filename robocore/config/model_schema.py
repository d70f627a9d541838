"""One settings model as a JSON Schema, in draft 7 since every editor knows that, and with no references."""

from typing import Any

from pydantic import BaseModel
from pydantic.json_schema import GenerateJsonSchema
from pydantic_core import core_schema

from robocore.config.descriptions import descriptions
from robocore.geometry import Pose

Schema = dict[str, Any]

_POSE = {
    "type": ["array", "object"],
    "format": "pose",
    "items": {"type": "number"},
    "minItems": 2,
    "maxItems": 3,
    "properties": {name: {"type": "number"} for name in Pose._fields},
    "additionalProperties": False,
}
_BOUNDS = {"gt": "exclusiveMinimum", "ge": "minimum", "lt": "exclusiveMaximum", "le": "maximum"}


class _Generator(GenerateJsonSchema):
    ignored_warning_kinds = {"skipped-choice", "non-serializable-default"}  # noqa: RUF012

    def generate_inner(self, schema: Any) -> Schema:
        found = super().generate_inner(schema)
        if schema.get("ref", "").startswith(f"{Pose.__module__}.Pose:"):
            target = self.resolve_ref_schema(found)
            target.clear()
            target.update(_POSE)
        return found

    def model_schema(self, schema: core_schema.ModelSchema) -> Schema:
        found, model = super().model_schema(schema), schema["cls"]
        for name, about in descriptions(model).items():
            field = model.model_fields[name]
            if about and (key := field.alias or name) in found.get("properties", {}):
                found["properties"][key]["description"] = about
        return found

    def handle_invalid_for_json_schema(self, schema: Any, error_info: str) -> Schema:
        return {}  # A plug-in's own type: only its validator knows what it takes.


def model_schema(model: type[BaseModel]) -> Schema:
    whole = model.model_json_schema(schema_generator=_Generator)
    return _plain(whole, whole.pop("$defs", {}), ())


def _plain(schema: Schema, definitions: dict[str, Schema], within: tuple[str, ...]) -> Schema:
    found = {_BOUNDS.get(key, key): value for key, value in schema.items() if key != "title"}
    found.pop("discriminator", None)  # It holds references, and is no part of JSON Schema.
    if name := found.pop("$ref", "").rpartition("/")[2]:
        if name in within:  # A model that holds itself is checked to one level.
            return found
        return _plain(definitions[name] | found, definitions, (*within, name))
    if "prefixItems" in found:
        found["items"] = found.pop("prefixItems")
    for key, value in found.items():
        if key in ("properties", "patternProperties"):
            found[key] = {name: _plain(each, definitions, within) for name, each in value.items()}
        elif key in ("items", "anyOf", "oneOf", "allOf") and isinstance(value, list):
            found[key] = [_plain(each, definitions, within) for each in value]
        elif key in ("items", "additionalProperties", "propertyNames") and isinstance(value, dict):
            found[key] = _plain(value, definitions, within)
    match found.get("anyOf"):
        case [{"type": _} as only, {"type": "null"}] if not {"enum", "const"} & only.keys():
            del found["anyOf"]  # An editor can then say what is wrong, and not just that no choice fits.
            return also(only, "null") | found
    return found


def types(schema: Schema) -> list[str]:
    kinds = schema.get("type", [])
    return [kinds] if isinstance(kinds, str) else list(kinds)


def also(schema: Schema, kind: str) -> Schema:
    """The schema, accepting one more type."""
    return schema | {"type": list(dict.fromkeys([*types(schema), kind]))} if "type" in schema else schema
