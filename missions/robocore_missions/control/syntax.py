"""The text of a plan, as calls. It is parsed, never evaluated.

plan  = { call (";" | newline) }
call  = NAME [ "(" [ argument { "," argument } ] ")" ]
argument = [ NAME "=" ] value
value = number | string | true | false | none | "[" values "]" | call
"""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from robocore.errors import InputError, Place

MAX_DEPTH = 32
MAX_TOKENS = 200_000

# Word processors curl quotes and lengthen minus signs.
_SINGLE, _DOUBLE = "'\u2018\u2019\u201a", '"\u201c\u201d\u201e'
_TOKEN = re.compile(
    rf"""(?P<skip>[^\S\n]+|\#[^\n]*)
    |(?P<number>[-+\u2212\u2013]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)
    |(?P<name>[^\W\d]\w*)
    |(?P<string>[{_SINGLE}][^{_SINGLE}\n]*[{_SINGLE}]|[{_DOUBLE}][^{_DOUBLE}\n]*[{_DOUBLE}])
    |(?P<mark>[()\[\],;=\n])""",
    re.VERBOSE,
)
_CONSTANTS = {"true": True, "false": False, "none": None, "null": None}


class Argument(NamedTuple):
    value: Any
    place: Place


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
    return _Parser(list(_tokens(text, source))).plan()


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
        if word == "\n":
            line, line_start = line + 1, at
        if kind != "skip" and not (word == "\n" and depth > 0):
            yield _Token(kind, word, place)
    yield _Token("end", "", Place(source, line, at - line_start + 1))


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
                raise InputError(f"expected ';' or a new line after {token.text}, not {after}", after.place)
        return calls

    def _call(self, name: _Token) -> Call:
        call = Call(name.text.upper(), name.place)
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
                place = self._peek().place
                call.positional.append(Argument(self._value(), place))
        return call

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
            return [self._value() for _ in self._items("]")]
        token = self._take()
        if token.kind == "number":
            text = re.sub("[\u2212\u2013]", "-", token.text)
            if len(text) > 100 or not math.isfinite(float(text)):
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
