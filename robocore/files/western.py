"""Telling Windows-1252 from other code pages and from damaged UTF-8, which it would decode into nonsense."""

import re

_UPPER, _LOWER = "À-ÖØ-ÞŒŠŽŸ", "ß-öø-ÿœšž"
_ACCENTED = _UPPER + _LOWER
_LETTER = "A-Za-z" + _ACCENTED
_CLOSERS = "\xa0»«\u2019\u2018”“\u203a…\u2013—®™"
"""What may follow a word's last letter."""
_SIGNS = "€†‡‰•¡¢£¥§©±¹²³¶¼½¾¿\xd7÷"
_NOT_WESTERN = (
    f"[ƒ\u02c6\u02dc¤¦¨¬¯\xb8\u201a](?:[{_LETTER}]|[^\0-\x7f])",  # Marks that stand in no word.
    f"(?<![{_LETTER}])(?![Þþ].\\b|[Çç]à|öö|ää)[{_ACCENTED}]{{2,}}(?![{_LETTER}])",  # A word of accents alone.
    f"(?![äö]{{4}})[{_ACCENTED}]{{4}}",
    f"(?!ß)[{_LOWER}][{_UPPER}]|[a-z][ÂÃŒŠŽŸ]",  # A capital within a word.
    f"(?<![{_LETTER}])[ÂÃŒŠŽŸ](?![{_LETTER}])|Ã[a-z]",  # What is left of a longer character.
    f"(?![¡¿•]|.[Øø])[{_SIGNS}°ªº\xb4·][{_ACCENTED}]|[{_ACCENTED}][{_SIGNS}°ºªµ„]",  # Sign and accent.
    f"[a-z](?![•\xd7²])[{_SIGNS}][a-z]|[©¢£¶][a-z]|[a-z][¡¿]",
    f"(?!.?[±\xd7]|[¡¿]{{2}})[{_SIGNS}][{_SIGNS}ªº®\xad]",
    "[\u2018\u2019“”•\u2013—\u2039][A-Za-z][ŒŠŽŸ\u2039‰]",  # Shift JIS.
)
_FOREIGN = re.compile("|".join(_NOT_WESTERN))
_UTF8 = re.compile(rb"[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}")
# Such as the end of „Fuß“, which happens to be valid UTF-8 too.
_WORD_END = re.compile(f"(?![ÂÃâ])[{_ACCENTED}][{_CLOSERS}]+")
_BEYOND_ASCII = re.compile(rb"[\x80-\xff]")
_CONTEXT, _SAMPLE = 40, 2**18


def is_western(data: bytes) -> bool:
    """Whether these bytes read as a Western European language in Windows-1252, with no UTF-8 among them."""
    try:
        data.decode("cp1252")
    except UnicodeDecodeError:
        return False
    # A long file is judged by a part of it, which is quick.
    first = _BEYOND_ASCII.search(data)
    start = max(first.start() - _CONTEXT, 0) if first else 0
    sample = data[start : start + _SAMPLE]
    if any(not _WORD_END.fullmatch(found.decode("cp1252")) for found in _UTF8.findall(sample)):
        return False
    return not _FOREIGN.search(sample.decode("cp1252"))
