"""YAML's single values, and what word processors and other countries' habits make of them."""

import re
from collections.abc import Callable
from typing import Any

from ruamel.yaml.nodes import ScalarNode

from robocore.files.numbers import with_point

TAG = "tag:yaml.org,2002:"
_LONGEST_NUMBER = 100
_CURLY = {"\u2018": "\u2019", "\u201a": "\u2018\u2019", "\u201c": "\u201d", "\u201e": "\u201c\u201d"}
"""The quotes that may close each opening one."""
_NO_CHARACTER = re.compile("[\0\ud800-\udc7f\udd00-\udfff]")  # The gap is for bytes of a file's name.


def scalar_value(node: ScalarNode, construct: Callable[[ScalarNode], Any]) -> Any:
    """Raises `ValueError`, with the cause."""
    kind, written = str(node.tag).removeprefix(TAG), str(node.value)
    if kind in ("null", "bool", "int", "float"):
        if len(written) > _LONGEST_NUMBER:
            raise ValueError(f"a number may have at most {_LONGEST_NUMBER} characters")
        try:
            return construct(node)
        except (ValueError, KeyError, IndexError):
            raise ValueError(f"'{written[:40]}' is not a valid {kind}") from None
    if kind not in ("str", "timestamp", "value"):
        raise ValueError(f"the tag '{str(node.tag)[:60]}' is not supported")
    if found := _NO_CHARACTER.search(written):
        raise ValueError(f"{found[0]!r} is no character; put text with a backslash in single quotes")
    if node.style == ">" and "#" in written:
        raise ValueError("'>' joins lines, so that this text's '#' would hide those after it; write '|'")
    if node.style is not None or not written:
        return written
    foreign = len(written) <= _LONGEST_NUMBER and ("," in written or not written.isascii())
    number = with_point(written) if foreign else None
    return _unquoted(written) if number is None else number_of(number)


def number_of(word: str) -> int | float:
    return int(word) if word.lstrip("+-").isdigit() and len(word) <= _LONGEST_NUMBER else float(word)


def _unquoted(written: str) -> str:
    """Without curly quotes around it, which YAML takes for letters."""
    closers = _CURLY.get(written[:1], "")
    if closers and not any(closer in written[1:] for closer in closers):
        raise ValueError("this curly quote is not closed before a ',', ':' or '#'; use straight quotes")
    return written[1:-1] if closers and written[-1] in closers else written
