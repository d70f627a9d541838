"""The reference for people, as Markdown: every key, driver, behaviour and mission."""

import inspect
from collections import Counter
from collections.abc import Iterator

from pydantic import BaseModel

from robocore.config.catalogue import EVERY_BEHAVIOUR, Catalogue, Part
from robocore.config.descriptions import summary
from robocore.config.key_tables import table
from robocore.config.model_schema import Schema, model_schema
from robocore.config.schema import OWN_KEYS

_PREFACE = """\
# Reference

Written by `robocore schema --markdown` from the settings models and their docstrings.

[Top-level keys](#top-level-keys) · [Sections](#sections) · [Behaviours](#behaviours) · [Drivers](#drivers) ·
[Shared driver settings](#shared-driver-settings) · [Missions](#missions)

`a.b` is the key `b` under `a`, `a[].b` is `b` in each item of the list `a`, and `NAME` is a name that you
choose. A pose is `[x, y]`, `[x, y, theta]` or a mapping of those. A key may be left out unless it is
*required*.
"""
_OWN_TYPES = {"include": ["string", "array"], "devices": ["object"], "behaviours": ["object", "array"]}


def reference(parts: Catalogue) -> str:
    own = {key: {"type": _OWN_TYPES[key], "description": about} for key, about in OWN_KEYS.items()}
    blocks = [
        _PREFACE.strip(),
        "## Top-level keys",
        table(parts.kernel | {"properties": own | parts.kernel["properties"]}),
        *_sections(parts.services),
        *_behaviours(parts.behaviours),
        *_drivers(parts.drivers),
        *_missions(parts.missions),
    ]
    return "\n\n".join(filter(None, blocks)) + "\n"


def _sections(services: dict[str, Part]) -> Iterator[str]:
    yield "## Sections"
    yield "Each is a top-level key. `false` removes one that an included file has."
    for name, part in services.items():
        yield from (f"### `{name}`", part.about, table(part.schema))


def _behaviours(behaviours: dict[str, Part]) -> Iterator[str]:
    yield "## Behaviours"
    yield "Each goes under `behaviours`, and takes these two keys besides its own."
    yield "\n".join(f"- `{key}`: {about}" for key, about in EVERY_BEHAVIOUR.items())
    for name, part in behaviours.items():
        keys = part.schema["properties"]
        usual = ", ".join(f"`{key}: {keys[key]['default']}`" for key in EVERY_BEHAVIOUR if key in keys)
        yield f"### `{name}`"
        yield f"{part.about} By default {usual}." if usual else part.about
        yield table(_only(part.schema, set(keys) - set(EVERY_BEHAVIOUR)))


def _drivers(drivers: dict[str, Part]) -> Iterator[str]:
    """Drivers with one model share an entry, and what several models inherit is stated once."""
    alike: dict[object, list[str]] = {}
    for name, part in drivers.items():
        alike.setdefault(part.model if part.schema["properties"] else name, []).append(name)
    models = [model for names in alike.values() if (model := drivers[names[0]].model)]
    heirs = Counter(base for model in models for base in _lineage(model)[1:] if _declared(base))
    shared = [base for base, count in heirs.items() if count > 1]

    yield "## Drivers"
    yield "A device is `NAME: {driver: DRIVER, ...}` under `devices`, with its driver's settings."
    for names in alike.values():
        first = drivers[names[0]]
        yield "### " + ", ".join(f"`{name}`" for name in names)
        yield first.about if len(names) == 1 else "\n".join(f"- `{n}`: {drivers[n].about}" for n in names)
        if first.model:
            yield from _settings(first.model, first.schema, shared)
    yield "## Shared driver settings"
    yield "A driver's own row for a key comes before these, which count in the order of its links."
    inherited = {(owner, key) for model in models for key, owner in _owners(model).items()}
    for base in shared:
        if keys := {key for owner, key in inherited if owner is base}:
            yield from (f"### {base.__name__}", summary(base), table(_only(model_schema(base), keys)))


def _settings(model: type[BaseModel], schema: Schema, shared: list[type[BaseModel]]) -> Iterator[str]:
    owners = _owners(model)
    bases = [base.__name__ for base in _lineage(model) if base in shared and base in owners.values()]
    if bases:
        yield f"Takes {', '.join(f'[{name}](#{name.lower()})' for name in bases)}."
    own = table(_only(schema, {key for key, owner in owners.items() if owner not in shared}))
    yield own or ("" if bases else "It has no settings.")


def _owners(model: type[BaseModel]) -> dict[str, type[BaseModel]]:
    """For each key, the model that had the last word on it."""
    fields, bases = model.model_fields, reversed(_lineage(model))
    return {fields[name].alias or name: base for base in bases for name in _declared(base)}


def _lineage(model: type[BaseModel]) -> list[type[BaseModel]]:
    return [base for base in model.__mro__ if issubclass(base, BaseModel)]


def _declared(model: type[BaseModel]) -> list[str]:
    fields = {} if model is BaseModel else model.model_fields
    return [name for name in inspect.get_annotations(model) if name in fields]


def _only(schema: Schema, keys: set[str]) -> Schema:
    return schema | {"properties": {key: each for key, each in schema["properties"].items() if key in keys}}


def _missions(missions: dict[str, Part]) -> Iterator[str]:
    yield "## Missions"
    yield "The steps of a plan. `robocore missions` also lists the structures that combine them, as `RETRY`."
    for name, part in missions.items():
        declared = list(inspect.signature(part.function).parameters.values())[1:] if part.function else []
        many = {each.name for each in declared if each.kind is each.VAR_POSITIONAL}
        required = [key for key in part.schema.get("required", ()) if key not in many]
        words = (
            f"{each.name}..."
            if each.name in many
            else each.name
            if each.name in required
            else f"[{each.name}]"
            for each in declared
        )
        yield f"### `{name}({', '.join(words)})`"
        yield from (part.about, table(part.schema | {"required": required}, "Argument"))
