"""All that outside programs may rely on, as one tree. `python -m tests.api.promises` freezes this release's.

A node is a dictionary. `has` holds its named parts; `comparing.py` says what its other keys mean.
"""

import ast
import json
from enum import Enum
from importlib.metadata import version
from typing import get_args, get_type_hints
from unittest import mock

from pydantic import TypeAdapter

from robocore.cli import command_line
from robocore.config.catalogue import catalogue
from robocore.config.model_schema import model_schema, types
from robocore.plugins import Plugins
from robocore.remote.protocol import REQUESTS
from tests.api.listing import Listing
from tests.api.source import alternatives
from tests.shared import ROOT

SNAPSHOT = "promises.json"
_BOUNDS = dict.fromkeys(["minimum", "maximum", "minItems", "maxItems", "minLength", "maxLength"], 0)
_BOUNDS |= {"exclusiveMinimum": 1, "exclusiveMaximum": 1}


def promises(listing=None):
    parts = catalogue()
    assert not parts.notes, parts.notes
    found = {f"config {key}": node for key, node in of_schema(parts.kernel)["has"].items()}
    for kind in ("services", "drivers", "behaviours", "missions"):
        for name, part in getattr(parts, kind).items():
            found[f"{kind[:-1]} {name}"] = of_schema(part.schema, ordered=kind == "missions")
    found |= {f"remote {name}": of_schema(model_schema(model)) for name, model in REQUESTS.items()}
    found |= {f"remote {name}": _of_call(call) for name, call in _service_calls()}
    found |= dict(_commands("robocore", command_line()))
    for module, items in (listing or Listing()).modules.items():
        found |= {f"{module}.{name}": of_item(item) for name, item in items.items()}
    return found


def snapshot(tree):
    """A line for each top node, so that a diff can be read."""
    lines = (f"{json.dumps(name)}:{json.dumps(tree[name], separators=(',', ':'))}" for name in sorted(tree))
    return "{\n" + ",\n".join(lines) + "\n}\n"


def _node(**facts):
    return {name: fact for name, fact in facts.items() if fact not in (None, [], {}) and fact is not False}


def of_item(item):
    parts = {name: of_item(each) for name, each in (item.inherited | item.members).items()}
    kind = item.type and alternatives(item.type)
    if item.arguments:
        return _node(kind=item.kind, gives=kind, has=dict(_parameters(item.arguments)))
    if item.kind == "class":
        return _node(kind="class", offers=item.bases, has=parts)
    # A key's name is in recordings, and its type is what programs read.
    return _node(kind=item.value if item.value.startswith("Key(") else "value", gives=kind)


def _parameters(arguments):
    def parameter(argument, **facts):
        return _node(accepts=argument.annotation and alternatives(argument.annotation), **facts)

    ordered = arguments.posonlyargs + arguments.args
    for at, each in enumerate(ordered):
        name = each.arg if each in arguments.args else f"#{at}"
        yield name, parameter(each, position=at, required=at < len(ordered) - len(arguments.defaults))
    for each, default in zip(arguments.kwonlyargs, arguments.kw_defaults, strict=True):
        yield each.arg, parameter(each, required=not isinstance(default, ast.expr))
    for stars, each in (("*", arguments.vararg), ("**", arguments.kwarg)):
        if each:
            yield stars, parameter(each)


def of_schema(schema, ordered=False, **facts):
    accepts, bounds, parts = [], {}, {}
    for choice in _choices(schema):
        values = choice.get("enum", [choice["const"]] if "const" in choice else [])
        accepts += [repr(value) for value in values] or types(choice)
        for word in sorted(_BOUNDS.keys() & choice.keys()):
            side, sign = ("lower", 1) if "min" in word.lower() else ("upper", -1)
            bounds[side] = [sign * choice[word], _BOUNDS[word]]
        for at, (name, each) in enumerate(choice.get("properties", {}).items()):
            required = name in choice.get("required", ())
            parts[name] = of_schema(each, required=required, position=at if ordered else None)
        items = choice.get("items")
        inner = dict(enumerate(items)) if isinstance(items, list) else {"": items}
        inner["*"] = choice.get("additionalProperties")
        parts |= {f"[{name}]": of_schema(each) for name, each in inner.items() if isinstance(each, dict)}
    return _node(accepts=sorted(set(accepts)), bounds=bounds, has=parts, **facts)


def _choices(schema):
    several = schema.get("anyOf") or schema.get("oneOf")
    return [choice for each in several for choice in _choices(each)] if several else [schema]


def _service_calls():
    services = Plugins().services
    for name in services.names():
        yield from services.get(name).remote_calls(mock.Mock()).items()


def _of_call(call):
    return of_schema(TypeAdapter(call).json_schema())


def _commands(name, command):
    parts, arguments = {}, [each for each in command.params if each.param_type_name == "argument"]
    hints = get_type_hints(command.callback) if command.callback else {}
    for each in command.params:
        node = _node(
            kind="switch" if getattr(each, "is_flag", False) else "value",
            required=each.required,
            accepts=_words(hints.get(each.name, str)),
            offers=["several"] * (each.multiple or each.nargs == -1),
        )
        names = [f"#{arguments.index(each)}"] if each in arguments else each.opts + each.secondary_opts
        parts |= dict.fromkeys(names, node)
    yield f"command {name}", _node(has=parts)
    for inner in command.list_commands(None) if hasattr(command, "list_commands") else ():
        yield from _commands(f"{name} {inner}", command.get_command(None, inner))


def _words(kind):
    """What a flag of this type takes. Text and paths take anything."""
    if inner := get_args(kind):
        return _words(inner[0]) if isinstance(inner[0], type) or get_args(inner[0]) else [*map(repr, inner)]
    if issubclass(kind, Enum):
        return [repr(each.value) for each in kind]
    return [kind.__name__] if kind in (int, float) else []


if __name__ == "__main__":
    (ROOT / "tests/stored" / version("robocore") / SNAPSHOT).write_text(snapshot(promises()))
