"""YAML 1.2 as plain values, each remembering where it was written."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.error import MarkedYAMLError, YAMLError
from ruamel.yaml.nodes import MappingNode, Node, ScalarNode

from robocore.errors import InputError, Place

MAX_VALUES = 200_000
"""Counted with aliases expanded, so that a few lines cannot grow into gigabytes."""
MAX_DEPTH = 40

KeyPath = tuple[str | int, ...]
_TAG = "tag:yaml.org,2002:"


class Text(str):
    """A string that knows its file's folder, so that a path in it is found from any working folder."""

    folder: Path = Path()


@dataclass
class Document:
    data: Any
    places: dict[KeyPath, Place] = field(default_factory=dict)

    def place(self, *keys: str | int) -> Place:
        """Where a key was written, or else the nearest key around it."""
        while keys and keys not in self.places:
            keys = keys[:-1]
        return self.places[keys]


def parse_yaml(text: str, source: str, folder: Path) -> Document:
    builder = _Builder(source, folder)
    # Text copied from a web page has no-break spaces, which YAML would take as part of a key.
    text = re.sub(r"^[ \xa0]+|(?<=[:-])\xa0", lambda gap: " " * len(gap[0]), text, flags=re.MULTILINE)
    try:
        # Tabs after a value are invisible and harmless, but the parser refuses them.
        root = builder.yaml.compose(re.sub(r"(?<![ \t])[ \t]+$", "", text, flags=re.MULTILINE))
        return Document(None if root is None else builder.build(root, ()), builder.places)
    except MarkedYAMLError as error:
        mark = error.problem_mark or error.context_mark
        cause = f"not valid YAML: {error.problem}"
        if "'\\t'" in cause:
            cause = "not valid YAML: indent with spaces, not tabs"
        elif "could not find expected ':'" in cause and error.context_mark:
            mark, cause = (
                error.context_mark,
                "not valid YAML: expected 'key: value', with a space after the colon",
            )
        elif "mapping values are not allowed" in cause:
            cause += " (check the indentation and the line above, and quote any text that holds ': ')"
        elif error.context and error.context_mark and error.context_mark.line != mark.line:
            cause += f" ({error.context} that starts on line {error.context_mark.line + 1})"
        raise InputError(cause, Place(source, mark.line + 1, mark.column + 1)) from None
    except (YAMLError, AssertionError) as error:  # The parser asserts on an unknown %YAML version.
        raise InputError(f"not valid YAML: {str(error).splitlines()[0]}", Place(source)) from None
    except RecursionError:
        raise InputError(f"nested more than {MAX_DEPTH} deep", Place(source)) from None


class _Builder:
    def __init__(self, source: str, folder: Path) -> None:
        self.yaml = YAML(typ="safe", pure=True)
        self.source, self.folder = source, folder
        self.places: dict[KeyPath, Place] = {(): Place(source)}
        self.values = 0

    def place(self, node: Node) -> Place:
        return Place(self.source, node.start_mark.line + 1, node.start_mark.column + 1)

    def build(self, node: Node, path: KeyPath, depth: int = 0) -> Any:
        self.values += 1
        if self.values > MAX_VALUES:
            raise InputError(f"more than {MAX_VALUES:,} values once aliases are expanded", self.place(node))
        if depth > MAX_DEPTH:
            raise InputError(f"nested more than {MAX_DEPTH} deep", self.place(node))
        if isinstance(node, ScalarNode):
            return self.scalar(node)
        if isinstance(node, MappingNode):
            return self.mapping(node, path, depth + 1)
        items = []
        for index, item in enumerate(node.value):
            self.places[(*path, index)] = self.place(item)
            items.append(self.build(item, (*path, index), depth + 1))
        return items

    def mapping(self, node: MappingNode, path: KeyPath, depth: int) -> dict[str, Any]:
        inherited: dict[str, Any] = {}
        own: dict[str, Any] = {}
        for key_node, value_node in node.value:
            place = self.place(key_node)
            if not isinstance(key_node, ScalarNode):
                raise InputError("a key must be a plain name", place)
            key = str(key_node.value)
            if key_node.tag == _TAG + "merge":
                merged = self.build(value_node, path, depth)
                for part in merged if isinstance(merged, list) else [merged]:
                    if not isinstance(part, dict):
                        raise InputError("'<<' merges mappings only", place)
                    inherited = part | inherited
            elif key in own:
                raise InputError(f"given twice, first on line {self.places[(*path, key)].line}", place, key)
            else:
                self.places[(*path, key)] = place
                own[key] = self.build(value_node, (*path, key), depth)
        return inherited | own

    def scalar(self, node: ScalarNode) -> Any:
        kind = str(node.tag).removeprefix(_TAG)
        if kind in ("null", "bool", "int", "float"):
            try:
                return self.yaml.constructor.construct_object(node)
            except (ValueError, KeyError, IndexError):
                raise InputError(f"'{node.value[:40]}' is not a valid {kind}", self.place(node)) from None
        if kind not in ("str", "timestamp", "value"):
            raise InputError(f"the tag '{node.tag}' is not supported", self.place(node))
        text = Text(node.value)
        text.folder = self.folder
        return text
