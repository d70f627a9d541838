"""Mazes of square cells: the CiberRato contest's lab XML, and micromouse text."""

import re
from collections.abc import Iterator
from typing import NamedTuple
from xml.parsers import expat

from robocore.errors import InputError, Place, nearest_name
from robocore.geometry import Pose
from robocore_planners.formats.source import MB, Line, Source

MAX_SIDE = 128
"""Cells."""
MAX_TARGETS = 100
_DRAWING = r"[o+]\s*-|\||.*(o---|---o)"
"""A line of a micromouse maze, even a faulty one, and not its title."""
_CASE = str.maketrans("Osg", "oSG")
_TAGS = {tag.lower(): tag for tag in ("Lab", "Beacon", "Row", "Target", "Wall")}


class Target(NamedTuple):
    x: float
    y: float
    radius: float = 1.0


class Maze(NamedTuple):
    """Cells are 2 by 2 from the origin at the bottom left, so their centres lie on odd coordinates."""

    columns: int
    rows: int
    walls: frozenset[tuple[int, int]]
    """The middle of each inner wall. With an even x it runs north, and with an even y east."""
    targets: tuple[Target, ...]

    @property
    def start(self) -> Pose:
        return Pose(self.targets[0].x, self.targets[0].y, 0.0)


class _Element(NamedTuple):
    tag: str
    attributes: dict[str, str]
    line: Line

    @property
    def place(self) -> Place:
        return self.line.place

    def text(self, name: str) -> str:
        if name not in self.attributes:
            raise InputError(f"<{self.tag}> lacks the attribute {name}", self.place)
        return self.attributes[name]

    def number(self, name: str) -> float:
        if (value := self.line.number(self.text(name))) is None:
            raise InputError(f"{name} must be a number, not '{self.text(name)[:40]}'", self.place)
        return value


def read_lab(source: Source) -> Maze:
    """A `<Lab>` of `<Target>` and `<Row>` elements. The first target is the start."""
    lab, *children = _elements(source)
    if lab.tag != "Lab":
        raise InputError(f"a lab begins with <Lab>, not <{lab.tag[:40]}>", lab.place)
    columns, rows = _cells(lab, "Width"), _cells(lab, "Height")
    walls: set[tuple[int, int]] = set()
    targets: list[Target] = []
    drawn: set[float] = set()
    for element in children:
        if element.tag == "Target":
            targets.append(_target(element, columns, rows, len(targets)))
        elif element.tag == "Row":
            if (position := element.number("Pos")) in drawn:
                raise InputError(f"there is already a row with Pos {position:g}", element.place)
            drawn.add(position)
            walls.update(_row_walls(element, columns, rows))
        elif element.tag == "Wall":
            raise InputError("<Wall> polygons are not supported: draw walls with <Row>", element.place)
        elif element.tag != "Beacon":
            hint = nearest_name(element.tag, ["Beacon", "Row", "Target"])
            raise InputError(f"a lab has no <{element.tag[:40]}>; {hint}", element.place)
    if not targets:
        raise InputError("the lab has no <Target>, and the first is where the robot starts", lab.place)
    return Maze(columns, rows, frozenset(walls), tuple(targets))


def is_micromouse(source: Source) -> bool:
    first = next(source.read_lines(8 * MB, _DRAWING), None)
    return first is None or bool(re.match(_DRAWING, first.text.strip()[:200], re.IGNORECASE))


def read_micromouse(source: Source) -> Maze:
    """Posts, `---` and `|`. `S` is target 0, and each `G` a further one, by rows from the bottom left."""
    drawn = _lines(source, _DRAWING)
    indent = min(len(line.text) - len(line.text.lstrip()) for line in drawn)
    lines = [(line.place, line.text[indent:].translate(_CASE)) for line in drawn]
    columns, rows = _size(lines)
    walls: set[tuple[int, int]] = set()
    marks: dict[str, list[Target]] = {"S": [], "G": []}
    for y, (place, line) in enumerate(reversed(lines)):
        for x in range(2 * columns + 1):
            first = 2 * x - x % 2
            piece, at = line[first : first + 1 + 2 * (x % 2)], place._replace(column=indent + first + 1)
            outer = x in (0, 2 * columns) or y in (0, 2 * rows)
            meaning, allowed = _expected(x, y, outer)
            if piece not in allowed:
                raise InputError(f"expected {meaning}, not {piece!r}", at)
            if piece in ("|", "---") and not outer:
                walls.add((x, y))
            elif (mark := piece.strip()) in marks:
                marks[mark].append(Target(float(x), float(y)))
                if len(marks["S"]) > 1 or len(marks["G"]) >= MAX_TARGETS:
                    raise InputError(f"a maze has one S and at most {MAX_TARGETS - 1} of G", at)
    if not marks["S"]:
        raise InputError("no cell is marked S, for the start", lines[-2][0])
    return Maze(columns, rows, frozenset(walls), (*marks["S"], *marks["G"]))


def _lines(source: Source, begins: str) -> list[Line]:
    if not (lines := list(source.read_lines(MB, begins))):
        raise InputError("the file is empty", Place(str(source.path)))
    return lines


def _elements(source: Source) -> list[_Element]:
    parser, lines = expat.ParserCreate("utf-8"), _lines(source, ".*<[?!a-z]")
    elements: list[_Element] = []

    def line_at(number: int) -> Line:
        return lines[min(number, len(lines)) - 1]

    def start(tag: str, written: dict[str, str]) -> None:
        attributes = {name.capitalize(): value for name, value in written.items()}
        line = line_at(parser.CurrentLineNumber)
        if len(attributes) < len(written):
            raise InputError("an attribute is given twice", line.place)
        elements.append(_Element(_TAGS.get(tag.lower(), tag), attributes, line))

    def refuse_doctype(*_: object) -> None:
        place = line_at(parser.CurrentLineNumber).place
        raise InputError("a lab may have no DOCTYPE and define no entities", place)

    parser.StartElementHandler, parser.StartDoctypeDeclHandler = start, refuse_doctype
    try:
        parser.Parse("\n".join(line.text for line in lines).lstrip().encode(), True)
    except expat.ExpatError as error:
        place = line_at(error.lineno).place._replace(column=error.offset + 1)
        raise InputError(f"not valid XML: {expat.ErrorString(error.code)}", place) from None
    return elements


def _cells(lab: _Element, name: str) -> int:
    if (length := lab.number(name)) % 2 or not 2 <= length <= 2 * MAX_SIDE:
        raise InputError(f"{name} must be an even number from 2 to {2 * MAX_SIDE}, not {length:g}", lab.place)
    return int(length) // 2


def _target(element: _Element, columns: int, rows: int, index: int) -> Target:
    x, y, radius = (element.number(name) for name in ("X", "Y", "Radius"))
    if not (0 < x < 2 * columns and 0 < y < 2 * rows):
        cause = f"the target at ({x:g}, {y:g}) lies outside the lab, which is {2 * columns} by {2 * rows}"
    elif radius <= 0.5:
        cause = "Radius must be more than 0.5, or the robot does not fit in the target"
    elif index == 0 and (x % 2, y % 2) != (1, 1):
        cause = "the first target is the start, so it must be a cell's centre: X and Y odd"
    elif index >= MAX_TARGETS:
        cause = f"a lab has at most {MAX_TARGETS} targets"
    else:
        return Target(x, y, radius)
    raise InputError(cause, element.place)


def _row_walls(row: _Element, columns: int, rows: int) -> Iterator[tuple[int, int]]:
    position, pattern = row.number("Pos"), row.text("Pattern")
    if position not in range(2 * rows - 1):
        raise InputError(f"Pos must be a whole number from 0 to {2 * rows - 2}, not {position:g}", row.place)
    y = int(position) + 1
    for match in re.finditer(r"[^ +HT]", pattern):
        mark, (cell, within) = match[0], divmod(match.start(), 3)
        which = f"'{mark}' at character {match.start() + 1} of Pattern"
        if mark not in "|-":
            raise InputError(f"{which} is neither a wall, | or -, nor decoration: +, H or T", row.place)
        if (mark == "|") != (y % 2 == 1):
            raise InputError(
                f"{which} belongs in a row with an {'even' if mark == '|' else 'odd'} Pos", row.place
            )
        if mark == "|" and within != 2:
            raise InputError(f"{which} is not between two cells: those are 3, 6, 9 and so on", row.place)
        if cell >= columns:
            raise InputError(f"{which} lies outside the lab, which is {columns} cells wide", row.place)
        if mark == "|" and cell < columns - 1:
            yield 2 * cell + 2, y
        elif mark == "-" and within == 0:
            yield 2 * cell + 1, y


def _size(lines: list[tuple[Place, str]]) -> tuple[int, int]:
    top, width = lines[0][0], len(lines[0][1])
    if not lines[0][1].startswith(("o---", "+---")) or width % 4 != 1:
        raise InputError("a micromouse maze begins with its north wall, as o---o---o", top)
    for place, line in lines:
        if len(line) != width:
            raise InputError(f"this line has {len(line)} characters, but the first has {width}", place)
    if len(lines) < 3 or len(lines) % 2 == 0:
        raise InputError("the maze ends without its south wall", lines[-1][0])
    columns, rows = width // 4, len(lines) // 2
    if max(columns, rows) > MAX_SIDE:
        raise InputError(f"the maze is {columns} by {rows} cells, and the limit is {MAX_SIDE} a side", top)
    return columns, rows


def _expected(x: int, y: int, outer: bool) -> tuple[str, tuple[str, ...]]:
    """What may be drawn at a point: in words, and as text."""
    if x % 2 == y % 2:
        return (
            ("a cell: blank, ' S ' or ' G '", ("   ", " S ", " G ")) if x % 2 else ("a post, 'o'", ("o", "+"))
        )
    wall = "---" if x % 2 else "|"
    return (
        (f"the outer wall, '{wall}'", (wall,)) if outer else (f"'{wall}' or a gap", (wall, " " * len(wall)))
    )
