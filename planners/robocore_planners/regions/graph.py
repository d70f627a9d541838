"""The region graph, and Dijkstra's shortest ways over it."""

import heapq
import math
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from robocore.geometry import Floats, Point
from robocore_planners.regions.outlines import depth
from robocore_planners.search.tour import shortest_tour

WALL = 0.5
"""Metres that may lie between regions, as a wall does. A point this near a region belongs with it."""


@dataclass(frozen=True, eq=False)
class Region:
    id: int
    name: str
    corners: Floats
    """(n, 2), in order."""
    looks: tuple[Point, ...]
    """Where to look around from, in order."""

    def depth(self, point: Point) -> float:
        """How far inside a point is. Outside, it is minus the distance."""
        return float(depth(self.corners, np.array([point], dtype=np.float64))[0])

    def __str__(self) -> str:
        return f"region {self.id}" + (f" ({self.name})" if self.name else "")


class Door(NamedTuple):
    between: tuple[int, int]
    point: Point
    marked: bool = True
    """False if only the neighbourhood is known: the point is then a guess, good for lengths alone."""

    def beyond(self, region: int) -> int:
        return self.between[self.between[0] == region]

    def __str__(self) -> str:
        return f"the door between {self.between[0]} and {self.between[1]}"


class Spot(NamedTuple):
    """A point with its region, which in a doorway the point alone does not tell."""

    region: int
    point: Point


class Way(NamedTuple):
    length: float
    """In straight lines from door to door."""
    regions: tuple[int, ...]
    doors: tuple[Door, ...]
    """One fewer than the regions."""


class RegionGraph:
    def __init__(self, regions: Iterable[Region], doors: Iterable[Door]) -> None:
        self.regions = {region.id: region for region in regions}
        self._doors: dict[int, list[Door]] = {number: [] for number in self.regions}
        for door in doors:
            for number in door.between:
                self._doors[number].append(door)

    def nearest(self, point: Point) -> Region:
        """The region that holds a point, or else the nearest one."""
        return max(self.regions.values(), key=lambda region: region.depth(point))

    def spot(self, point: Point) -> Spot:
        return Spot(self.nearest(point).id, point)

    def ways(self, start: Spot, goals: Sequence[Spot], shut: Collection[Door] = ()) -> list[Way | None]:
        """The shortest way to each goal, or None where shut doors cut it off."""
        entries: dict[int, list[tuple[Point, Way]]] = {number: [] for number in self.regions}
        # The search runs from door to door: from middle to middle, a large room would count as a detour.
        queue, settled = [(Way(0.0, (start.region,), ()), start)], set()
        while queue:
            way, spot = heapq.heappop(queue)
            if spot in settled:
                continue
            settled.add(spot)
            entries[spot.region].append((spot.point, way))
            for door in self._doors[spot.region]:
                if door not in shut and door not in way.doors:
                    beyond, length = door.beyond(spot.region), way.length + math.dist(spot.point, door.point)
                    onward = Way(length, (*way.regions, beyond), (*way.doors, door))
                    heapq.heappush(queue, (onward, Spot(beyond, door.point)))
        return [
            min(
                (way._replace(length=way.length + math.dist(at, point)) for at, way in entries[region]),
                default=None,
            )
            for region, point in goals
        ]

    def visiting_order(self, start: Spot, regions: Sequence[int], shut: Collection[Door] = ()) -> list[int]:
        """The regions in the order that makes the shortest trip. Any that are cut off come last."""
        arrivals = [Spot(number, self.regions[number].looks[0]) for number in regions]
        departures = [start, *(Spot(number, self.regions[number].looks[-1]) for number in regions)]
        distances = [
            [0.0, *(way.length if way else math.inf for way in self.ways(spot, arrivals, shut))]
            for spot in departures
        ]
        return [regions[stop - 1] for stop in shortest_tour(np.array(distances))[1:]]
