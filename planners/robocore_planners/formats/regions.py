"""A region file: the outline of each region of a floor, where to look around in it, and its neighbours."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from robocore.errors import InputError, nearest_name
from robocore.geometry import Floats, Point
from robocore_planners.formats.source import Document, Source
from robocore_planners.regions.graph import WALL, Door, Region, RegionGraph, Spot
from robocore_planners.regions.outlines import crosses_itself, depth, meeting, middle, overlap

VERSION = 1
_MOST_REGIONS, _MOST_POINTS, _FARTHEST, _NARROWEST = 500, 200, 1e7, 0.1
_MOST_COMPARED = 50_000
"""Corners, over all pairs of regions that are neighbours or whose bounding boxes overlap."""


class _Entry(NamedTuple):
    """A value in the file, which knows its place."""

    document: Document
    keys: tuple[str | int, ...]
    value: Any

    def wrong(self, cause: str) -> InputError:
        return InputError(cause, self.document.place(*self.keys), ".".join(map(str, self.keys)))

    def at(self, key: str | int) -> "_Entry":
        if isinstance(self.value, dict) and key not in self.value:
            key = next((written for written in self.value if written.lower() == key), key)
        value = self.value.get(key) if isinstance(self.value, dict) else self.value[key]
        return _Entry(self.document, (*self.keys, key), value)

    def check_keys(self, known: Sequence[str]) -> None:
        if not isinstance(self.value, dict):
            raise self.wrong(f"expected a mapping with the keys {', '.join(known)}")
        for key in self.value:
            if key.lower() not in known:
                raise self.at(key).wrong(f"unknown key; {nearest_name(key, known)}")
            if self.at(key.lower()).keys[-1] != key:
                raise self.at(key).wrong("given twice")

    def point(self) -> Point:
        pair = isinstance(self.value, list) and len(self.value) == 2
        if not (pair and all(type(each) in (int, float) and abs(each) < _FARTHEST for each in self.value)):
            raise self.wrong(f"expected a point [x, y] in metres, not {str(self.value)[:40]}")
        return round(float(self.value[0]), 9), round(float(self.value[1]), 9)

    def points(self, least: int) -> list[Point]:
        if not (isinstance(self.value, list) and least <= len(self.value) <= _MOST_POINTS):
            raise self.wrong(f"expected a list of {least} to {_MOST_POINTS} points, as [[0, 0], [4, 3]]")
        return [self.at(index).point() for index in range(len(self.value))]

    def region_id(self, written: object) -> int:
        text = str(written)
        if not (text.isascii() and text.isdigit() and len(text) < 10):
            raise self.wrong(f"a region's id is a whole number, 0 or more, not '{text[:40]}'")
        return int(text)


def read_regions(source: Source) -> RegionGraph:
    document = source.read_yaml()
    root = _Entry(document, (), document.data)
    _check_version(root)
    root.check_keys(("version", "regions"))
    listed = root.at("regions")
    if not (isinstance(listed.value, dict) and 0 < len(listed.value) <= _MOST_REGIONS):
        raise listed.wrong(
            f"expected 1 to {_MOST_REGIONS} regions by id, as 1: {{corners: [[0, 0], [4, 3]]}}"
        )
    regions: dict[int, Region] = {}
    entries: dict[int, _Entry] = {}
    _check_effort(listed)
    for key in listed.value:
        entry = listed.at(key)
        region = _region(entry, entry.region_id(key))
        if region.id in regions:
            raise entry.wrong(f"region {region.id} is given twice")
        for other in regions.values():
            if shared := overlap(region.corners, other.corners):
                raise entry.at("corners").wrong(f"overlaps {other}, around {_shown(shared)}")
        regions[region.id], entries[region.id] = region, entry
    doors = [door for key in regions for door in _doors(entries[key].at("neighbours"), regions[key], regions)]
    marked = {door.between for door in doors if door.marked}
    doors = [door for door in doors if door.marked or door.between not in marked]
    graph = RegionGraph(regions.values(), dict.fromkeys(doors))

    spots = [Spot(region.id, region.looks[0]) for region in regions.values()]
    for spot, way in zip(spots, graph.ways(spots[0], spots), strict=True):
        if way is None:
            cause = f"is disconnected: no chain of neighbours leads here from {regions[spots[0].region]}"
            raise entries[spot.region].wrong(cause)
    return graph


def _check_version(root: _Entry) -> None:
    if not isinstance(root.value, dict) or root.at("version").value is None:
        raise root.wrong(f"a region file has 'version: {VERSION}' and 'regions:'")
    version = root.at("version")
    if str(version.value) not in (f"{VERSION}", f"{VERSION}.0"):
        raise version.wrong(f"this robocore reads version {VERSION}, not {str(version.value)[:40]}")


def _check_effort(listed: _Entry) -> None:
    """Before any geometry, whose time grows with the square of the regions if they all lie close."""
    entries = [listed.at(key) for key in listed.value]
    for entry in entries:
        entry.check_keys(("name", "corners", "look_from", "neighbours"))
    outlines = [np.array(entry.at("corners").points(2)) for entry in entries]
    lows, highs = (np.array([end(each, axis=0) for each in outlines]) for end in (np.min, np.max))
    close = (np.minimum(highs, highs[:, None]) > np.maximum(lows, lows[:, None])).all(axis=2)
    listings = [entry.at("neighbours").value for entry in entries]
    neighbours = np.array([len(each) if isinstance(each, list | dict) else 0 for each in listings])
    corners = np.array([max(len(each), 4) for each in outlines])
    if (close.sum(axis=1) + neighbours) @ corners > _MOST_COMPARED:
        raise listed.wrong("too intricate to check: give the regions fewer corners or neighbours")


def _region(entry: _Entry, number: int) -> Region:
    corners, name, look_from = _corners(entry.at("corners")), entry.at("name"), entry.at("look_from")
    if isinstance(name.value, list | dict):
        raise name.wrong("expected a name")
    looks = [middle(corners)] if look_from.value is None else look_from.points(1)
    for index, inside in enumerate(depth(corners, np.array(looks))):
        if inside <= 0:
            raise look_from.at(index).wrong(f"{_shown(looks[index])} is not inside region {number}")
    return Region(number, "" if name.value is None else str(name.value), corners, tuple(looks))


def _corners(entry: _Entry) -> Floats:
    points = entry.points(2)
    if len(points) == 2:
        (x0, y0), (x1, y1) = points
        points = [(x0, y0), (x1, y0), (x1, y1), (x0, y1)]
    # A corner may be repeated, as the first often is at the end.
    corners = np.array([at for index, at in enumerate(points) if at != points[index - 1]])
    if len(corners) > 3 and crosses_itself(corners):
        raise entry.wrong("the outline crosses itself: list the corners in order round the region")
    if len(corners) < 3 or depth(corners, np.array([middle(corners)]))[0] < _NARROWEST / 2:
        raise entry.wrong(f"the outline is nowhere {_NARROWEST} m wide")
    return corners


def _doors(entry: _Entry, region: Region, regions: dict[int, Region]) -> Iterator[Door]:
    if not isinstance(entry.value, list | dict | None):
        raise entry.wrong("expected ids, as [2, 3], or ids with their doors, as {2: [4, 1.5]}")
    by_id = isinstance(entry.value, dict)
    listed: Any = entry.value or []
    for key in listed if by_id else range(len(listed)):
        each = entry.at(key)
        number = each.region_id(key if by_id else each.value)
        if number == region.id:
            raise each.wrong("a region cannot be its own neighbour")
        if number not in regions:
            raise each.wrong(f"unknown neighbour {number}; the regions are {', '.join(map(str, regions))}")
        first, second = sorted((region, regions[number]), key=lambda side: side.id)
        if by_id and each.value is not None:
            door = each.point()
            for side in (first, second):
                if (away := -side.depth(door)) > WALL:
                    raise each.wrong(f"the door at {_shown(door)} is {away:.2f} m from {side}")
            yield Door((first.id, second.id), door)
        else:
            guess, gap = meeting(first.corners, second.corners)
            if gap > 2 * WALL:
                raise each.wrong(f"{first} and {second} are {gap:.2f} m apart, so they cannot be neighbours")
            yield Door((first.id, second.id), guess, marked=False)


def _shown(point: Point) -> str:
    return f"({point[0]:g}, {point[1]:g})"
