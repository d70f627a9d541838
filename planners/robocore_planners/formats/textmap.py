"""A grid as plain text: four lines of header, then each cell's number, the top row first."""

from collections.abc import Iterable

import numpy as np

from robocore.errors import InputError, Place
from robocore.geometry import OCCUPIED, UNKNOWN, Grid, Pose
from robocore_planners.formats.source import MB, Line, Source
from robocore_planners.grids.raster import MAX_CELLS

VERSION = 1
_HEADER = {"robocore map": "VERSION", "resolution": "METRES", "origin": "X Y YAW", "size": "COLUMNS ROWS"}
_CELLS = {str(cell): cell for cell in range(UNKNOWN, OCCUPIED + 1)}
_FARTHEST = 1e7


def text_map(grid: Grid) -> bytes:
    """The header is written as comments, so that `numpy.loadtxt` reads the cells."""
    origin, size = map(float, grid.origin), grid.cells.shape[::-1]
    values: list[Iterable[float]] = [[VERSION], [float(grid.resolution)], origin, size]
    header = [f"# {key} {' '.join(map(str, value))}" for key, value in zip(_HEADER, values, strict=True)]
    rows = [" ".join(map(str, row.tolist())) for row in grid.cells[::-1]]
    return "\n".join([*header, *rows, ""]).encode()


def read_text_map(source: Source) -> Grid:
    lines, whole = source.read_lines(256 * MB, begins=r"#\s*robocore\s+map\s+\d"), Place(str(source.path))
    place, (version,) = _header_line(next(lines, None), "robocore map", whole)
    if version != VERSION:
        raise InputError(f"this is format {version:g}, and this robocore reads format {VERSION}", place)
    place, (resolution,) = _header_line(next(lines, None), "resolution", whole)
    if not 1e-4 <= resolution <= 1e3:
        raise InputError(f"the resolution must be from 0.0001 to 1000 metres, not {resolution:g}", place)
    place, origin = _header_line(next(lines, None), "origin", whole)
    if max(map(abs, origin)) > _FARTHEST:
        raise InputError(f"the origin must be within {_FARTHEST:,.0f} m of 0", place)
    place, (columns, rows) = _header_line(next(lines, None), "size", whole)
    if columns * rows > MAX_CELLS:
        raise InputError(f"the map has more than the limit of {MAX_CELLS:,} cells", place)
    cells: list[np.typing.NDArray[np.int8]] = []
    for line in lines:
        if len(cells) >= rows:
            raise InputError(f"the header says {rows:g} rows, but there are more", line.place)
        cells.append(_row(line, columns))
    if not cells or len(cells) != rows:
        raise InputError(f"the header says {rows:g} rows, but there are {len(cells)}", place)
    return Grid(np.array(cells[::-1]), resolution, Pose(*origin))


def _header_line(line: Line | None, key: str, whole: Place) -> tuple[Place, list[float]]:
    expected = f"'# {key} {_HEADER[key]}'"
    if line is None:
        raise InputError(f"the file ends before {expected}", whole)
    words, start = line.text.lower().replace("#", "# ", 1).replace(";", " ").split(), ["#", *key.split()]
    numbers = [number for word in words[len(start) :] if (number := line.number(word)) is not None]
    if words[: len(start)] != start or not len(numbers) == len(words) - len(start) == len(
        _HEADER[key].split()
    ):
        raise InputError(f"expected {expected}, but found '{line.text.strip()[:40]}'", line.place)
    return line.place, numbers


def _row(line: Line, columns: float) -> np.typing.NDArray[np.int8]:
    place, words = line.place, line.text.replace(";", " ").split()
    if len(words) != columns:
        raise InputError(f"the header says {columns:g} columns, but this row has {len(words)}", place)
    try:
        return np.array([_CELLS[word] for word in words], np.int8)
    except KeyError as error:
        cause = f"a cell is a whole number from {UNKNOWN} to {OCCUPIED}, not '{error.args[0][:40]}'"
        raise InputError(cause, place) from None
