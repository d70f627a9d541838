"""Bytes to text, however an editor saved them."""

import codecs
import re

from robocore.errors import InputError, Place

# UTF-32 first: its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_INVISIBLE = "\ufeff\u200b\u200e\u200f\u2060"
SPACES = "\xa0\u2007\u2009\u202f\u3000"
MINUSES = "\u2212\u2010\u2011\u2012\u2013\u2014\uff0d"
"""What word processors and web pages make of a space and of a minus sign."""


def decode(data: bytes, source: str) -> str:
    """Tidy text from UTF-8, UTF-16, UTF-32 or Windows-1252. Any other encoding is refused, not garbled."""
    encoding = encoding_of(data)
    if encoding == "utf-8" and b"\0" in data:
        raise _not_text(data[: data.index(0)].decode("latin-1"), source)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        before = error.object[: error.start].decode(encoding, errors="replace")
        text = _western(data, encoding, _after(before, source))
    if "\0" in text:
        raise _not_text(text.partition("\0")[0], source)
    return tidy(text).removesuffix("\x1a")


def encoding_of(data: bytes) -> str:
    """By a file's first bytes. With no sign of another, UTF-8."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Unmarked UTF-16 shows as zeros in every other byte, since much of each format is ASCII.
    head = data[:4096]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > max(len(head) / 10, 8 * min(even, odd), 1):
        return "utf-16-le" if odd > even else "utf-16-be"
    return "utf-8"


def tidy(text: str) -> str:
    """With plain newlines, and without the marks of no width that joining and pasting leave behind."""
    for mark in _INVISIBLE:
        text = text.replace(mark, "")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def as_typed(text: str) -> str:
    """With a keyboard's spaces and minus signs, one for one."""
    return text if text.isascii() else re.sub(f"[{MINUSES}]", "-", re.sub(f"[{SPACES}]", " ", text))


def _western(data: bytes, encoding: str, damage: Place) -> str:
    from robocore.files.western import is_western  # Its patterns take a while to compile.

    if encoding != "utf-8":
        cause = f"this {encoding.upper()[:6].rstrip('-')} file is cut off or damaged here"
    elif not is_western(data):
        cause = "this is damaged, or in an encoding other than UTF-8, UTF-16 and Western Windows-1252"
    else:
        return data.decode("cp1252")
    raise InputError(f"{cause}; check the text, and save the file as UTF-8", damage)


def _after(text: str, source: str) -> Place:
    text = tidy(text)
    return Place(source, text.count("\n") + 1, len(text) - text.rfind("\n"))


def _not_text(before: str, source: str) -> InputError:
    cause = "this is not a text file (UTF-8, UTF-16 or Windows-1252): it holds a zero byte"
    return InputError(f"{cause} on line {_after(before, source).line}", Place(source))
