"""The navigation service: settings, and the map made ready before the motors are armed."""

import numpy as np

from robocore import MAP, Robot
from robocore.geometry import Point
from robocore.scene import Scene
from robocore.services import Host, Service
from robocore_missions.navigation.settings import NavigationSettings
from robocore_missions.navigation.terrain import Terrain, survey
from robocore_planners.grids.costmap import Inflation
from robocore_planners.grids.raster import grid_around

_BLANK_MARGIN = 10.0
"""Without a map, the robot may stray this many metres beyond its start and goal."""
_BLANK_CELLS = 4_000_000


class Navigator(Service):
    settings: NavigationSettings

    def __init__(self, settings: NavigationSettings, host: Host) -> None:
        super().__init__(settings, host)
        outline = host.config.robot.outline
        tight = outline.outer_radius + settings.margin
        self.inflation = Inflation(outline.half_width + settings.margin, tight, tight + settings.comfort)
        self.keep_out = [np.array(zone, dtype=np.float64) for zone in settings.keep_out]
        self._terrain: Terrain | None = None

    async def prepare(self, robot: Robot) -> None:
        if known := robot.board.get(MAP):
            self._terrain = survey(known, self.keep_out, self.inflation)

    async def terrain(self, robot: Robot, goal: Point) -> Terrain | None:
        """From the latest map, or else from an empty one. None if the goal is too far for that."""
        known = robot.board.get(MAP)
        if known is None:
            ends, resolution = np.array([robot.pose.point, goal]), self.inflation.lethal / 6
            width, height = (np.ptp(ends, axis=0) + 2 * _BLANK_MARGIN).tolist()
            if width * height > _BLANK_CELLS * resolution**2:
                return None
            known = grid_around(ends, resolution, _BLANK_MARGIN)
        if self._terrain is None or self._terrain.source is not known:
            takes = self.settings.planning_time
            self._terrain = await robot.compute(survey, known, self.keep_out, self.inflation, takes=takes)
        return self._terrain

    def draw(self, scene: Scene) -> None:
        scene.keep_out = self.keep_out
