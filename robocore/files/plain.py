"""Formats that are read line by line."""

import re
from collections.abc import Iterator
from itertools import chain, islice
from typing import NamedTuple

from robocore.errors import InputError, Place
from robocore.files.numbers import with_point
from robocore.files.text import as_typed

MAX_LINES = 500_000
MAX_LINE_LENGTH = 500_000
_TITLE_LINES = 20


class Line(NamedTuple):
    place: Place
    text: str
    """With its indent, but no spaces at the end."""

    @staticmethod
    def number(word: str) -> float | None:
        """One of its words as a finite number, with either decimal mark."""
        value = float(with_point(word) or "nan")
        return value if abs(value) < float("inf") else None


def check_lines(text: str, source: str, most: int = MAX_LINES) -> None:
    if text.count("\n") > most:
        raise InputError(f"too large: more than the limit of {most:,} lines", Place(source))


def parse_lines(text: str, source: str, begins: str) -> Iterator[Line]:
    """Those that hold anything. Any above the first that the pattern `begins` matches are a title."""
    check_lines(text, source)
    lines = _filled(text, source)
    head = list(islice(lines, _TITLE_LINES + 1))
    starts = (at for at, line in enumerate(head) if re.match(begins, line.text.strip()[:200], re.IGNORECASE))
    return chain(head[next(starts, 0) :], lines)


def _filled(text: str, source: str) -> Iterator[Line]:
    for number, line in enumerate(text.split("\n"), 1):
        if len(line) > MAX_LINE_LENGTH:
            cause = f"the line is longer than the limit of {MAX_LINE_LENGTH:,} characters"
            raise InputError(cause, Place(source, number))
        if line := line.rstrip():
            yield Line(Place(source, number), as_typed(line))
