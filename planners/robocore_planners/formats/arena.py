"""Box arenas: a table with one row for each box."""

import math
from typing import NamedTuple

from robocore.errors import InputError, Place
from robocore.geometry import Pose, wrap
from robocore_planners.formats.source import Row, Source

MAX_BOXES = 50
"""The time to plan a way among them grows with the cube of their number."""
_COLUMNS = ("id", "x_m", "y_m", "size_x_m", "size_y_m", "mass_kg")
_OPTIONAL = ("rotation_rad", "movable", "height_m", "name")
_TELLING = ("size_x_m", "size_y_m", "mass_kg", "size_x", "size_y")
_FLAGS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
_SHORTEST, _FARTHEST = 0.005, 10.0


class ArenaBox(NamedTuple):
    id: int
    pose: Pose
    size: tuple[float, float]
    mass: float
    """Kilograms; infinite for one that is fixed to the floor."""
    place: Place


def is_arena(source: Source) -> bool:
    """Whether a table's header names a box's size or mass. One is enough: the header may be faulty."""
    if source.has_columns(("x", "y", "radius")):
        return False
    return any(source.has_columns([name]) for name in _TELLING)


def read_arena(source: Source) -> list[ArenaBox]:
    boxes: dict[int, ArenaBox] = {}
    for row in source.read_table(_COLUMNS, _OPTIONAL):
        box = _box(row)
        if box.id in boxes:
            raise InputError(f"box {box.id} is already on line {boxes[box.id].place.line}", row.place, "id")
        if len(boxes) == MAX_BOXES:
            raise InputError(f"an arena holds at most {MAX_BOXES} boxes", row.place)
        boxes[box.id] = box
    if not boxes:
        raise InputError("there is no box below the header", Place(str(source.path), 1))
    return list(boxes.values())


def _box(row: Row) -> ArenaBox:
    number = row.number("id")
    if not (number.is_integer() and 0 <= number < 2**31):
        raise InputError(
            f"must be a whole number from 0 to {2**31 - 1}, not {row.text('id')}", row.place, "id"
        )
    x, y = (_metres(row, column, -_FARTHEST) for column in ("x_m", "y_m"))
    size = _metres(row, "size_x_m", _SHORTEST), _metres(row, "size_y_m", _SHORTEST)
    if row.has("height_m"):
        _metres(row, "height_m", _SHORTEST)
    turned = wrap(row.number("rotation_rad")) if row.has("rotation_rad") else 0.0
    return ArenaBox(int(number), Pose(x, y, turned), size, _mass(row), row.place)


def _metres(row: Row, column: str, least: float) -> float:
    if not least <= (value := row.number(column)) <= _FARTHEST:
        raise InputError(
            f"must be from {least:g} to {_FARTHEST:g} m, not {row.text(column)}", row.place, column
        )
    return value


def _mass(row: Row) -> float:
    mass = row.number("mass_kg") if row.has("mass_kg") else math.inf
    if mass <= 0:
        cause = f"must be above 0, or empty for a fixed box, not {row.text('mass_kg')}"
        raise InputError(cause, row.place, "mass_kg")
    if not row.has("movable"):
        return mass
    if (movable := _FLAGS.get(row.text("movable").casefold())) is None:
        raise InputError(f"must be true or false, not '{row.text('movable')[:40]}'", row.place, "movable")
    if movable and mass == math.inf:
        raise InputError("a movable box needs a mass", row.place, "mass_kg")
    return mass if movable else math.inf
