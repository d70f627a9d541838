"""A grid as plain text: four lines of header, then each cell's number, the top row first."""

import math

import numpy as np

from robocore.errors import InputError, Place
from robocore.geometry import OCCUPIED, UNKNOWN, Grid, Pose
from robocore_planners.formats.source import Source

VERSION = 1
_HEADER = {"robocore map": "VERSION", "resolution": "METRES", "origin": "X Y YAW", "size": "COLUMNS ROWS"}
_CELLS = {str(cell): cell for cell in range(UNKNOWN, OCCUPIED + 1)}

_Line = tuple[Place, list[str]]


def text_map(grid: Grid) -> bytes:
    """The header is written as comments, so that `numpy.loadtxt` reads the cells."""
    values = [VERSION], [float(grid.resolution)], map(float, grid.origin), grid.cells.shape[::-1]
    header = [f"# {key} {' '.join(map(str, value))}" for key, value in zip(_HEADER, values, strict=True)]
    rows = [" ".join(map(str, row.tolist())) for row in grid.cells[::-1]]
    return "\n".join([*header, *rows, ""]).encode()


def read_text_map(source: Source) -> Grid:
    name, text = str(source.path), source.read_text()
    numbered = enumerate(text.split("\n"), 1)
    lines = ((Place(name, number), line.split()) for number, line in numbered if line.strip())
    end: _Line = Place(name, text.count("\n") + 1), []

    place, (version,) = _header_line(next(lines, end), "robocore map")
    if version != VERSION:
        raise InputError(f"this is format {version:g}, and this robocore reads format {VERSION}", place)
    place, (resolution,) = _header_line(next(lines, end), "resolution")
    if not 1e-4 <= resolution <= 1e3:
        raise InputError(f"the resolution must be from 0.0001 to 1000 metres, not {resolution:g}", place)
    _, origin = _header_line(next(lines, end), "origin")
    place, (columns, rows) = _header_line(next(lines, end), "size")
    cells = [_row(line, columns) for line in lines]
    if not cells or len(cells) != rows:
        raise InputError(f"the header says {rows:g} rows, but there are {len(cells)}", place)
    return Grid(np.array(cells[::-1]), resolution, Pose(*origin))


def _header_line(line: _Line, key: str) -> tuple[Place, list[float]]:
    (place, words), start = line, ["#", *key.split()]
    try:
        numbers = [float(word) for word in words[len(start) :]]
    except ValueError:
        numbers = []
    whole = len(numbers) == len(_HEADER[key].split()) and all(map(math.isfinite, numbers))
    if words[: len(start)] != start or not whole:
        raise InputError(f"expected '# {key} {_HEADER[key]}', but found '{' '.join(words)[:40]}'", place)
    return place, numbers


def _row(line: _Line, columns: float) -> np.typing.NDArray[np.int8]:
    place, words = line
    if len(words) != columns:
        raise InputError(f"the header says {columns:g} columns, but this row has {len(words)}", place)
    try:
        return np.array([_CELLS[word] for word in words], np.int8)
    except KeyError as error:
        cause = f"a cell is a whole number from {UNKNOWN} to {OCCUPIED}, not '{error.args[0][:40]}'"
        raise InputError(cause, place) from None
