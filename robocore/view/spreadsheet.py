"""CSV in which text stays text. Every table that may hold anyone's words is written here."""

import re
from collections.abc import Iterable

from robocore.view.text import printable

_NUMBER = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")
_SIGN = "[-=+@\uff0d\uff1d\uff0b\uff20]"  # Some spreadsheets take the full-width ones too.
# Where the comma is the decimal mark, a spreadsheet begins a new cell at a semicolon or a tab.
_FORMULA = re.compile(rf"^(?=[\t\r\n]|\s*{_SIGN})|(?<=.[;\t])(?= *{_SIGN})|(?<=^;)(?= *{_SIGN})", re.DOTALL)


def csv_text(rows: Iterable[Iterable[object]]) -> str:
    """None is an empty cell. What could pass for a formula gets an apostrophe, which marks it as text."""
    return "".join(",".join(map(_cell, row)) + "\n" for row in rows)


def _cell(value: object) -> str:
    text = "" if value is None else str(value)
    if isinstance(value, int | float) or _NUMBER.fullmatch(text):
        return text
    text = _FORMULA.sub("'", printable(text, keep="\t\r\n"))
    # Not by `csv.writer`, which before Python 3.13 leaves a lone carriage return unquoted.
    return '"' + text.replace('"', '""') + '"' if re.search(r'[",;\t\r\n]', text) else text
