"""Text in Pillow's built-in font, which has few glyphs beyond ASCII."""

import unicodedata
from functools import lru_cache

from PIL import ImageFont

from robocore.view.text import printable

Font = ImageFont.FreeTypeFont | ImageFont.ImageFont
_LONGEST = 2000
"""Characters. No picture has room for more, and Pillow would draw them all the same."""

_SPELLINGS = {
    "\N{RIGHTWARDS ARROW}": "->",
    "\N{LEFTWARDS ARROW}": "<-",
    "\N{MULTIPLICATION SIGN}": "x",
    "\N{MINUS SIGN}": "-",
    "\N{EN DASH}": "-",
    "\N{EM DASH}": "-",
    "\N{LESS-THAN OR EQUAL TO}": "<=",
    "\N{GREATER-THAN OR EQUAL TO}": ">=",
    "\N{LATIN SMALL LETTER SHARP S}": "ss",
    "\N{GREEK SMALL LETTER THETA}": "theta",
}


@lru_cache
def font(size: int) -> Font:
    return ImageFont.load_default(size)


def spelt(text: str) -> str:
    """The nearest that the font can show."""
    return "".join(map(_spelling, unicodedata.normalize("NFC", printable(text[:_LONGEST]))))


@lru_cache(maxsize=256)
def _spelling(character: str) -> str:
    if character.isascii() or _glyph(character) != _glyph("\uffff"):
        return character
    unaccented = unicodedata.normalize("NFKD", character).encode("ascii", "ignore").decode()
    return _SPELLINGS.get(character) or unaccented or "?"


def _glyph(character: str) -> bytes:
    return bytes(font(16).getmask(character))


def wrapped(text: str, face: Font, width: float, most_lines: int) -> list[str]:
    """Lines no wider than `width`, broken at spaces where there are any. Dots stand for what does not fit."""
    lines: list[str] = []
    for paragraph in text.splitlines():
        rest = spelt(paragraph).strip()
        while rest:
            if len(lines) == most_lines:
                last = lines.pop()
                return [*lines, last[: _fitting(last, face, width - face.getlength("..."))] + "..."]
            end = _fitting(rest, face, width)
            if end < len(rest) and " " in rest[: end + 1]:
                end = rest.rindex(" ", 0, end + 1)
            lines.append(rest[:end])
            rest = rest[end:].lstrip()
    return lines


def _fitting(text: str, face: Font, width: float) -> int:
    """How many of the first characters fit; at least one."""
    for count, character in enumerate(text):
        width -= face.getlength(character)
        if width < 0:
            return max(count, 1)
    return len(text)
