"""Finding a file by the name that a user typed."""

import os
import unicodedata
from pathlib import Path


def composed(name: str) -> str:
    return unicodedata.normalize("NFC", name)


def as_stored(path: Path) -> Path:
    """With its accents as the disk has them: macOS stores é as two characters, and keyboards type one."""
    if str(path).isascii() or os.path.lexists(path):
        return path
    found = Path()
    for depth, part in enumerate(path.parts):
        if not os.path.lexists(found / part):
            same = [name for name in _names_in(found) if composed(name) == composed(part)]
            if len(same) != 1:
                return found.joinpath(*path.parts[depth:])
            part = same[0]
        found /= part
    return found


def case_hint(path: Path) -> str:
    """For a missing file that Windows and macOS would have found."""
    same = [name for name in _names_in(path.parent) if name.casefold() == path.name.casefold() != ""]
    return f"; did you mean '{same[0]}'? Letter case matters" if same and same[0] != path.name else ""


def _names_in(folder: Path) -> list[str]:
    try:
        return sorted(each.name for each in folder.iterdir())
    except (OSError, ValueError):
        return []
