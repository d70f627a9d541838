"""Driving to one goal: following the route, getting unstuck, and the last turn."""

import math
from collections import deque
from collections.abc import Sequence

from robocore import DRIVE, PROGRESS, MissionFailed, Pose, Progress, Robot, Twist
from robocore.controls import BaseControl
from robocore.geometry import STILL, Floats, wrap
from robocore_missions.navigation.handling import Handling
from robocore_missions.navigation.navigator import Navigator
from robocore_missions.navigation.router import Router
from robocore_missions.navigation.terrain import Terrain
from robocore_missions.navigation.ways import Goal

_PROGRESS = 0.15
"""Metres that count as having got somewhere."""
_SAME_PLACE = 1.0
_BACK_OFF = 0.25
_MAX_REVERSING, _GIVE_UP_REVERSING = 2.0, 2.0
"""Metres, and seconds without moving."""
_ATTEMPTS = 3


class Trip:
    def __init__(
        self,
        robot: Robot,
        base: BaseControl,
        terrain: Terrain,
        goal: Goal,
        *,
        quiet: bool = False,
        obstacles: Sequence[Floats] = (),
    ) -> None:
        """A `quiet` trip leaves it to its mission to report progress. `obstacles` are polygons in `map`."""
        self._robot, self._base, self._quiet = robot, base, quiet
        navigator = robot.service(Navigator)
        self._settings, zones = navigator.settings, [*navigator.keep_out, *obstacles]
        self.router = Router(robot, terrain, goal, list(obstacles))
        self._handling = Handling(robot.config, self._settings, terrain, zones, navigator.sideways)
        self._follower = navigator.follower(robot, self._handling)
        self._odometer_at_start = robot.odometry.distance
        self.max_recoveries = self._settings.recoveries
        self._attempts, self._driving = 0, f"driving to {goal}"
        self._stuck_at: list[Pose] = []
        self._crumbs: deque[Pose] = deque(maxlen=30)

    @property
    def recoveries(self) -> int:
        return len(self._stuck_at)

    @property
    def _goal(self) -> Goal:
        return self.router.goal

    def redirect(self, goal: Goal) -> None:
        """Head for another goal, without stopping."""
        self.router.redirect(goal)
        self._driving = f"driving to {goal}"
        self._odometer_at_start, self._attempts = self._robot.odometry.distance, 0

    async def run(self) -> None:
        try:
            await self._drive()
        finally:
            self.router.close()

    async def _drive(self) -> None:
        await self.router.start(self._base)
        while self._attempts < _ATTEMPTS:
            self._attempts += 1
            await self._follow()
            await self._base.brake()
            await self._face_heading()
            # Wheels slip in a turn, and another behaviour may have moved the robot meanwhile.
            if (miss := self._robot.pose.distance(self._goal.point)) <= self._settings.tolerance:
                return
            await self.router.replan(self._base)
        raise MissionFailed(f"could not come nearer to {self._goal} than {miss:.2f} m")

    async def _follow(self) -> None:
        robot, base, config = self._robot, self._base, self._robot.config
        # Turning round on the spot is no progress, but neither is it being stuck.
        allowed = max(self._settings.stuck_after, 1.5 * math.pi / config.robot.limits.turn_rate)
        anchor, waited, hindrance = robot.pose, 0.0, ""
        while True:
            await self.router.keep_current(base)
            pose, self._handling.terrain = robot.pose, self.router.terrain
            if self._arrived(pose, waited):
                return
            twist, outdated = self._follower.steer(pose, self.router.course(), robot.obstacles())
            self.router.ask_for_plan(outdated)
            base.reason = self._driving if twist else "no direction near the route is free"
            base.command(twist or STILL)
            self._show_progress()
            await base.tick()

            drive = robot.board[DRIVE]
            if drive.stop and (twist is None or drive.stop.kind in ("obstacle", "bumper", "stalled")):
                hindrance = drive.stop.reason if twist else base.reason
            elif twist and not drive.stop and waited > allowed / 2 and drive.twist.speed < twist.speed / 2:
                hindrance = hindrance or "an obstacle, or someone near, holds it to a creep"
            waited += 0.0 if drive.halted else config.period
            if pose.distance(anchor) > _PROGRESS or waited > allowed:
                if waited > allowed:
                    await self._recover(hindrance)
                self._crumbs.append(robot.pose)
                anchor, waited, hindrance = robot.pose, 0.0, ""

    def _arrived(self, pose: Pose, waited: float) -> bool:
        route, tolerance = self.router.route, self._settings.tolerance
        if route.remaining > tolerance:
            return False
        end = pose.relative(Pose(*route.points[-1].tolist()))
        distance = math.hypot(end.x, end.y)
        # Once the end is beside or behind the robot, chasing the last centimetres would only spin it round.
        # A base that moves sideways has no such trouble, and gives them up only when they will not come.
        beside = waited > self._settings.stuck_after / 2 if self._handling.sideways else end.x < abs(end.y)
        abreast = beside and pose.distance(self._goal.point) < 0.8 * tolerance
        return distance < tolerance / 6 or (abreast and distance < tolerance / 2)

    def _show_progress(self) -> None:
        driven, left = self._robot.odometry.distance - self._odometer_at_start, self.router.route.remaining
        if driven > 10 * self.router.longest + 100:
            raise MissionFailed(f"gave up on {self._goal} after {driven:.0f} m of detours")
        self._report(f"{self._driving}, {left:.1f} m to go", driven / (driven + left + 1e-9))

    def _report(self, activity: str, share: float) -> None:
        if not self._quiet:
            self._robot.publish(PROGRESS, Progress(activity, share))

    async def _recover(self, hindrance: str) -> None:
        robot, base, pose = self._robot, self._base, self._robot.pose
        why = hindrance or "the wheels are commanded, but the robot does not get on"
        before = sum(pose.distance(place) < _SAME_PLACE for place in self._stuck_at)
        if before >= self.max_recoveries:
            raise MissionFailed(f"stuck at ({pose.x:.2f}, {pose.y:.2f}) after {before} recoveries: {why}")
        self._stuck_at.append(pose)
        robot.log.warning("stuck", why=why, recovery=before + 1)
        base.reason = "backing off, to try again"
        reach = 2 * robot.config.robot.outline.outer_radius
        if hindrance and before >= 2 and self.router.route.remaining > 2 * reach:
            self.router.sightings.mark(
                self.router.route.point_ahead(reach)
            )  # Try another way, if there is one.
        await self._back_out()
        if robot.pose.distance(pose) < _BACK_OFF / 5 and self._follower.allows(robot.pose, Twist(_BACK_OFF)):
            await base.move(_BACK_OFF, speed=0.1)
        await self.router.replan(base)

    async def _back_out(self) -> None:
        """Reverse along the robot's own track: a little, and then on until there is room to turn."""
        robot, crumbs, began = self._robot, self._crumbs, self._robot.pose
        anchor, waited = began, 0.0
        while waited < _GIVE_UP_REVERSING and (moved := robot.pose.distance(began)) < _MAX_REVERSING:
            if moved >= _BACK_OFF and self._handling.can_turn(robot.obstacles()):
                break
            pose = robot.pose
            while crumbs and pose.relative(crumbs[-1]).x > -_BACK_OFF:
                crumbs.pop()
            crumb = crumbs[-1] if crumbs else pose.compose(Pose(-1.0))
            self._base.command(self._handling.back_towards(pose, crumb.point) or STILL)
            await self._base.tick()
            waited += 0.0 if robot.board[DRIVE].halted else robot.config.period
            if pose.distance(anchor) > _BACK_OFF / 5:
                anchor, waited = pose, 0.0
        await self._base.brake()

    async def _face_heading(self) -> None:
        robot, heading, tolerance = self._robot, self._goal.heading, self._settings.heading_tolerance
        if heading is None:
            return
        self._base.reason = "turning to the final heading"
        self._report(self._base.reason, 1.0)
        rate, long_way = robot.config.robot.limits.turn_rate, False
        for _ in range(2 * _ATTEMPTS):
            error = wrap(heading - robot.pose.theta)
            if abs(error) <= tolerance / 2:
                return
            if long_way and abs(error) > tolerance:
                error -= math.copysign(math.tau, error)
            turned = self._follower.allows(robot.pose, Twist(omega=error)) and await self._base.turn(
                error, rate
            )
            long_way = not turned and not long_way
        if abs(error := wrap(heading - robot.pose.theta)) > tolerance:
            off = f"{abs(math.degrees(error)):.0f} degrees"
            raise MissionFailed(f"reached {self._goal}, but could not turn the last {off} to its heading")
