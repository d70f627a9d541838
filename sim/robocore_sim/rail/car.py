"""The robot as a car on a rail, among the rail's obstacles."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

from robocore.config import BadSetting
from robocore.errors import InputError
from robocore.files import InputFile
from robocore.geometry import STILL, Footprint, Pose, Twist
from robocore.scene import RailDrawing, Scene
from robocore_planners.formats.rail import read_markers, read_rail
from robocore_sim.body import Body
from robocore_sim.rail.settings import RailSettings
from robocore_sim.referee import RELEASE, Referee
from robocore_sim.world.shapes import disc_outline
from robocore_sim.world.world import World

BUMP = 0.15
"""m/s. A touch that is slower than this is no collision."""
OVERTRAVEL = 0.1
"""Metres that the car's centre can go beyond an open rail's ends, before it meets the buffers."""
DOCK_REACH = 0.05
_SKIN = 1e-4


class RailCar(Body):
    """It hangs above the planar world, and meets nothing of that."""

    def __init__(
        self, settings: RailSettings, footprint: Footprint, start: Pose, world: World, referee: Referee
    ) -> None:
        self._settings = settings
        self.layout = layout = read_rail(InputFile(settings.sections), settings.circular)
        self.markers = read_markers(InputFile(settings.markers), layout) if settings.markers else {}
        self.length, self.circular = layout.length, layout.circular
        self._check_places()
        place = layout.place_at(start.point) if settings.start is None else settings.start
        if place is None:
            raise InputError(f"({start.x:g}, {start.y:g}) is not on the rail's plan view", key="start")
        self.metres = layout.wrap(place)
        super().__init__(footprint, layout.pose(place), world, referee)
        referee.track = [self.pose.point]
        self.grip = 1.0
        """The share of the wheels' motion that their scrubbing leaves."""
        self.pushing = False
        self.on_move: list[Callable[[float, float, float], None]] = []
        """Each is told the place before a move, its signed metres, and its seconds."""
        along = footprint.outline()[:, 0]
        self._ends = {1: float(along.max()), -1: float(along.min())}
        self._now, self._since_bump = 0.0, math.inf

    @property
    def speed(self) -> float:
        """Signed, in m/s."""
        return self.velocity.vx

    @property
    def docked(self) -> bool:
        return not self.speed and abs(self.layout.offset(self.metres, self._settings.dock)) <= DOCK_REACH

    def gap(self, direction: int) -> float:
        """Metres from one end of the robot to the nearest obstacle that way; inf if there is none."""
        end = self.metres + self._ends[direction]
        return min((self.layout.ahead(end, at, direction) for at in self._standing()), default=math.inf)

    def move(self, twist: Twist, seconds: float) -> float:
        speed = twist.vx * self.grip
        if not speed:
            self.velocity, self.pushing = STILL, False
            return 1.0
        direction, wanted = (1 if speed > 0 else -1), abs(speed) * seconds
        metres = min(wanted, max(0.0, min(self.gap(direction), self._to_buffer(direction)) - _SKIN))
        for listener in self.on_move:
            listener(self.metres, direction * metres, seconds * metres / wanted)
        self.metres = self.layout.wrap(self.metres + direction * metres)
        self.pose = self.layout.pose(self.metres)
        self.distance += metres
        self._since_bump += metres
        self.pushing = metres < wanted
        self.velocity = STILL if self.pushing else Twist(speed)
        if self.pushing and abs(speed) > BUMP:
            self._referee.collide(self, self.layout.pose(self.metres + self._ends[direction]).point)
            self._since_bump = 0.0
        elif self._since_bump > RELEASE:
            self._referee.release(self)
        return metres / wanted

    def feel(self, now: float) -> None:
        self._now = now

    def report(self) -> dict[str, Any]:
        # A stop just short of the start reads as a little below 0, and not as a whole lap.
        near_start = self.circular and self.length - self.metres <= DOCK_REACH
        return {"rail_m": self.metres - self.length if near_start else self.metres}

    def draw(self, scene: Scene) -> None:
        scene.rail = self._drawing
        scene.obstacles += [disc_outline(*self.layout.pose(at).point, 0.3) for at in self._standing()]

    @cached_property
    def _drawing(self) -> RailDrawing:
        layout = self.layout
        markers = [layout.pose(place).point for place in self.markers.values()]
        return RailDrawing(layout.points(0.0, layout.length), markers, layout.pose(self._settings.dock).point)

    def _standing(self) -> list[float]:
        return [each.at for each in self._settings.obstacles if each.stands(self._now)]

    def _to_buffer(self, direction: int) -> float:
        if self.circular:
            return math.inf
        return OVERTRAVEL + (self.length - self.metres if direction > 0 else self.metres)

    def _check_places(self) -> None:
        settings = self._settings
        places: list[tuple[float, tuple[str | int, ...]]] = [
            (settings.start or 0.0, ("start",)),
            (settings.dock, ("dock",)),
            *((each.at, ("obstacles", index, "at")) for index, each in enumerate(settings.obstacles)),
        ]
        for place, keys in places:
            if place > self.length:
                raise BadSetting(f"is off the rail, which runs from 0 to {self.length:g} m", "rail", *keys)
