"""Position control along the rail: one leg at a time, within every limit."""

import math
from collections.abc import Callable

from robocore import DRIVE, MissionFailed, Robot
from robocore.controls import BaseControl
from robocore.messages.rail import MOTOR_CURRENT, RAIL_ESTIMATE, RAIL_VIEW
from robocore_missions.control.reactive import watched
from robocore_missions.rail.line import RailLine
from robocore_missions.rail.watchers import Blocked, seen_gap, watch_current
from robocore_planners.rail.speeds import THERE, Brakes, section_speed

CREEP = 0.1
"""m/s. A touch at this speed does no harm."""
_GENTLE = 0.85
"""The share of the acceleration limit with which braking is planned. The rest is for corrections."""
_ARRIVED = 0.002
_DOCKING = 0.05
"""m/s, within the doubt about where the goal is."""
_SEEN_FOR, _STUCK_FOR = 2.0, 4.0


class Pilot:
    def __init__(self, robot: Robot, base: BaseControl, line: RailLine, top: Callable[[], float]) -> None:
        self._robot, self._base, self._line, self._top = robot, base, line, top
        self._rail, self._settings = line.rail, line.settings
        config = robot.config
        self._brakes = Brakes(
            _GENTLE * config.robot.limits.acceleration, line.settings.latency + 2 * config.period
        )
        along = config.robot.outline.outline()[:, 0]
        self.overhang = {1: float(along.max()), -1: -float(along.min())}
        """Metres from the robot's centre to its end, by direction."""
        self.estimate = robot.board[RAIL_ESTIMATE]
        self.place = self.estimate.metres
        self.left = 0.0
        """Signed metres to the end of the leg."""
        self.direction = 1
        """Of the last command."""
        self._odometer = self._moved_from = robot.odometry.at(robot.now).x
        self._stuck = self._seen = 0.0

    @property
    def sure(self) -> bool:
        return self.estimate.confidence >= self._settings.min_confidence

    async def drive(self, goal: float, metres: float) -> bool:
        """Go to a place that is about this far, and stop. False as soon as the robot is unsure."""
        self.left = metres
        return await self._leg(goal)

    async def creep(self, metres: float) -> bool:
        """Go slowly, this far at most. True as soon as the robot is sure of its place."""
        self.left = metres
        return await self._leg(None)

    async def halt(self) -> None:
        await self._base.brake()
        self._sense()

    async def _leg(self, goal: float | None) -> bool:
        self._stuck = self._seen = 0.0
        self.direction = 1 if self.left >= 0 else -1
        work = self._search() if goal is None else self._follow(goal)
        return await watched(work, watch_current(self._robot, self._base, self._settings.max_current))

    async def _follow(self, goal: float) -> bool:
        rail, brakes = self._rail, self._brakes
        while self._sense():
            self.left += rail.offset(self.place + self.left, goal)
            left, doubt = abs(self.left), 3 * self.estimate.spread + 0.01
            if left <= _ARRIVED and abs(self._robot.odometry.twist.vx) < 0.01:
                await self.halt()
                if self.sure and abs(rail.offset(self.place, goal)) <= 2 * _ARRIVED:
                    return True
                continue
            speed = section_speed(rail, self.place, self.left, self._top(), brakes, doubt)
            await self._go(
                min(speed, brakes.speed(left), brakes.speed(left - doubt, _DOCKING), self._wary(doubt))
            )
        return False

    async def _search(self) -> bool:
        direction = self.direction
        while not self._sense():
            room = self.room(direction)
            if min(direction * self.left, room) <= 0.01:
                return False
            # A marker can show the end to be nearer than was thought: too near for gentle braking.
            too_fast = self._brakes.distance(abs(self._robot.odometry.twist.vx)) > room + THERE
            await self._go(0.0 if too_fast else min(CREEP, self._brakes.speed(room)))
        return True

    def room(self, direction: int) -> float:
        """Metres to an open rail's end, by the estimate; inf on a circular rail, or with no estimate."""
        if self._rail.circular or not self.estimate.confidence:
            return math.inf
        return (self._rail.length - self.place if direction > 0 else self.place) - 3 * self.estimate.spread

    def _sense(self) -> bool:
        """Bring the place up to this moment. True if the robot is sure of it."""
        self.estimate = estimate = self._robot.board[RAIL_ESTIMATE]
        odometer = self._robot.odometry.at(self._robot.now).x
        self.place = self._rail.wrap(estimate.metres + estimate.scale * (odometer - estimate.odometer))
        self.left -= estimate.scale * (odometer - self._odometer)
        self._odometer = odometer
        return self.sure

    def _wary(self, doubt: float) -> float:
        """A noted obstacle may still be there, so its place is passed at a creep."""
        direction = 1 if self.left >= 0 else -1
        gap = self._line.obstacles.distance(self.place, direction) - self.overhang[direction]
        return self._brakes.speed(gap - self._settings.standoff - doubt, CREEP)

    async def _go(self, speed: float) -> None:
        """One tick towards the end of the leg, at no more than this true speed."""
        robot, estimate = self._robot, self.estimate
        self.direction = 1 if self.left >= 0 else -1
        speed = min(speed, self._speed_in_sight())
        numb = robot.board.age(MOTOR_CURRENT) > robot.config.safety.sensor_timeout
        if speed and not numb:
            # Until the scale is learned, the wheels are taken to be on the large side.
            self._base.drive(self.direction * speed / (estimate.scale + 2 * estimate.scale_spread))
        else:
            self._base.stop()
        await self._base.tick()
        if abs(self._odometer - self._moved_from) > _ARRIVED:
            self._moved_from, self._stuck = self._odometer, 0.0
        elif not robot.board[DRIVE].halted:
            self._stuck += robot.config.period
        if self._stuck > _STUCK_FOR:
            why = "the drive reports no motor current" if numb else "the drive does not move"
            raise MissionFailed(f"{why}: no progress for {_STUCK_FOR:g} s at {self.place:.2f} m", by="drive")

    def _speed_in_sight(self) -> float:
        """What lets the robot stop short of all that it sees, or cannot see. Raises `Blocked` once it has."""
        if abs(self.left) <= THERE or self._robot.board.sample(RAIL_VIEW) is None:
            return math.inf
        if (view := seen_gap(self._robot, self.direction)) is None:
            return CREEP  # The cameras have stopped showing the rail.
        (gap, since), standoff = view, self._settings.standoff
        speed = self._robot.odometry.twist.vx * self.direction
        free = min(gap, self._settings.sight) - since - standoff
        if gap == math.inf or free > 0.05 or free >= abs(self.left):
            self._seen = 0.0
        else:
            self._seen += self._robot.config.period
            if self._seen >= _SEEN_FOR:
                raise Blocked(
                    "obstacle", "the camera sees something on the rail", f"{gap:.2f} m", gap - since
                )
        # What appears too near for gentle braking gets the drive's own, harder stop.
        if speed > 0 and self._brakes.distance(speed) > free + standoff * 0.75:
            return 0.0
        return self._brakes.speed(free)
