"""One GOTO: find the place, choose the way, and recover from obstacles and doubt."""

import asyncio
import math
from collections.abc import Callable
from typing import Any

from robocore import PROGRESS, ROUTE, MissionAborted, MissionFailed, Progress, Robot, Route
from robocore.controls import BaseControl
from robocore.messages.rail import MOTOR_CURRENT
from robocore_missions.control.reactive import watched
from robocore_missions.rail.line import RailLine
from robocore_missions.rail.pilot import CREEP, Pilot
from robocore_missions.rail.watchers import Blocked, watch_energy
from robocore_planners.rail.speeds import SPEEDS, THERE, Way, choose_way, travel_time

_CURRENT_FALLS_IN = 3.0
_MARKER_REACH = 5.0
"""Metres that the robot will go from its goal, to be surer of it."""
_SLACK = 1.2
"""On the time at the sections' limits, for that lost in changing speed."""


class Trip:
    def __init__(self, robot: Robot, base: BaseControl, line: RailLine, top: Callable[[], float]) -> None:
        self._robot, self._base, self._line, self._top = robot, base, line, top
        self._rail, self._settings = line.rail, line.settings
        self._pilot = Pilot(robot, base, line, top)
        self._met: list[float] = []
        """The places of the obstacles met on this trip."""
        self._findings: dict[str, Any] = {}
        self._way = Way(0.0, 0.0, 0)
        self._after = 0.0
        """Signed metres from the end of the present leg to the goal."""

    async def run(self, goal: float | None, direction: int | None, laps: int) -> dict[str, Any]:
        pilot = self._pilot
        await pilot.halt()
        await self._find_place(direction or 1)
        try:
            way = choose_way(self._rail, pilot.place, goal, direction, laps)
        except ValueError as error:
            raise MissionFailed(str(error)) from None
        free = direction is None and not way.laps
        self._way = way._replace(metres=self._best_way(way.goal)) if free else way
        pilot.left = self._way.metres
        await watched(self._travel(free), watch_energy(self._robot, self._line, self._energy_needed))
        if self._met:
            self._findings["obstacles"] = [round(place, 2) for place in self._met]
        return {"rail_m": self._rail.wrap(round(pilot.place, 2)), **self._findings}

    async def _travel(self, free: bool) -> None:
        goal, metres, laps = self._way
        while True:
            try:
                await self._reach(goal, metres, free)
                break
            except Blocked as blocked:
                await self._note(blocked)
                if laps and self._rail.circular:
                    await self._rest_of_lap(blocked)
                    laps = 0
                metres, free = self._way_round(goal, blocked), True
        await self._make_sure(goal)

    async def _reach(self, goal: float, metres: float, free: bool) -> None:
        """Drive to a place. After a doubt the way is planned again, in either direction if `free`."""
        pilot, rail, robot = self._pilot, self._rail, self._robot
        while True:
            robot.publish(PROGRESS, Progress(f"driving {abs(metres):.1f} m, to {goal:.2f} m"))
            shown = math.copysign(min(abs(metres), rail.length), metres)
            robot.publish(ROUTE, Route(rail.points(goal - shown, shown)))
            if await pilot.drive(goal, metres):
                return
            direction, left = (1 if metres >= 0 else -1), pilot.left
            left -= await self._find_place(direction)
            if free or not rail.circular:
                metres = self._best_way(goal)
                continue
            # The goal's next coming, from a little before where odometry puts it.
            early = direction * left - 1.0 - 0.05 * abs(metres - left)
            onward = early + rail.ahead(pilot.place + direction * early, goal, direction)
            metres = direction * (onward if self._way.laps or onward < 0 else onward % rail.length)

    async def _find_place(self, direction: int) -> float:
        """Creep until sure, turning back once at an obstacle or an end. Returns the signed metres crept."""
        pilot, robot, settings = self._pilot, self._robot, self._settings
        if pilot.sure:
            return 0.0
        robot.log.warning("unsure of the place", confidence=round(pilot.estimate.confidence, 2), speed=CREEP)
        robot.publish(PROGRESS, Progress("creeping until sure of the place"))
        budget, began = settings.search, robot.odometry.at(robot.now).x
        for side in (direction, -direction):
            try:
                if await pilot.creep(side * budget):
                    robot.log.info("sure of the place", metres=round(pilot.place, 2))
                    return robot.odometry.at(robot.now).x - began
                await pilot.halt()
            except Blocked as blocked:  # Not noted, since there is no telling where it is.
                await self._stand_back(blocked)
                if side != direction:
                    raise
            budget = max(0.0, side * pilot.left)
        reading = f"{pilot.estimate.confidence:.0%}"
        raise MissionFailed(
            f"still unsure of the place after creeping {settings.search - budget:.1f} m: the confidence is "
            f"{reading}, below {settings.min_confidence:.0%}",
            by="localisation",
            reading=reading,
        )

    async def _stand_back(self, blocked: Blocked) -> None:
        """Stop, and wait until the current has fallen. If it does not, the fault is the drive's."""
        self._base.stop(blocked.why)
        limit = self._settings.max_current
        try:
            async with asyncio.timeout(_CURRENT_FALLS_IN):
                await self._robot.board.until(MOTOR_CURRENT, lambda amperes: amperes < 0.75 * limit)
        except TimeoutError:
            why = f"the motor current reached {limit:g} A, and stays high at rest"
            raise MissionAborted("drive", why, f"{self._robot.board[MOTOR_CURRENT]:.1f} A") from None
        await self._pilot.halt()

    async def _note(self, blocked: Blocked) -> None:
        pilot, robot = self._pilot, self._robot
        if not pilot.sure:
            raise blocked
        place = self._rail.wrap(
            pilot.place + pilot.direction * (pilot.overhang[pilot.direction] + blocked.gap)
        )
        await self._stand_back(blocked)
        self._met.append(place)
        self._line.obstacles.note(place, "camera" if blocked.gap else "motor current", robot.calendar)
        robot.log.warning(
            "blocked", by=blocked.by, why=blocked.why, reading=blocked.reading, at=round(place, 2)
        )

    def _ways(self, goal: float) -> list[float]:
        """Signed metres of each way to a place that passes nothing met on this trip, the shorter first."""
        rail, pilot = self._rail, self._pilot
        short = rail.offset(pilot.place, goal)
        ways = [short, short - math.copysign(rail.length, short)] if rail.circular else [short]
        return [way for way in ways if not self._leads_into(way, self._met)]

    def _leads_into(self, metres: float, obstacles: list[float]) -> bool:
        direction, pilot = (1 if metres >= 0 else -1), self._pilot
        reach = abs(metres) + pilot.overhang[direction] + self._settings.standoff
        return any(self._rail.ahead(pilot.place, at, direction) < reach for at in obstacles)

    def _best_way(self, goal: float) -> float:
        """One with no noted obstacle, if there is one. Or else the robot goes to see whether it has gone."""
        noted = [each.metres for each in self._line.obstacles.all]
        ways = self._ways(goal) or [self._rail.offset(self._pilot.place, goal)]
        return min(ways, key=lambda way: self._leads_into(way, noted))

    def _way_round(self, goal: float, blocked: Blocked) -> float:
        if not self._ways(goal):
            lack = "both ways are blocked" if self._rail.circular else "an open rail has no other way"
            why = f"{blocked.why} at {self._met[-1]:.2f} m, and {lack}"
            raise MissionAborted(blocked.by, why, blocked.reading, passing=True)
        metres = self._best_way(goal)
        self._robot.log.warning(
            "going the other way",
            by=blocked.by,
            why=blocked.why,
            reading=blocked.reading,
            metres=round(metres, 1),
        )
        return metres

    async def _rest_of_lap(self, blocked: Blocked) -> None:
        """Cover what lies beyond an obstacle, from its other side."""
        pilot, rail, back = self._pilot, self._rail, -self._pilot.direction
        start = pilot.place
        metres = rail.ahead(start, self._met[-1], back) - pilot.overhang[back] - self._settings.standoff - 0.1
        if metres > 0:
            end = rail.wrap(start + back * metres)
            self._after = -back * rail.ahead(end, self._way.goal, -back)
            try:
                await self._reach(end, back * metres, free=False)
            except Blocked as second:
                await self._note(second)
            self._after = 0.0
        covered = max(0.0, metres - back * pilot.left) if metres > 0 else 0.0
        self._findings["covered_m"] = round(covered, 1)
        self._findings["lap"] = (
            f"cut short: {blocked.why}; covered {covered:.1f} of {rail.length:g} m, from both sides"
        )

    async def _make_sure(self, goal: float) -> None:
        """While the goal cannot be placed well enough, pass a marker nearby and come back."""
        pilot, onward = self._pilot, self._way.direction
        ahead, behind = (self._marker_ways(goal, side) for side in (onward, -onward))
        for metres in [*ahead[:1], *behind[:1], *ahead[1:2], *behind[1:2]]:
            if self._placed():
                return
            if not self._leads_into(metres, [each.metres for each in self._line.obstacles.all]):
                self._after = -metres
                try:
                    await self._reach(self._rail.wrap(goal + metres), metres, free=True)
                except Blocked as blocked:
                    await self._note(blocked)
                self._after = 0.0
                await self._reach(goal, self._rail.offset(pilot.place, goal), free=True)
        if not self._placed():
            self._findings["doubt_m"] = doubt = round(3 * pilot.estimate.spread, 3)
            self._robot.log.warning("arrived, but markers are too few to be exact", doubt_m=doubt)

    def _placed(self) -> bool:
        estimate = self._pilot.estimate
        return 3 * estimate.spread <= self._settings.accuracy and estimate.confidence > 0.8

    def _marker_ways(self, goal: float, direction: int) -> list[float]:
        """Signed metres from the goal to just beyond each marker within reach, the nearest first."""
        beyond, reach = (
            3 * self._pilot.estimate.spread + 0.05,
            min(_MARKER_REACH, self._pilot.room(direction)),
        )
        ways = sorted(self._rail.ahead(goal, at, direction) + beyond for at in self._line.markers.values())
        return [direction * way for way in ways if way <= reach]

    def _energy_needed(self) -> float | None:
        rail, pilot, goal, dock = self._rail, self._pilot, self._way.goal, self._line.base
        metres = abs(pilot.left) + abs(self._after)
        if abs(rail.offset(goal, dock)) <= THERE and (
            not self._way.laps or metres <= self._way_home(pilot.place)[0] + 1.0
        ):
            return None
        seconds = travel_time(rail, pilot.place, pilot.left, self._top())
        seconds += travel_time(rail, pilot.place + pilot.left, self._after, self._top())
        home, direction = self._way_home(goal)
        seconds += travel_time(rail, goal, direction * home, SPEEDS["fast"])
        return self._line.energy.cost(_SLACK * seconds, metres + home)

    def _way_home(self, place: float) -> tuple[float, int]:
        """The metres and direction of the shortest way to the dock, if possible past no noted obstacle."""
        ways = [(self._rail.ahead(place, self._line.base, side), side) for side in (1, -1)]
        clear = [way for way in ways if way[0] < self._line.obstacles.distance(place, way[1])]
        return min(clear or ways)
