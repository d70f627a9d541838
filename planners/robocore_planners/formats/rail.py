"""The two tables of a rail: its sections, and its markers."""

import math
import re

from robocore.errors import InputError, Place, nearest_name
from robocore_planners.formats.source import Row, Source
from robocore_planners.rail.layout import Kind, Rail, Section

__all__ = ["Rail", "read_markers", "read_rail"]

_KINDS: dict[str, tuple[Kind, int]] = {
    "straight": ("straight", 0),
    "curve": ("curve", 0),
    "curve left": ("curve", 1),
    "curve right": ("curve", -1),
    "left": ("curve", 1),
    "right": ("curve", -1),
    "transition": ("transition", 0),
    "transition up": ("transition", 0),
    "transition down": ("transition", 0),
    "slope": ("up", 0),
    "slope up": ("up", 0),
    "slope down": ("down", 0),
    "up": ("up", 0),
    "down": ("down", 0),
}
"""Each name's kind, and the side to which it says that it turns."""
_BY_WORDS = {frozenset(name.split()): meaning for name, meaning in _KINDS.items()}
_SHORTEST, _LONGEST = 0.001, 100_000
_MARKER_SPACING = 0.1
_MOST_SECTIONS = 10_000
_LAST_ID = 10**15 - 1
"""Beyond this, a float would round it to another."""


def read_rail(source: Source, circular: bool) -> Rail:
    """`kind` and `length` in metres, in order. A curve turns by `degrees`, or else by 90."""
    sections, length = [], 0.0
    for row in source.read_table(("kind", "length"), ("degrees",)):
        sections.append(_section(row))
        if (length := length + row.number("length")) > _LONGEST or len(sections) > _MOST_SECTIONS:
            cause = f"a rail may have at most {_MOST_SECTIONS:,} sections and {_LONGEST:,} m"
            raise InputError(cause, row.place)
    if not sections:
        raise InputError("the rail has no sections", Place(str(source.path)))
    return Rail(sections, circular)


def read_markers(source: Source, rail: Rail) -> dict[int, float]:
    """The `place` of each marker, by its `id`."""
    markers: dict[int, float] = {}
    rows = source.read_table(("id", "place"))
    for row in rows:
        number, place = row.number("id"), row.number("place")
        if not (0 <= number <= _LAST_ID and number.is_integer()):
            cause = f"must be a whole number, 0 or more, of up to 15 digits, not {row.text('id')[:40]}"
            raise InputError(cause, row.place, "id")
        if int(number) in markers:
            raise InputError(f"marker {number:.0f} is listed twice", row.place, "id")
        if not 0 <= place <= rail.length:
            cause = f"{row.text('place')} is off the rail, which runs from 0 to {rail.length:g} m"
            raise InputError(cause, row.place, "place")
        markers[int(number)] = rail.wrap(place)
    if len(markers) < 2:
        raise InputError("a rail needs at least 2 markers", Place(str(source.path)))
    ordered = sorted(zip(markers.values(), markers, rows, strict=True), key=lambda each: each[:2])
    for (before, other, _), (place, _, row) in zip([ordered[-1], *ordered], ordered, strict=False):
        if abs(rail.offset(before, place)) < _MARKER_SPACING - 1e-9:
            raise InputError(f"is within {_MARKER_SPACING} m of marker {other}", row.place, "place")
    return markers


def _section(row: Row) -> Section:
    name, length = row.text("kind"), row.number("length")
    meaning = _BY_WORDS.get(frozenset(re.split(r"[\s_-]+", name.casefold())))
    if meaning is None:
        raise InputError(f"unknown kind '{name[:40]}'; {nearest_name(name, _KINDS)}", row.place, "kind")
    if not _SHORTEST <= length <= _LONGEST:
        cause = f"must be from {_SHORTEST} to {_LONGEST} m, not {row.text('length')}"
        raise InputError(cause, row.place, "length")
    kind, side = meaning
    degrees = row.number("degrees") if row.has("degrees") else 90.0 * (kind == "curve")
    if kind != "curve" and degrees:
        raise InputError("only a curve turns; leave the cell empty", row.place, "degrees")
    if kind == "curve" and not 0 < abs(degrees) <= 360:
        raise InputError(f"a curve turns by up to 360, not by {degrees:g}", row.place, "degrees")
    if side > 0 > degrees:
        raise InputError("a negative angle turns right, but the kind says left", row.place, "degrees")
    return Section(kind, length, math.radians(side * abs(degrees) if side else degrees))
