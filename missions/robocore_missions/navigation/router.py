"""The route of one trip: planned off the loop, and again whenever it no longer holds."""

import asyncio

import numpy as np

from robocore import DRIVE, ROUTE, MissionFailed, Robot, Route
from robocore.controls import BaseControl
from robocore.geometry import Floats
from robocore.messages.mapping import LOCALISATION
from robocore_missions.navigation.follower import Course
from robocore_missions.navigation.navigator import Navigator, jumps
from robocore_missions.navigation.sightings import Sightings
from robocore_missions.navigation.terrain import Terrain, with_obstacles
from robocore_missions.navigation.ways import Goal, NoWay, Way, find_way
from robocore_planners.steering.tracking import RouteTracker, room_among

_RETRY_EVERY = 1.0
_MAX_OFFSET, _STRETCH = 0.7, 1.5
_NOTICEABLE = 0.07
"""Metres of lost clearance that are more than noise and rounding."""
_DETOUR, _MOST_DETOURS, _LET_PASS = 2.0, 3, 2.0
"""Metres added to a route; how often that may happen; and the seconds that the robot then waits first."""


class Router:
    route: RouteTracker

    def __init__(self, robot: Robot, terrain: Terrain, goal: Goal, obstacles: list[Floats]) -> None:
        self._robot, self._navigator = robot, robot.service(Navigator)
        self._settings = self._navigator.settings
        self.terrain, self.goal = terrain, goal
        self._surveyed, self._obstacles, self._sideways = terrain, obstacles, self._navigator.sideways
        self.sightings = Sightings(robot, terrain, self._settings.sensing_range)
        self._planned_for = goal, jumps(robot)
        self._tasks: list[asyncio.Task[None]] = []
        self.plans = 0
        self.longest = 0.0
        self.blocked = False
        """Whether it is waiting for a way to open."""
        self._room: Floats = np.empty(0)
        self._run_in = 0
        self._sighted: Floats = np.empty((0, 2))
        self._wanted = ""
        self._pending: asyncio.Task[Way | NoWay] | None = None
        self._next_check = 0.0
        self._may_forget, self._detours = True, 0

    async def start(self, base: BaseControl) -> None:
        """Plan on the map alone. What it rules out, no waiting will mend."""
        base.stop("planning a route")
        await self._take_up(self._surveyed)
        way = await self._plan()
        if isinstance(way, NoWay):
            raise MissionFailed(way.reason)
        self._adopt(way)
        self._tasks = self.sightings.watch()
        if self._navigator.growing:
            self._tasks.append(self._robot.spawn(self._follow_map()))

    def redirect(self, goal: Goal) -> None:
        self.goal, self._may_forget, self._next_check, self._detours = goal, True, 0.0, 0

    def ask_for_plan(self, why: str) -> None:
        """Have a new route planned while the robot drives on."""
        self._wanted = why

    def close(self) -> None:
        for task in (*self._tasks, self._pending):
            if task:
                task.cancel()

    async def keep_current(self, base: BaseControl) -> None:
        """Call at every tick. It returns at once, unless there is no way at all: then it waits for one."""
        if self._pending and self._pending.done():
            way, self._pending = self._pending.result(), None
            if isinstance(way, NoWay):
                await self.replan(base)
            elif self._dithers(way):
                await base.brake()
                base.stop("waiting for whoever keeps crossing the way")
                await asyncio.sleep(_LET_PASS)
                await self.replan(base)
            else:
                self._adopt(way)
        self.route.update(self._robot.pose.point)
        if not self._pending and self._robot.now >= self._next_check:
            self._next_check = self._robot.now + self._settings.check_every
            self._sighted = self.sightings.points()
            if why := self._outdated() or self._wanted:
                self._robot.log.debug("replanning", why=why)
                self._pending = self._robot.spawn(self._plan())

    async def replan(self, base: BaseControl) -> None:
        """Stand still until there is a new route, or patience runs out."""
        if self._pending:
            self._pending.cancel()
            self._pending = None
        await base.brake()
        base.stop("planning a route")
        deadline = None
        while isinstance(way := await self._plan(), NoWay):
            base.stop(f"waiting, because {way.reason}")
            self.blocked = True
            if deadline is None:
                self._robot.log.warning("no way through", why=way.reason)
                deadline = self._robot.now + self._settings.patience
            # An e-stop uses no patience. A failing device's wait is ended by mission control, which names it.
            if self._robot.now < deadline or self._robot.board[DRIVE].halted:
                await asyncio.sleep(_RETRY_EVERY)
            elif self._may_forget:
                # What blocked a way that is out of sight may have gone. Going to look is worth one try.
                self._may_forget = False
                self.sightings.forget()
                await asyncio.sleep(_RETRY_EVERY)
            else:
                raise MissionFailed(way.reason)
        self._adopt(way)

    def course(self) -> Course:
        room = min(self._room[self.route.index : self.route.index_ahead(_STRETCH) + 1].tolist())
        return Course(self.route, room, self._run_in, self.goal.heading, self._sighted)

    async def _follow_map(self) -> None:
        while True:
            await asyncio.sleep(_RETRY_EVERY)
            await self._take_up_map()

    async def _take_up_map(self) -> None:
        terrain = await self._navigator.terrain(self._robot, self.goal)
        if terrain is not self._surveyed:
            await self._take_up(terrain)

    async def _take_up(self, surveyed: Terrain) -> None:
        terrain = surveyed
        if self._obstacles:
            takes = self._settings.planning_time / 2
            terrain = await self._robot.compute(with_obstacles, surveyed, self._obstacles, takes=takes)
        self._surveyed = surveyed
        if terrain is not self.terrain:
            self.terrain = terrain
            self.sightings.move_to(terrain)

    async def _plan(self) -> Way | NoWay:
        if (state := self._robot.board.get(LOCALISATION)) and not state.trusted:
            await self._robot.board.until(LOCALISATION, lambda state: state.trusted)
        if self._navigator.growing:
            await self._take_up_map()
        self._planned_for = self.goal, jumps(self._robot)
        problem = self.terrain, self.sightings.cells(), self._robot.pose.point, self.goal
        manner = self._sideways, self._settings.detour
        return await self._robot.compute(find_way, *problem, *manner, takes=self._settings.planning_time)

    def _dithers(self, way: Way) -> bool:
        """Someone who paces up and down can send the robot round one side and then the other, for ever."""
        if RouteTracker(way.points).length < self.route.remaining + _DETOUR:
            return False
        self._detours += 1
        return self._detours > _MOST_DETOURS

    def _adopt(self, way: Way) -> None:
        self.route, self._room = RouteTracker(way.points), way.room
        self._run_in, self._sighted, self._wanted = way.run_in, self.sightings.points(), ""
        self.route.update(self._robot.pose.point)
        self.plans, self.blocked = self.plans + 1, False
        self.longest = max(self.longest, self.route.length)
        self._robot.publish(ROUTE, Route(way.points))
        self._robot.log.info("route planned", length_m=round(self.route.length, 1), plan=self.plans)

    def _outdated(self) -> str:
        route, inflation = self.route, self.terrain.inflation
        if self._planned_for != (self.goal, jumps(self._robot)):
            return "the goal has changed, or the pose has leapt"
        if route.offset > _MAX_OFFSET:
            return "the robot is off its route"
        if self._navigator.growing:
            wanted = np.minimum(self._room[route.index :] - _NOTICEABLE, inflation.tight + _NOTICEABLE)
            if (self.terrain.room_at(route.points[route.index :]) < wanted).any():
                return "the map has something new near the route"
        ahead = slice(route.index, route.index_ahead(self._settings.sensing_range) + 1)
        if not len(self._sighted):
            return ""
        reach = self._settings.sensing_range + inflation.comfort
        room = room_among(route.points[ahead], self._sighted, *self._robot.pose.point, reach)
        wanted = np.minimum(self._room[ahead] - _NOTICEABLE, (inflation.tight + inflation.comfort) / 2)
        return "something new is near the route" if (room < wanted).any() else ""
