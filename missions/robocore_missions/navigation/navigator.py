"""The navigation service: settings, and the map made ready before the motors are armed."""

import asyncio

import numpy as np

from robocore import MAP, BadSetting, MissionFailed, Robot
from robocore.devices import Base
from robocore.geometry import Grid, Point
from robocore.messages.mapping import LOCALISATION
from robocore.scene import Scene
from robocore.services import Host, Service
from robocore_missions.navigation.follower import load_follower
from robocore_missions.navigation.growing import prepare_growing
from robocore_missions.navigation.settings import NavigationSettings
from robocore_missions.navigation.terrain import Terrain, prepare_terrain
from robocore_missions.navigation.ways import Goal
from robocore_planners.grids.costmap import Inflation
from robocore_planners.grids.raster import grid_around

_BLANK_MARGIN = 10.0
"""Without a map, the robot may stray this many metres beyond its start and goal."""
_BLANK_CELLS = 4_000_000
_FIRST_MAP_WITHIN = 30.0
"""Seconds."""


def jumps(robot: Robot) -> int:
    """How often the pose has leapt."""
    state = robot.board.get(LOCALISATION)
    return state.jumps if state else 0


def _builds_map(host: Host) -> bool:
    """Whether the map comes from a behaviour, as from `slam`, and not from a device."""
    try:
        host.require([MAP])
    except BadSetting:
        return False
    return not host.publishers(MAP)


class Navigator(Service):
    settings: NavigationSettings

    def __init__(self, settings: NavigationSettings, host: Host) -> None:
        super().__init__(settings, host)
        outline = host.config.robot.outline
        tight = outline.outer_radius + settings.margin
        self.inflation = Inflation(outline.half_width + settings.margin, tight, tight + settings.comfort)
        self.keep_out = [np.array(zone, dtype=np.float64) for zone in settings.keep_out]
        self.growing = _builds_map(host)
        """Whether the map is being built as the robot goes."""
        self.follower = load_follower(settings.follower)
        self._terrain: Terrain | None = None
        self._made_from: Grid | None = None
        self._surveying = asyncio.Lock()

    @property
    def sideways(self) -> bool:
        """Whether trips move sideways: the base can, and the follower does."""
        kinds = self.host.driver_types().values()
        return self.settings.follower != "vfh" and any(
            issubclass(kind, Base) and kind.holonomic for kind in kinds
        )

    async def prepare(self, robot: Robot) -> None:
        if not self.growing and (known := robot.board.get(MAP)):
            self._terrain = prepare_terrain(known, self.keep_out, self.inflation)

    async def terrain(self, robot: Robot, goal: Goal) -> Terrain:
        """From the latest map, or else from an empty one. Fails if the goal is too far for that."""
        terrain = await (self._grown if self.growing else self._fixed)(robot, goal.point)
        if terrain is None:
            why = "too far beyond it" if self.growing else "there is none, and it is too far to go without"
            raise MissionFailed(f"the goal {goal} is off the map: {why}")
        return terrain

    async def _grown(self, robot: Robot, goal: Point) -> Terrain | None:
        try:
            async with asyncio.timeout(_FIRST_MAP_WITHIN):
                await robot.board.until(MAP, lambda _: True)
        except TimeoutError:
            raise MissionFailed(f"no map was made in {_FIRST_MAP_WITHIN:g} s") from None
        async with self._surveying:
            known, last = robot.board[MAP], self._terrain
            if not (
                known is self._made_from and last and max(map(abs, goal)) < 1e9 and last.grid.contains(goal)
            ):
                problem, takes = (
                    (known, goal, self.keep_out, self.inflation, last),
                    self.settings.planning_time / 2,
                )
                self._terrain = await robot.compute(prepare_growing, *problem, takes=takes)
                self._made_from = known
            return self._terrain

    async def _fixed(self, robot: Robot, goal: Point) -> Terrain | None:
        known = robot.board.get(MAP)
        if known is None:
            ends, resolution = np.array([robot.pose.point, goal]), self.inflation.lethal / 6
            width, height = (np.ptp(ends, axis=0) + 2 * _BLANK_MARGIN).tolist()
            if width * height > _BLANK_CELLS * resolution**2:
                return None
            known = grid_around(ends, resolution, _BLANK_MARGIN)
        if self._terrain is None or self._terrain.source is not known:
            takes = self.settings.planning_time
            self._terrain = await robot.compute(
                prepare_terrain, known, self.keep_out, self.inflation, takes=takes
            )
        return self._terrain

    def draw(self, scene: Scene) -> None:
        scene.keep_out = self.keep_out
