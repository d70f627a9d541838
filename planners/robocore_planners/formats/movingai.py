"""Maps and scenarios of the Moving AI Lab's grid benchmarks."""

import re
from typing import NamedTuple

import numpy as np

from robocore.errors import InputError, Place
from robocore.geometry import FREE, OCCUPIED, Grid, Pose
from robocore_planners.formats.source import MB, Source
from robocore_planners.grids.raster import MAX_CELLS

_PASSABLE, _BLOCKED = ".GS", "@OTW"
_STRAY = re.compile(f"[^{_PASSABLE}{_BLOCKED}]")
_WHOLE = re.compile(r"[0-9]{1,9}")
_LENGTH = re.compile(r"[0-9]{1,20}([.,][0-9]*)?([eE][+-]?[0-9]{1,2})?")
_VERSION = re.compile(r"version[\s;]+[\d.,]+[\s;]*", re.IGNORECASE)
_FIELDS = "bucket, map, width, height, start x, start y, goal x, goal y, length"


class Problem(NamedTuple):
    start: tuple[int, int]
    """(row, column), as is `goal`."""
    goal: tuple[int, int]
    length: float
    """The published optimum."""
    place: Place


def read_movingai_map(source: Source) -> Grid:
    """A grid in the file's own frame: the point (x, y) is the middle of column x in the y-th row written."""
    lines = _lines(source, 128 * MB, r"type\s+\S+$|(height|width)\s+\S+$")
    height, width, rows = _header(lines, Place(str(source.path)))
    for place, row in rows:
        if stray := _STRAY.search(row):
            cause = f"{stray[0]!r} is no terrain; expected one of {_PASSABLE} (free) or {_BLOCKED} (blocked)"
            raise InputError(cause, place._replace(column=stray.start() + 1))
        if len(row) != width:
            raise InputError(f"the row has {len(row)} cells, but the header's width is {width}", place)
    if len(rows) != height:
        raise InputError(f"the map has {len(rows)} rows, but the header's height is {height}", lines[-1][0])
    cell_of = np.full(128, OCCUPIED, dtype=np.int8)
    cell_of[list(_PASSABLE.encode())] = FREE
    letters = np.frombuffer("".join(row for _, row in rows).encode(), dtype=np.uint8)
    return Grid(cell_of[letters].reshape(height, width), 1.0, Pose(-0.5, -0.5))


def read_scenario(source: Source, grid: Grid) -> list[Problem]:
    """The problems in file order, checked against the map that they are for."""
    lines = _lines(source, 16 * MB, r"version[\s;]+\d|.*\d[\s;]+\d+[\s;]+\d")
    if lines and _VERSION.fullmatch(lines[0][1]):
        del lines[0]
    if not lines:
        raise InputError(f"there are no problems; expected lines of {_FIELDS}", Place(str(source.path)))
    return [_problem(line, place, grid) for place, line in lines if line.strip("; ")]


def _lines(source: Source, limit: int, begins: str) -> list[tuple[Place, str]]:
    return [(line.place, line.text.strip()) for line in source.read_lines(limit, begins)]


def _header(lines: list[tuple[Place, str]], file: Place) -> tuple[int, int, list[tuple[Place, str]]]:
    """Height, width and the lines that follow the header."""
    size: dict[str, int] = {}
    for index, (place, line) in enumerate(lines):
        match line.lower().split():
            case ["type", "octile"]:
                pass
            case ["height" | "width" as name, value] if name not in size:
                if not _WHOLE.fullmatch(value) or int(value) == 0:
                    raise InputError(f"expected a whole number above 0, not '{value[:40]}'", place, name)
                size[name] = int(value)
            case ["map"] if len(size) == 2:
                if size["height"] * size["width"] > MAX_CELLS:
                    raise InputError(f"the map has more than the limit of {MAX_CELLS:,} cells", place)
                return size["height"], size["width"], lines[index + 1 :]
            case _:
                cause = f"expected 'type octile', 'height H', 'width W' and 'map', but found '{line[:40]}'"
                raise InputError(cause, place)
    raise InputError("the file ends before the line 'map'", file)


def _problem(line: str, place: Place, grid: Grid) -> Problem:
    # Counted from the end, since the map's name may hold spaces.
    fields = line.replace(";", " ").split()
    if len(fields) < 9 or not all(map(_WHOLE.fullmatch, fields[-7:-1])) or not _LENGTH.fullmatch(fields[-1]):
        raise InputError(f"expected {_FIELDS}, with tabs between; found '{line[:80]}'", place)
    width, height, start_x, start_y, goal_x, goal_y = map(int, fields[-7:-1])
    if (height, width) != grid.cells.shape:
        rows, columns = grid.cells.shape
        raise InputError(f"this is for a map of {width} x {height}, not one of {columns} x {rows}", place)
    for name, x, y in (("start", start_x, start_y), ("goal", goal_x, goal_y)):
        if x >= width or y >= height:
            raise InputError(f"the {name} ({x}, {y}) is off the map", place)
    return Problem((start_y, start_x), (goal_y, goal_x), float(fields[-1].replace(",", ".")), place)
