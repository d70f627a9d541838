"""Numbers as people write them: with a decimal comma, and in lists that semicolons then divide."""

import re

from robocore.files.text import as_typed

NUMBER = re.compile(r"[+-]?(\d+([.,]\d*)?|[.,]\d+)([eE][+-]?\d+)?", re.ASCII)
MAYBE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_SPLIT = re.compile(r"(?<![\d.])[+-]?\d+,\d+(?![\d.])", re.ASCII)
_LEADING_ZERO = re.compile(r",0\d")


def with_point(word: str) -> str | None:
    """A number as Python reads it. None if it is no number, or if its comma might divide thousands."""
    word = as_typed(word).strip()
    if not NUMBER.fullmatch(word) or ("," in word and MAYBE_THOUSANDS.fullmatch(word)):
        return None
    return word.replace(",", ".")


def between_semicolons(text: str) -> list[str] | None:
    """The numbers of `1,5; 2`, with points. None if the text is anything else."""
    words = [as_typed(word).strip() for word in text.split(";")]
    if len(words) < 2 or not all(map(NUMBER.fullmatch, words)):
        return None
    return [word.replace(",", ".") for word in words]


def doubtful_comma(listed: str) -> str | None:
    """The complaint about a list such as `1,5, 2`, which could hold two numbers or three."""
    found = _SPLIT.search(listed := as_typed(listed))
    if not found or re.search(r"\.\d", listed):
        return None
    if not (re.search(r",\s+\S", listed) or _LEADING_ZERO.search(listed)):
        return None
    cause = f"'{found[0][:40]}' could be one number or two"
    return f"{cause}; write decimals with a point, and put a space after each comma between values"
