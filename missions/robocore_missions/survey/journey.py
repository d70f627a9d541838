"""Driving over the region graph, from door to door, and round those that prove to be shut."""

import asyncio

from robocore import MissionFailed, Robot
from robocore.controls import BaseControl
from robocore.geometry import Point
from robocore_missions.navigation.mission import go_to
from robocore_planners.regions.graph import WALL, Door, RegionGraph, Spot

_CHECK_EVERY = 0.5


class CutOff(MissionFailed):
    """Every way over the graph has a shut door."""


class Journey:
    """What it learns of doors lasts for one mission: by the next, they may be open."""

    def __init__(self, robot: Robot, base: BaseControl, graph: RegionGraph) -> None:
        self._robot, self._base, self._graph = robot, base, graph
        self.shut: dict[Door, str] = {}
        """Each with what stopped the robot."""
        self._bypassed: list[Door] = []
        """Those that the route planner would not go straight to, as when something stands before them."""
        self.regions = [self.here.region]
        """Those passed through, in order."""

    @property
    def here(self) -> Spot:
        return self._graph.spot(self._robot.pose.point)

    async def to(self, goal: Spot, heading: float | None = None) -> None:
        """Raises `MissionFailed` if the goal cannot be reached."""
        at = self.here
        while True:
            self._note(at.region)
            self._refuse_if_cut_off(at, goal)
            (way,) = self._graph.ways(at, [goal], [*self.shut, *self._bypassed])
            if way is None or not (marked := [door for door in way.doors if door.marked]):
                break
            self._robot.log.info("way chosen", regions=list(way.regions), length_m=round(way.length, 1))
            *before, beyond = way.regions[: way.doors.index(marked[0]) + 2]
            if await self._reach(marked[0], before):
                for region in before:
                    self._note(region)
                at = Spot(beyond, marked[0].point)
            else:
                at = self.here
        await go_to(self._robot, self._base, goal.point, heading, quiet=True)
        for region in way.regions if way else [goal.region]:
            self._note(region)

    def _refuse_if_cut_off(self, at: Spot, goal: Spot) -> None:
        if self._graph.ways(at, [goal], self.shut) == [None]:
            doors = "; ".join(f"{door} cannot be passed ({why})" for door, why in self.shut.items())
            raise CutOff(f"there is no way to {self._graph.regions[goal.region]}: {doors}", passing=True)

    async def _reach(self, door: Door, through: list[int]) -> bool:
        """Drive to a door within some regions. If that fails, note what is wrong with the door."""
        robot, from_outside = self._robot, self._depth(self._robot.pose.point)[1] < -WALL
        try:
            async with asyncio.timeout(None) as limit:
                watch = robot.spawn(self._end_on_leaving(through, limit))
                try:
                    await go_to(robot, self._base, door.point, quiet=True)
                finally:
                    watch.cancel()
        except TimeoutError:
            await self._base.brake()
            if not from_outside:  # From outside, the way in need not lead into the nearest region.
                robot.log.warning("door bypassed", between=list(door.between))
                self._bypassed.append(door)
        except MissionFailed as failure:
            robot.log.warning("door shut", between=list(door.between), why=str(failure))
            self.shut[door] = str(failure)
        else:
            return True
        return False

    async def _end_on_leaving(self, regions: list[int], limit: asyncio.Timeout) -> None:
        while True:
            await asyncio.sleep(_CHECK_EVERY)
            region, depth = self._depth(self._robot.pose.point)
            if region not in regions and depth > WALL:
                return limit.reschedule(self._robot.now)

    def _depth(self, point: Point) -> tuple[int, float]:
        region = self._graph.nearest(point)
        return region.id, region.depth(point)

    def _note(self, region: int) -> None:
        if region != self.regions[-1]:
            self.regions.append(region)
