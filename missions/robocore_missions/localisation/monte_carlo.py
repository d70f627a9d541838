"""The `mcl` behaviour: where the robot is on a known map, by laser and odometry."""

import zlib

import numpy as np
from pydantic import PositiveFloat

from robocore import DRIVE, MAP, ODOMETRY, POSE, SCAN, Pose, Robot, behaviour
from robocore.messages.mapping import LOCALISATION, Localisation
from robocore_missions.localisation.lost import WhenLost, hold_while_lost
from robocore_planners.grids.sweep import Sweep
from robocore_planners.localisation.field import Field, prepare_field
from robocore_planners.localisation.finder import Finder
from robocore_planners.localisation.tracker import Tracker

_START_ERROR, _FOUND_ERROR = 0.2, 0.05
"""Metres by which the config's `start`, and a pose from a search, are taken to be off."""
_LEAP_SHIFT, _LEAP_TURN = 0.15, 0.1
_FIELD_TAKES, _SEARCH_TAKES = 0.05, 0.5


@behaviour(layer="reflex", needs=(ODOMETRY, SCAN, "base"), writes=(POSE, LOCALISATION))
async def mcl(
    robot: Robot, anywhere: bool = False, when_lost: WhenLost = "turn", patience: PositiveFloat = 90.0
) -> None:
    """Keep the pose on a known map, by Monte Carlo localisation.

    Args:
        anywhere: Search the map instead of believing the config's `start`.
        when_lost: The most that it may do to find itself.
        patience: Seconds that a mission waits for it to find itself.
    """
    localiser = _Localiser(robot)
    robot.spawn(localiser.follow_odometry())
    if not anywhere and robot.board.get(MAP) is None:
        robot.log.warning("no map", why="until there is one, the pose is odometry's alone and drifts")
        await robot.board.next(MAP)
    localiser.report(doubt="it has no map" if robot.board.get(MAP) is None else "it has only just started")
    robot.spawn(localiser.run(anywhere))
    while True:
        await robot.board.until(LOCALISATION, lambda state: not state.trusted)
        holding = robot.spawn(hold_while_lost(robot, when_lost, patience))
        await robot.board.until(LOCALISATION, lambda state: state.trusted)
        holding.cancel()


class _Localiser:
    def __init__(self, robot: Robot) -> None:
        self._robot = robot
        self._random = np.random.default_rng([robot.config.seed, zlib.crc32(robot.name.encode())])
        self._map_from_odom = robot.config.start.compose(robot.odometry.at(robot.now).inverse())
        self._jumps = 0
        self._publish_pose()

    async def follow_odometry(self) -> None:
        while True:
            await self._robot.board.next(ODOMETRY)
            self._publish_pose()

    async def run(self, anywhere: bool) -> None:
        robot = self._robot
        grid = await robot.board.until(MAP, lambda _: True)
        field = await robot.compute(prepare_field, grid, takes=_FIELD_TAKES)
        if anywhere:
            doubt, believed = "it may have started anywhere", None
        else:
            doubt = await self._track(field, robot.pose, robot.odometry.at(robot.now), _START_ERROR)
            believed = self._map_from_odom
        while True:
            robot.log.warning("lost", why=doubt)
            self.report(doubt=doubt)
            began, (pose, odometry) = robot.now, await self._find(Finder(field, believed))
            where = [round(each, 2) for each in pose]
            confidence = round(robot.board[LOCALISATION].confidence, 2)
            robot.log.info("found", pose=where, confidence=confidence, after_s=round(robot.now - began, 1))
            doubt = await self._track(field, pose, odometry, _FOUND_ERROR)
            believed = self._map_from_odom

    def report(self, confidence: float = 0.0, doubt: str = "") -> None:
        before = self._robot.board.get(LOCALISATION)
        overdue = bool(doubt and before and before.overdue)
        self._robot.publish(LOCALISATION, Localisation(confidence, not doubt, self._jumps, doubt, overdue))

    async def _track(self, field: Field, pose: Pose, odometry: Pose, error: float) -> str:
        """Follow the robot for as long as that works. Gives the reason why it no longer does."""
        tracker = Tracker(field, pose, odometry, error, self._random)
        while True:
            changed = tracker.add(await self._next_sweep())
            if tracker.doubt:
                return tracker.doubt
            if changed:
                before, self._map_from_odom = self._robot.pose, tracker.map_from_odom
                self._publish_pose()
                leap = before.relative(self._robot.pose)
                self._jumps += leap.distance((0, 0)) > _LEAP_SHIFT or abs(leap.theta) > _LEAP_TURN
                self.report(tracker.confidence)

    async def _find(self, finder: Finder) -> tuple[Pose, Pose]:
        """Search until one place is left. Gives that, and the odometry of the same moment."""
        robot = self._robot
        while True:
            if finder.is_news(sweep := await self._next_sweep()):
                pose, confidence, doubt = await robot.compute(finder.find, sweep, takes=_SEARCH_TAKES)
                self.report(confidence, doubt or "it is checking the place that it found")
                if pose:
                    return pose, sweep.odometry

    async def _next_sweep(self) -> Sweep:
        board = self._robot.board
        await board.next(SCAN)
        while board[DRIVE].blind:  # Without odometry, the robot's braking would look like being carried.
            await board.next(SCAN)
        sample = board.sample(SCAN)
        assert sample
        scan, stamp = sample
        odometry = self._robot.odometry.at(stamp)
        return Sweep(
            stamp, odometry, scan.mount, scan.angle_min, scan.angle_step, scan.ranges, scan.range_max
        )

    def _publish_pose(self) -> None:
        robot = self._robot
        robot.publish(POSE, self._map_from_odom.compose(robot.odometry.at(robot.now)))
