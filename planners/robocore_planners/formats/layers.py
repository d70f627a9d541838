"""A model as plain text: a plan of each level from the ground up, with x to the right and y up the page."""

import re
from collections.abc import Iterator

import numpy as np

from robocore.errors import InputError, Place
from robocore_planners.formats.source import MB, Source
from robocore_planners.formats.voxels import MAX_CELLS, Voxels, cornered, oversize

VERSION = 1
MAX_BYTES = 64 * MB
_HEADER = "robocore layers"
_STRAY = re.compile(r"[^#.]")

_Line = tuple[Place, str]


def layers_text(cells: Voxels) -> str:
    marks = np.full(cells.max(axis=0)[::-1] + 1, ord("."), np.uint8)
    marks[tuple(cells.T[::-1])] = ord("#")
    lines = [f"{_HEADER} {VERSION}"]
    for z, level in enumerate(marks):
        lines += ["", f"level {z}", *(row.tobytes().decode() for row in level[::-1])]
    return "\n".join([*lines, ""])


def read_layers(source: Source) -> Voxels:
    """The cells as `cornered` gives them. There is at least one."""
    whole = Place(str(source.path))
    lines = _lines(source)
    _check_header(*next(lines, (whole, "")))
    levels = _levels(lines)
    for place, rows in levels:
        if not rows or len(rows) != len(levels[0][1]):
            expected = f", but level 0 has {len(levels[0][1])}" if levels[0][1] else ""
            raise InputError(f"this level has {len(rows)} rows{expected}", place)
    marks = "".join(row for _, rows in levels for row in reversed(rows))
    if "#" not in marks:
        raise InputError("the model is empty: no cell is marked '#'", whole)
    if marks.count("#") > MAX_CELLS:
        raise InputError(f"too large: more than the limit of {MAX_CELLS:,} cells", whole)
    solid = np.frombuffer(marks.encode(), np.uint8).reshape(len(levels), len(levels[0][1]), -1) == ord("#")
    return cornered(np.argwhere(solid.T), whole)


def _lines(source: Source) -> Iterator[_Line]:
    """Without comments. A place's column is that of the line's first mark."""
    for line in source.read_lines(MAX_BYTES, begins=r"robocore\s+layers\s+\d"):
        if content := line.text.partition(";")[0].strip():
            yield line.place._replace(column=1 + len(line.text) - len(line.text.lstrip())), content


def _check_header(place: Place, line: str) -> None:
    expected = f"{_HEADER} {VERSION}"
    if not line:
        raise InputError("the file is empty", place)
    found = " ".join(line[:40].lower().split())
    if not found.startswith(f"{_HEADER} "):
        raise InputError(f"expected a MagicaVoxel file or '{expected}', but found {line[:40]!r}", place)
    if found != expected:
        version = found.removeprefix(f"{_HEADER} ")
        raise InputError(f"this is format {version}, and this robocore reads format {VERSION}", place)


def _levels(lines: Iterator[_Line]) -> list[tuple[Place, list[str]]]:
    levels: list[tuple[Place, list[str]]] = []
    width = 0
    for place, line in lines:
        if not levels or line[:5].lower() == "level":
            if line[:40].lower().split() != ["level", str(len(levels))]:
                raise InputError(f"expected 'level {len(levels)}', but found {line[:40]!r}", place)
            levels.append((place, []))
            continue
        if stray := _STRAY.search(line):
            column = (place.column or 1) + stray.start()
            raise InputError(f"a cell is '#' or '.', not {stray[0]!r}", place._replace(column=column))
        width = width or len(line)
        if len(line) != width:
            raise InputError(f"this row has {len(line)} cells, but the first has {width}", place)
        rows = levels[-1][1]
        rows.append(line)
        if excess := oversize([width, len(rows), len(levels)]):
            raise InputError(excess, place)
    return levels
