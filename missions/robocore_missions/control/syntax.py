"""The text of a plan, as calls. It is parsed, never evaluated.

plan  = { call (";" | newline) }
call  = NAME [ "(" [ argument { ("," | ";") argument } ] ")" ]
argument = [ NAME "=" ] value
value = number | string | true | false | none | "[" values "]" | call

In brackets whose values are parted by ";", a comma is a decimal mark.
"""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, NamedTuple

from robocore.errors import InputError, Place
from robocore.files.numbers import doubtful_comma
from robocore.files.text import MINUSES, as_typed, tidy

MAX_DEPTH = 32
MAX_TOKENS = 200_000
_LONGEST_WORD, _LONGEST_TEXT = 100, 10_000

# Word processors curl quotes and lengthen minus signs.
_SINGLE, _DOUBLE = "'\u2018\u2019\u201a", '"\u201c\u201d\u201e\xab\xbb'
_TOKEN = re.compile(
    rf"""(?P<skip>[^\S\n]+|\#[^\n]*)
    |(?P<number>[-+{MINUSES}]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+{MINUSES}]?[0-9]+)?)
    |(?P<name>[^\W\d]\w*)
    |(?P<string>[{_SINGLE}][^{_SINGLE}\n]*[{_SINGLE}]|[{_DOUBLE}][^{_DOUBLE}\n]*[{_DOUBLE}])
    |(?P<mark>[()\[\],;=\n])""",
    re.VERBOSE,
)
_CONSTANTS = {"true": True, "false": False, "none": None, "null": None}


class Argument(NamedTuple):
    value: Any
    place: Place
    doubt: str | None = None
    """What to say if this is to be a real number: the comma after it may be its decimal mark."""


@dataclass(frozen=True)
class Call:
    name: str
    """In capitals."""
    place: Place
    positional: list[Argument] = field(default_factory=list)
    keywords: dict[str, Argument] = field(default_factory=dict)

    def __str__(self) -> str:
        parts = [_spell(argument.value) for argument in self.positional]
        parts += [f"{key}={_spell(argument.value)}" for key, argument in self.keywords.items()]
        return f"{self.name}({', '.join(parts)})"


def _spell(value: Any) -> str:
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_spell, value))}]"
    if isinstance(value, str):
        return f'"{value}"' if set(value) & set(_SINGLE) else f"'{value}'"
    return str(value).removesuffix(".0")


class _Token(NamedTuple):
    kind: str
    text: str
    place: Place

    def __str__(self) -> str:
        return {"": "the end of the plan", "\n": "the end of the line"}.get(self.text, f"'{self.text[:40]}'")


def parse_plan(text: str, source: str) -> list[Call]:
    return _Parser(_with_decimal_commas(list(_tokens(tidy(text), source)))).plan()


def _tokens(text: str, source: str) -> Iterator[_Token]:
    at = line_start = depth = count = 0
    line = 1
    while at < len(text):
        place = Place(source, line, at - line_start + 1)
        match = _TOKEN.match(text, at)
        if match is None:
            unclosed = text[at] in _SINGLE + _DOUBLE
            raise InputError("this quote is never closed" if unclosed else f"unexpected {text[at]!r}", place)
        kind, word, at = str(match.lastgroup), match.group(), match.end()
        depth += (word in ("(", "[")) - (word in (")", "]"))
        if depth > MAX_DEPTH:
            raise InputError(f"nested more than {MAX_DEPTH} deep", place)
        if (count := count + 1) > MAX_TOKENS:
            raise InputError(f"a plan may have at most {MAX_TOKENS:,} words and signs", place)
        if kind != "skip" and len(word) > (most := _LONGEST_TEXT if kind == "string" else _LONGEST_WORD):
            raise InputError(f"this {kind} is too large: the limit is {most:,} characters", place)
        if word == "\n":
            line, line_start = line + 1, at
        if kind != "skip" and not (word == "\n" and depth > 0):
            yield _Token(kind, word, place)
    yield _Token("end", "", Place(source, line, at - line_start + 1))


def _with_decimal_commas(tokens: list[_Token]) -> list[_Token]:
    """`(1,5; 2)` as `(1.5, 2)`."""
    open_brackets: list[list[int]] = []
    absorbed: set[int] = set()
    for at, token in enumerate(tokens):
        if token.text in ("(", "["):
            open_brackets.append([])
        elif open_brackets and token.text in (",", ";"):
            open_brackets[-1].append(at)
        elif open_brackets and token.text in (")", "]"):
            marks = open_brackets.pop()
            commas = [mark for mark in marks if tokens[mark].text == ","]
            apart = all(later - earlier > 2 for earlier, later in pairwise(commas))
            if len(commas) < len(marks) and apart and all(_is_split(tokens[c - 1 : c + 2]) for c in commas):
                for comma in commas:
                    whole, _, fraction = tokens[comma - 1 : comma + 2]
                    tokens[comma - 1] = whole._replace(text=f"{whole.text}.{fraction.text}")
                    absorbed |= {comma, comma + 1}
                for mark in marks:
                    tokens[mark] = tokens[mark]._replace(text=",")
    return [token for at, token in enumerate(tokens) if at not in absorbed]


def _is_split(tokens: list[_Token]) -> bool:
    """Whether these read like `-1,5`."""
    return bool(re.fullmatch(r"[-+]?\d+,\d+", as_typed(_written(tokens))))


def _written(tokens: list[_Token]) -> str:
    """With a space wherever there was a gap."""
    gaps = (after.place != _end_of(before) for before, after in pairwise(tokens))
    return tokens[0].text + "".join(" " * gap + each.text for gap, each in zip(gaps, tokens[1:], strict=True))


def _end_of(token: _Token) -> Place:
    return token.place._replace(column=(token.place.column or 1) + len(token.text))


class _Parser:
    def __init__(self, tokens: list[_Token]) -> None:
        self._tokens, self._at = tokens, 0

    def plan(self) -> list[Call]:
        calls = []
        while (token := self._take()).kind != "end":
            if token.text in (";", "\n"):
                continue
            if token.kind != "name":
                raise InputError(f"expected the name of a mission, not {token}", token.place)
            calls.append(self._call(token))
            if (after := self._peek()).text not in (";", "\n", ""):
                hint = "; a title needs '#' before it" if len(calls) == 1 and self._peek(-1) is token else ""
                cause = f"expected ';' or a new line after {token.text}, not {after}{hint}"
                raise InputError(cause, after.place)
        return calls

    def _call(self, name: _Token) -> Call:
        call, plain = Call(name.text.upper(), name.place), []
        for _ in self._items(")") if self._peek().text == "(" else ():
            if self._peek().kind == "name" and self._peek(1).text == "=":
                key, _ = self._take(), self._take()
                if key.text.lower() in call.keywords:
                    raise InputError(f"'{key.text}' is given twice", key.place)
                call.keywords[key.text.lower()] = Argument(self._value(), key.place)
            elif call.keywords:
                raise InputError(
                    "an argument without a name cannot follow one with a name", self._peek().place
                )
            else:
                plain.append(first := self._at)
                call.positional.append(Argument(self._value(), self._tokens[first].place))
        self._note_doubts(call, plain)
        return call

    def _note_doubts(self, call: Call, starts: list[int]) -> None:
        """`NAVIGATE(1,5, 2)` has a comma without a space and one with, which suggests a decimal comma."""
        tokens, listed = self._tokens, ""
        for at in starts:
            gap = " " * (tokens[at].place != _end_of(tokens[at - 1]))
            listed += ("," + gap if listed else "") + (
                tokens[at].text if tokens[at].kind == "number" else "x"
            )
        if doubt := doubtful_comma(listed):
            for index, at in enumerate(starts):
                if _is_split(tokens[at : at + 3]):
                    call.positional[index] = call.positional[index]._replace(doubt=doubt)

    def _items(self, closer: str) -> Iterator[None]:
        """Takes an opening bracket, yields where each item stands, and takes the commas and the closer."""
        opener = self._take()
        while self._peek().text != closer:
            if self._peek().kind != "end":
                yield None
            after = self._peek()
            if after.text == ",":
                self._take()
            elif after.kind == "end":
                raise InputError(f"this '{opener.text}' is never closed", opener.place)
            elif after.text != closer:
                since = (
                    "" if after.place.line == opener.place.line else f" (opened on line {opener.place.line})"
                )
                raise InputError(f"expected ',' or '{closer}'{since}, not {after}", after.place)
        self._take()

    def _value(self) -> Any:
        if self._peek().text == "[":
            first, values = self._at, [self._value() for _ in self._items("]")]
            flat = all(type(value) is int for value in values)
            if flat and (doubt := doubtful_comma(_written(self._tokens[first : self._at]))):
                raise InputError(doubt, self._tokens[first].place)
            return values
        token = self._take()
        if token.kind == "number":
            if not math.isfinite(float(text := as_typed(token.text))):
                raise InputError("this number is too large", token.place)
            return int(text) if text.lstrip("+-").isdigit() else float(text)
        if token.kind == "string":
            return token.text[1:-1]
        if token.kind != "name":
            raise InputError(f"expected a value, not {token}", token.place)
        if token.text.lower() in _CONSTANTS:
            return _CONSTANTS[token.text.lower()]
        if self._peek().text != "(":
            raise InputError(f"write '{token.text}' in quotes, or with () if it is a mission", token.place)
        return self._call(token)

    def _peek(self, ahead: int = 0) -> _Token:
        return self._tokens[min(self._at + ahead, len(self._tokens) - 1)]

    def _take(self) -> _Token:
        self._at += 1
        return self._peek(-1)
