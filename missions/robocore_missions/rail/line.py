"""The rail as the robot knows it, and what it learns there from trip to trip."""

import asyncio
from functools import cached_property
from typing import Annotated

import numpy as np
from pydantic import Field

from robocore import BATTERY, BadSetting, InputError, Robot, Settings
from robocore.files import InputFile
from robocore.scene import RailDrawing, Scene
from robocore.services import Host, Service
from robocore_missions.rail.obstacles import KnownObstacles
from robocore_missions.rail.settings import RailSettings
from robocore_missions.site.cartographer import Cartographer, plain_map
from robocore_planners.formats.rail import read_markers, read_rail
from robocore_planners.rail.energy import EnergyModel
from robocore_planners.rail.layout import Rail, Section

_LEARN_EVERY = 2.0
_NOTE = 0.5 * np.array([(1, 1), (-1, 1), (-1, -1), (1, -1)])


class StoredRail(Settings):
    sections: Annotated[tuple[Section, ...], Field(min_length=1)]
    circular: bool


RAIL = plain_map("rail", StoredRail)
LANDMARKS = plain_map("landmarks", dict[int, float])


class RailLine(Service):
    settings: RailSettings

    def __init__(self, settings: RailSettings, host: Host) -> None:
        super().__init__(settings, host)
        self._site = host.service(Cartographer)
        self.rail = self._read_rail()
        self.markers = self._read_markers()
        self.length, self.circular = self.rail.length, self.rail.circular
        self.base = self._on_rail(settings.base, "base")
        """The dock's place."""
        self.start = self._start()
        self.obstacles = KnownObstacles(self._site, self.rail, settings.obstacle_memory)
        energy = settings.energy
        self.energy = EnergyModel(3600 * energy.capacity, energy.watts, energy.joules_per_metre)

    async def prepare(self, robot: Robot) -> None:
        if self.settings.sections:
            self._site.put(RAIL, StoredRail(sections=self.rail.sections, circular=self.circular))
        if self.settings.markers:
            self._site.put(LANDMARKS, self.markers)
        self.obstacles.expire(robot.calendar)

    async def run(self, robot: Robot) -> None:
        then, driven = robot.now, robot.odometry.distance
        while True:
            await asyncio.sleep(_LEARN_EVERY)
            self.obstacles.expire(robot.calendar)
            battery = robot.board.sample(BATTERY)
            if battery and battery.stamp > then:
                if battery.value.charging:
                    self.energy.forget_level()
                else:
                    self.energy.learn(
                        battery.value.level, battery.stamp - then, robot.odometry.distance - driven
                    )
                then, driven = battery.stamp, robot.odometry.distance

    def draw(self, scene: Scene) -> None:
        scene.rail = scene.rail or self._drawing
        scene.keep_out += [self.rail.pose(each.metres).transform(_NOTE) for each in self.obstacles.all]

    @cached_property
    def _drawing(self) -> RailDrawing:
        markers = [self.rail.pose(place).point for place in self.markers.values()]
        return RailDrawing(self.rail.points(0.0, self.length), markers, self.rail.pose(self.base).point)

    def _read_rail(self) -> Rail:
        circular = self.settings.circular
        if self.settings.sections:
            return read_rail(InputFile(self.settings.sections), circular is not False)
        if (stored := self._site.get(RAIL)) is None:
            raise BadSetting("name the rail's table in 'sections': the site has no map 'rail'")
        if not all(each.length > 0 for each in stored.sections):
            raise BadSetting("the site's map 'rail' has a section of no length")
        return Rail(stored.sections, stored.circular if circular is None else circular)

    def _read_markers(self) -> dict[int, float]:
        if self.settings.markers:
            return read_markers(InputFile(self.settings.markers), self.rail)
        if not (stored := self._site.get(LANDMARKS)):
            raise BadSetting("name the markers' table in 'markers': the site has no map 'landmarks'")
        if not all(0 <= place <= self.rail.length for place in stored.values()):
            raise BadSetting("the site's map 'landmarks' has markers that are off this rail")
        return stored

    def _start(self) -> float | None:
        start, (x, y, _) = self.settings.start, self.host.config.start
        if start is not None:
            return None if start == "unknown" else self._on_rail(start, "start")
        if (place := self.rail.place_at((x, y))) is None:
            raise InputError(f"({x:g}, {y:g}) is not on the rail's plan view", key="start")
        return place

    def _on_rail(self, place: float, key: str) -> float:
        if place > self.length:
            raise BadSetting(f"is off the rail, which runs from 0 to {self.length:g} m", key)
        return self.rail.wrap(place)
