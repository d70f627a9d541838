"""YAML 1.2 as plain values, each remembering where it was written."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.composer import Composer
from ruamel.yaml.error import MarkedYAMLError, YAMLError
from ruamel.yaml.nodes import MappingNode, Node, ScalarNode

from robocore.errors import InputError, Place
from robocore.files.numbers import between_semicolons, doubtful_comma
from robocore.files.plain import check_lines
from robocore.files.text import SPACES
from robocore.files.yaml_scalars import TAG, number_of, scalar_value

MAX_VALUES, MAX_CHARACTERS = 100_000, 4_000_000
"""Counted with aliases expanded, so that a few lines cannot grow into gigabytes."""
MAX_LINES, MAX_DEPTH = 50_000, 40

KeyPath = tuple[str | int, ...]
_TOO_DEEP = f"nested more than {MAX_DEPTH} deep"
_NO_KEY = "not valid YAML: expected 'key: value', with a space after the colon; a title needs '#' before it"
_GAP = re.compile(f"[ \t{SPACES}]+")


class Text(str):
    """A string that knows its file's folder, so that a path in it is found from any working folder."""

    folder: Path = Path()


def text_from(folder: Path, written: str) -> Text:
    text = Text(written)
    text.folder = folder
    return text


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
    check_lines(text, source, MAX_LINES)
    if text.count(",") > MAX_VALUES:  # The parser would take seconds to find that out.
        raise InputError(f"more than {MAX_VALUES:,} values", Place(source))
    builder = _Builder(_GAP.sub(_plain_gap, text), source, folder)
    try:
        root = builder.yaml.compose(builder.text)
    except MarkedYAMLError as error:
        raise _explained(error, builder.text, source) from None
    # The parser asserts on an unknown %YAML version, and overflows on an escape such as \UFFFFFFFF.
    except (YAMLError, AssertionError, ValueError, OverflowError) as error:
        raise InputError(f"not valid YAML: {str(error).partition(chr(10))[0]}", Place(source)) from None
    if isinstance(root, ScalarNode) and root.end_mark.line > root.start_mark.line and not root.style:
        raise InputError(_NO_KEY, builder.place(root))
    return Document(None if root is None else builder.build(root, ()), builder.places)


def _plain_gap(gap: re.Match[str]) -> str:
    """Pasted text has no-break spaces, which YAML takes for letters, and tabs that it refuses."""
    before, after = gap.string[gap.start() - 1 : gap.start()], gap.string[gap.end() : gap.end() + 1]
    if after in ("", "\n"):
        return ""
    if before in ("", "\n"):
        return re.sub(r"[^\t]", " ", gap[0])
    return " " * len(gap[0]) if before in ":,-[{" or after in "#]}" else gap[0]


def _explained(error: MarkedYAMLError, text: str, source: str) -> InputError:
    mark, cause = error.problem_mark or error.context_mark, str(error.problem)[:200]
    above = [(at, line) for at, line in enumerate(text.split("\n")[: mark.line + 1]) if line.strip()]
    number, first = next(((at, line) for at, line in above if not line.lstrip().startswith("#")), (0, ":"))
    if not re.search(r":(\s|$)|^\s*[-%\[{]", first):
        return InputError(_NO_KEY, Place(source, number + 1, 1))
    if "'\\t'" in cause:
        cause = "indent with spaces, not tabs"
    elif "could not find expected ':'" in cause and error.context_mark:
        mark, cause = error.context_mark, "expected 'key: value', with a space after the colon"
    elif "mapping values are not allowed" in cause:
        cause += " (check the indentation and the line above, and quote any text that holds ': ')"
    elif "escape" in cause:
        cause += " (put text with a backslash in single quotes)"
    elif error.context and error.context_mark and error.context_mark.line != mark.line:
        cause += f" ({error.context} that starts on line {error.context_mark.line + 1})"
    return InputError(f"not valid YAML: {cause}", Place(source, mark.line + 1, mark.column + 1))


class _BoundedComposer(Composer):
    """Stops at the limits, rather than first parse all that lies beyond them."""

    source = ""
    _nodes = _level = 0

    def compose_node(self, parent: Any, index: Any) -> Any:
        self.warn_double_anchors = False  # YAML allows them.
        self._nodes += 1
        self._level += 1
        if self._nodes > MAX_VALUES or self._level > MAX_DEPTH + 1:
            cause = f"more than {MAX_VALUES:,} values" if self._nodes > MAX_VALUES else _TOO_DEEP
            raise InputError(cause, Place(self.source, self.parser.peek_event().start_mark.line + 1))
        node = super().compose_node(parent, index)
        self._level -= 1
        return node


class _Builder:
    def __init__(self, text: str, source: str, folder: Path) -> None:
        self.yaml = YAML(typ="safe", pure=True)
        self.yaml.Composer = _BoundedComposer
        self.yaml.composer.source = source
        self.text, self.source, self.folder = text, source, folder
        self.places: dict[KeyPath, Place] = {(): Place(source)}
        self.values = self.characters = 0

    def place(self, node: Node) -> Place:
        return Place(self.source, node.start_mark.line + 1, node.start_mark.column + 1)

    def build(self, node: Node, path: KeyPath, depth: int = 0) -> Any:
        self.values += 1
        if self.values > MAX_VALUES:
            raise InputError(f"more than {MAX_VALUES:,} values once aliases are expanded", self.place(node))
        if depth > MAX_DEPTH:
            raise InputError(_TOO_DEEP, self.place(node))
        if isinstance(node, ScalarNode):
            return self.scalar(node)
        if isinstance(node, MappingNode):
            return self.mapping(node, path, depth + 1)
        if numbers := self.written_numbers(node):
            return numbers
        items = []
        for index, item in enumerate(node.value):
            self.places[(*path, index)] = self.place(item)
            items.append(self.build(item, (*path, index), depth + 1))
        return items

    def written_numbers(self, node: Node) -> list[float] | None:
        """Those of `[1,5; 2]`, which YAML would cut at the comma."""
        if not getattr(node, "flow_style", False) or not all(
            isinstance(item, ScalarNode) and not item.style for item in node.value
        ):
            return None
        written = self.text[node.start_mark.index : node.end_mark.index].partition("[")[2][:-1]
        self.count(written, node)
        if cause := doubtful_comma(re.sub("#.*", "", written)):
            raise InputError(cause, self.place(node))
        return [number_of(word) for word in between_semicolons(written) or ()]

    def count(self, text: str, node: Node) -> None:
        self.characters += len(text)
        if self.characters > MAX_CHARACTERS:
            cause = f"more than {MAX_CHARACTERS:,} characters once aliases are expanded"
            raise InputError(cause, self.place(node))

    def mapping(self, node: MappingNode, path: KeyPath, depth: int) -> dict[str, Any]:
        inherited: dict[str, Any] = {}
        own: dict[str, Any] = {}
        for key_node, value_node in node.value:
            place = self.place(key_node)
            if not isinstance(key_node, ScalarNode):
                raise InputError("a key must be a plain name", place)
            key = str(key_node.value)
            self.count(key, key_node)
            if key_node.tag == TAG + "merge":
                merged = self.build(value_node, path, depth)
                for part in merged if isinstance(merged, list) else [merged]:
                    if not isinstance(part, dict):
                        raise InputError("'<<' merges mappings only", place)
                    inherited |= {name: value for name, value in part.items() if name not in inherited}
            elif key in own:
                raise InputError(f"given twice, first on line {self.places[(*path, key)].line}", place, key)
            else:
                self.places[(*path, key)] = place
                own[key] = self.build(value_node, (*path, key), depth)
        return inherited | own

    def scalar(self, node: ScalarNode) -> Any:
        self.count(node.value, node)
        try:
            value = scalar_value(node, self.yaml.constructor.construct_object)
        except ValueError as error:
            raise InputError(str(error), self.place(node)) from None
        return text_from(self.folder, value) if isinstance(value, str) else value
