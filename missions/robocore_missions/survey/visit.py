"""Surveying one region: a look around from each listed place, and then from wherever something was hidden."""

from collections.abc import Callable
from typing import TypeVar

from robocore import MissionFailed, Robot
from robocore.controls import BaseControl
from robocore.geometry import Point
from robocore.safety.stall import STALLED
from robocore_missions.survey.journey import CutOff, Journey
from robocore_missions.survey.places import blind_spot_view, standing_place, step_inside
from robocore_missions.survey.surveyor import Surveyor
from robocore_planners.grids.belief import BeliefGrid
from robocore_planners.regions.graph import Region, Spot

T = TypeVar("T")

_SPARE_ROOM = 0.2
"""Metres, beyond what a turn needs, round a place that the robot picks for itself."""


class Visit:
    def __init__(self, robot: Robot, base: BaseControl, journey: Journey, region: Region) -> None:
        self._robot, self._base, self._journey, self._region = robot, base, journey, region
        self._surveyor = robot.service(Surveyor)
        self._room = robot.config.robot.outline.outer_radius + _SPARE_ROOM

    async def run(self) -> None:
        """Raises `MissionFailed` if it cannot look from a listed place, or from near it."""
        tried = []
        for point in self._region.looks:
            await self._stand_near(point)
            await self._look_around()
            tried.append(self._robot.pose.point)
        while view := await self._find(blind_spot_view, tuple(tried)):
            tried.append(view)
            try:
                await self._go(view)
                await self._look_around()
            except MissionFailed as failure:  # Floor can be in sight and still out of reach.
                self._robot.log.warning("blind spot left", region=self._region.id, at=view, why=str(failure))

    async def _stand_near(self, point: Point) -> None:
        try:
            await self._go(point)
        except CutOff:
            raise
        except MissionFailed as failure:
            # The region file knows nothing of furniture. The region's grid does, once the robot is inside.
            here = self._robot.pose.point
            if self._region.depth(here) < self._room and (inside := await self._find(step_inside, here)):
                await self._go(inside)
            instead = await self._find(standing_place, point)
            if instead is None:
                raise
            self._robot.log.warning("looking from another place", at=instead, why=str(failure))
            await self._go(instead)

    async def _look_around(self) -> None:
        base, angle = self._base, self._surveyor.settings.look_angle
        base.reason = f"looking around in {self._region}"
        if not (await base.turn(angle) or await base.turn(-angle)):
            x, y, _ = self._robot.pose
            why = "something is in the way" if self._robot.stalled_since is None else STALLED
            raise MissionFailed(f"could not turn to look around at ({x:.2f}, {y:.2f}): {why}")

    async def _go(self, point: Point) -> None:
        await self._journey.to(Spot(self._region.id, point))

    async def _find(
        self, search: Callable[[Region, BeliefGrid, T, float], Point | None], by: T
    ) -> Point | None:
        grid = self._surveyor.grids[self._region.id]
        return await self._robot.compute(search, self._region, grid, by, self._room)
