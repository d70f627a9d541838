"""The contest's two files: the map, and the shortest closed tour of the targets."""

import string

import numpy as np

from robocore_planners.maze.chart import OPEN, STEPS, WALL, Cell, Sheet
from robocore_planners.maze.routes import moves_from
from robocore_planners.search.tour import shortest_tour

_HALF_WIDTH, _HALF_HEIGHT = 27, 13
_LABELS = string.digits + string.ascii_lowercase


def map_text(sheet: Sheet) -> str:
    """The start is in the middle. It is 27 lines of 55 characters, or as many more as the maze needs."""
    borders, (start_x, start_y) = sheet.borders, sheet.start
    reached = moves_from(borders, start_x, start_y) >= 0
    marks = np.full(borders.shape, b" ")
    marks[reached] = b"X"
    for axis, wall in enumerate((b"|", b"-")):
        beside = np.roll(reached, 1, axis) | np.roll(reached, -1, axis)
        marks[beside & (borders == OPEN)] = b"X"
        marks[beside & (borders == WALL)] = wall
    for number, cell in sheet.targets.items():
        marks[cell] = _LABELS[number] if number < len(_LABELS) else "*"
    xs, ys = np.nonzero(marks != b" ")
    half_width = max(_HALF_WIDTH, np.abs(xs - start_x).max())
    half_height = max(_HALF_HEIGHT, np.abs(ys - start_y).max())
    page = np.full((2 * half_height + 1, 2 * half_width + 2), b" ")
    page[half_height - (ys - start_y), half_width + (xs - start_x)] = marks[xs, ys]
    page[:, -1] = b"\n"
    return page.tobytes().decode()


def closed_tour(sheet: Sheet) -> list[Cell]:
    """Every cell on the way from the start round the targets and back, relative to the start."""
    borders, start = sheet.borders, sheet.start
    from_start = moves_from(borders, *start)
    stops = [start, *(cell for cell in sheet.targets.values() if from_start[cell] > 0)]
    moves = [moves_from(borders, *stop) for stop in stops]
    order = shortest_tour(np.array([[each[stop] for stop in stops] for each in moves]), closed=True)
    cells = [start]
    for stop in [*order[1:], 0]:
        while left := moves[stop][cells[-1]]:
            x, y = cells[-1]
            ways = [(x + 2 * dx, y + 2 * dy) for dx, dy in STEPS if borders[x + dx, y + dy] == OPEN]
            inside = [(i, j) for i, j in ways if 0 < i < borders.shape[0] and 0 < j < borders.shape[1]]
            cells.append(next(cell for cell in inside if moves[stop][cell] == left - 1))
    return [(x - start[0], y - start[1]) for x, y in cells]


def path_text(tour: list[Cell]) -> str:
    return "".join(f"{x} {y}\n" for x, y in tour)
