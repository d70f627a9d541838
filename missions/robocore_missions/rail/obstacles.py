"""The obstacles that the robot has met on its rail, as the site's map `obstacles`."""

import math
from datetime import datetime

from pydantic import AwareDatetime

from robocore import Settings
from robocore_missions.site.cartographer import Cartographer, plain_map
from robocore_planners.rail.layout import Rail

_SAME = 0.3
"""Metres within which two notes are of one obstacle."""


class Obstacle(Settings):
    metres: float
    noted: AwareDatetime
    by: str


OBSTACLES = plain_map("obstacles", list[Obstacle])


class KnownObstacles:
    def __init__(self, site: Cartographer, rail: Rail, memory: float) -> None:
        self._site, self._rail, self._memory = site, rail, memory
        self.all = site.get(OBSTACLES) or []

    def note(self, place: float, by: str, when: datetime) -> None:
        others = [each for each in self.all if abs(self._rail.offset(each.metres, place)) > _SAME]
        self._keep([*others, Obstacle(metres=round(self._rail.wrap(place), 3), noted=when, by=by)])

    def expire(self, now: datetime) -> None:
        # A note from the future is of a clock that has since been set back.
        self._keep([each for each in self.all if abs((now - each.noted).total_seconds()) < self._memory])

    def drive_through(self, place: float) -> None:
        """The robot's centre is here, so no obstacle is."""
        self._keep([each for each in self.all if abs(self._rail.offset(each.metres, place)) > 0.1])

    def distance(self, place: float, direction: int) -> float:
        """Metres to the first one that way; inf if there is none."""
        return min((self._rail.ahead(place, each.metres, direction) for each in self.all), default=math.inf)

    def _keep(self, obstacles: list[Obstacle]) -> None:
        if obstacles != self.all:
            self.all = obstacles
            self._site.put(OBSTACLES, obstacles)
