"""One exploration: it keeps choosing where to go while a trip drives there, and at last chooses home."""

import asyncio
import math
from collections import Counter

import numpy as np

from robocore import PROGRESS, SCAN, MissionFailed, Progress, Robot
from robocore.controls import BaseControl
from robocore.geometry import Point
from robocore_missions.exploration.outlook import Limits, Outlook, Spent, Target, look_ahead, still_worth
from robocore_missions.exploration.trail import Trail
from robocore_missions.navigation.navigator import Navigator
from robocore_missions.navigation.terrain import Terrain
from robocore_missions.navigation.trip import Trip
from robocore_missions.navigation.ways import Goal

_POLL, _MAP_CATCHES_UP = 0.25, 1.5
"""Seconds."""
_SAME_VIEW, _SAME_TROUBLE = 0.4, 1.0
"""Metres round a place that was looked from, and round one that could not be reached."""
_MAX_CHOICES = 8
"""Of viewpoints in one square metre. A frontier that comes and goes must not keep the robot out for ever."""
_HOMING_ATTEMPTS, _FAILURES_IN_A_ROW = 3, 5
"""So many of the second in one place show that the trouble is with the robot, and not with its goals."""
_RECOVERIES = 2
"""At most, on the way to a frontier. Backing out along the trail does better than more of them."""
_MAX_EXCUSED = 30
"""Failures that are put down to a gap, and not to the goal."""
_BLIND = 0.2
"""Radians. A wider gap in the scan is filled by turning."""


class Explorer:
    def __init__(self, robot: Robot, base: BaseControl, radius: float, seconds: float) -> None:
        self._robot, self._base, self._navigator = robot, base, robot.service(Navigator)
        self._radius, self._deadline = radius, robot.now + seconds
        start, self._slack = robot.pose, 0.7 * self._navigator.settings.tolerance
        self._home = Goal(start.point, start.theta, self._slack, venture=False, been_there=True)
        self._target: Target | None = None
        self._looked: list[Spent] = []
        self._failed: list[Spent] = []
        self._may_retry = True
        self._choices: Counter[Point] = Counter()
        self._homing_failures, self._gave_up = 0, False
        self._failed_at: list[Point] = []
        self._trail = Trail(robot)
        self._traps: list[Point] = []
        self.cut_short = ""
        """Why it went home before all was seen, if it did."""
        self.outlook = Outlook(None, [], 0.0)

    async def run(self) -> None:
        """Ends at home, or raises `MissionFailed`."""
        self._robot.spawn(self._trail.record())
        await self._look_round()
        at_home = False
        while True:
            terrain = await self._terrain()
            goal = await self._choose(terrain)
            if goal is self._home and at_home:
                if self._gave_up and self.outlook.target:
                    raise MissionFailed(
                        f"mapped only {self.outlook.seen:.0f} square metres: {self.cut_short}"
                    )
                return
            trip = Trip(self._robot, self._base, terrain, goal, quiet=True)
            if self._target:
                trip.max_recoveries = min(trip.max_recoveries, _RECOVERIES)
                for trap in self._traps:
                    trip.router.sightings.mark(trap)
            failure = await self._steer(trip)
            at_home = trip.router.goal is self._home and not failure
            if failure:
                await self._note_failure(trip.router.goal, failure)
            elif not at_home:
                await self._look_round()

    async def _steer(self, trip: Trip) -> str:
        """Give the trip a better goal whenever the map has one. Returns why it failed, if it did."""
        driving, considered = self._robot.spawn(_attempt(trip)), trip.router.terrain
        while not (await asyncio.wait([driving], timeout=_POLL))[0]:
            terrain = await self._terrain()
            if terrain is not considered and not self._on_course(terrain, trip):
                considered, goal = terrain, await self._choose(terrain)
                if goal != trip.router.goal and not driving.done():
                    trip.redirect(goal)
        return driving.result()

    def _on_course(self, terrain: Terrain, trip: Trip) -> bool:
        undisturbed = not trip.router.blocked and self._robot.now < self._deadline
        return bool(undisturbed and self._target and still_worth(terrain, self._target))

    async def _terrain(self) -> Terrain:
        return await self._navigator.terrain(self._robot, self._home)

    async def _choose(self, terrain: Terrain) -> Goal:
        robot = self._robot
        limits = Limits(self._home.point, self._radius, (*self._looked, *self._failed), tuple(self._traps))
        problem = terrain, robot.pose, self._target, limits
        self.outlook = await robot.compute(look_ahead, *problem, takes=self._navigator.settings.planning_time)
        if robot.now >= self._deadline:
            self.cut_short = self.cut_short or "time ran out"
        target = None if self.cut_short else self.outlook.target
        if not self.outlook.target and self._failed and self._may_retry:
            # Whoever stood in the way may have gone since.
            self._failed, self._may_retry = [], False
            return await self._choose(terrain)
        if target and target != self._target:
            self._count(target)
        self._target = target
        self._report()
        return Goal(target.viewpoint, None, self._slack, venture=False) if target else self._home

    def _count(self, target: Target) -> None:
        self._robot.log.debug("new frontier", at=target.frontier, viewpoint=target.viewpoint)
        square = math.floor(target.viewpoint[0]) + 0.5, math.floor(target.viewpoint[1]) + 0.5
        self._choices[square] += 1
        if self._choices[square] == _MAX_CHOICES:
            self._looked.append(Spent(square, math.sqrt(0.5), "the map keeps changing there"))

    def _report(self) -> None:
        left = len({each.group for each in self.outlook.stretches if not each.obstacle})
        doing = f"exploring, open frontiers: {left}" if self._target else "going home"
        self._robot.publish(PROGRESS, Progress(f"{doing}; {self.outlook.seen:.0f} square metres mapped"))

    async def _note_failure(self, goal: Goal, failure: str) -> None:
        self._robot.log.warning("could not get there", why=failure)
        await self._base.brake()
        here = self._robot.pose.point
        if self._trail.cramped():
            await self._trail.retreat(self._base)
            if self._robot.pose.distance(here) > self._navigator.inflation.lethal / 2:
                self._traps.append(here)
                if len(self._traps) <= _MAX_EXCUSED:
                    return  # The gap was to blame, and there may be another way.
        if goal is self._home:
            self._homing_failures += 1
            if self._homing_failures == _HOMING_ATTEMPTS:
                raise MissionFailed(
                    f"mapped {self.outlook.seen:.0f} square metres, but is not home: {failure}"
                )
            await asyncio.sleep(self._navigator.settings.patience)
        else:
            self._failed.append(Spent(goal.point, _SAME_TROUBLE, failure))
            self._failed_at.append(here)
            latest = self._failed_at[-_FAILURES_IN_A_ROW:]
            if sum(math.dist(here, place) < _SAME_VIEW for place in latest) == _FAILURES_IN_A_ROW:
                self.cut_short, self._gave_up = f"the robot could not get on: {failure}", True

    async def _look_round(self) -> None:
        """See all that can be seen from here, so that coming back is of no use."""
        robot = self._robot
        self._base.stop("looking round")
        _, directions = (await robot.board.until(SCAN, lambda _: True)).beams()
        bearings = np.sort(np.arctan2(directions[:, 1], directions[:, 0]))
        if (gap := float(np.diff(bearings, append=bearings[0] + math.tau).max())) > _BLIND:
            await self._base.turn(gap + _BLIND)
        await asyncio.sleep(_MAP_CATCHES_UP)
        why = "it stays hidden from the nearest place that the robot can reach"
        self._looked.append(Spent(robot.pose.point, _SAME_VIEW + self._navigator.settings.tolerance, why))


async def _attempt(trip: Trip) -> str:
    try:
        await trip.run()
    except MissionFailed as failure:
        return str(failure)
    return ""
