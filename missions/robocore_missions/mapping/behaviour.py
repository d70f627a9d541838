"""SLAM beside the control loop: the pose follows odometry at once, and matched sweeps correct it."""

import math
from contextlib import ExitStack

from robocore import (
    DRIVE,
    MAP,
    ODOMETRY,
    POSE,
    SCAN,
    InputError,
    Pose,
    RobocoreError,
    Robot,
    Scan,
    behaviour,
    mission,
)
from robocore.keys import Sample
from robocore.messages.mapping import LANDMARKS, LOCALISATION, Localisation
from robocore.safety.walkers import MotionDetector
from robocore_missions.mapping.passers_by import still_ranges
from robocore_missions.mapping.service import Mapper, Update
from robocore_planners.grids.sweep import Sweep
from robocore_planners.slam.mapper import NoFit, Sighting

_STEP_M, _STEP_RAD, _AT_LEAST_EVERY = 0.15, 0.15, 1.0
"""A sweep is matched after this much motion, or this many seconds."""
_DRAW_EVERY, _FRESH_LANDMARKS = 1.0, 0.3
_JUMP_M, _JUMP_RAD = 0.15, 0.1
_STATION_SIGMA = 0.003


@behaviour(layer="reflex", needs=(ODOMETRY, SCAN, Mapper), writes=(POSE, MAP, LOCALISATION))
async def slam(robot: Robot) -> None:
    """Build the map and keep the pose on it. Its settings are the config's `mapping` section."""
    mapping = _Mapping(robot)
    robot.spawn(mapping.keep_matching())
    while True:
        mapping.publish_pose()
        await robot.board.next(ODOMETRY)


@mission(needs=(Mapper, LOCALISATION))
async def station(robot: Robot, x: float, y: float, theta: float) -> None:
    """Tell SLAM that the robot stands exactly on a surveyed mark, so that the map is drawn true to it.

    Args:
        x: Metres, in the `map` frame.
        y: Metres, in the `map` frame.
        theta: The robot's heading, in radians.
    """
    mapper = robot.service(Mapper)
    mapper.station = Pose(x, y, theta)
    try:
        while mapper.station:
            await robot.tick()
    finally:
        mapper.station = None


class _Mapping:
    def __init__(self, robot: Robot) -> None:
        self._robot, self._mapper = robot, robot.service(Mapper)
        self._map_from_odom = robot.config.start.compose(robot.odometry.at(robot.now).inverse())
        self._jumps, self._motion = 0, MotionDetector()
        self._next_drawing, self._next_save = -math.inf, robot.now + self._mapper.settings.save_every

    def publish_pose(self) -> None:
        robot = self._robot
        robot.publish(POSE, self._map_from_odom.compose(robot.odometry.at(robot.now)))

    async def keep_matching(self) -> None:
        robot, last = self._robot, None
        while True:
            sweep = await self._next_sweep()
            if last is None or self._mapper.station or _worth_matching(last, sweep):
                last = await self._match(sweep)
            if self._mapper.folder and robot.now >= self._next_save:
                self._next_save = robot.now + self._mapper.settings.save_every
                try:
                    await robot.compute(self._mapper.save)
                except InputError as error:
                    robot.log.warning("map not saved", why=str(error))

    async def _next_sweep(self) -> Sweep:
        robot, key = self._robot, SCAN.of(self._mapper.laser)
        await robot.board.next(key)
        while robot.board[DRIVE].blind:  # Without odometry, a scan has no place.
            await robot.board.next(key)
        sample: Sample[Scan] | None = robot.board.sample(key)
        assert sample
        scan, stamp = sample
        angles = scan.angle_min, scan.angle_step
        ranges = still_ranges(self._motion, sample, odometry := robot.odometry.at(stamp))
        return Sweep(stamp, odometry, scan.mount, *angles, ranges, scan.range_max)

    async def _match(self, sweep: Sweep) -> Sweep:
        """Gives the sweep that was taken in: a later one, if this contradicts the map."""
        robot, mapper, deadline = self._robot, self._mapper, None
        with ExitStack() as holding:
            while True:
                station, draw = mapper.station, robot.now >= self._next_drawing
                work = sweep, self._sightings(sweep), draw or bool(station)
                try:
                    update = await robot.compute(mapper.update, *work, takes=mapper.settings.matching_time)
                except NoFit as misfit:
                    if deadline is None:
                        deadline = robot.now + mapper.settings.patience
                        holding.enter_context(robot.suppressing(str(misfit)))
                        robot.publish(LOCALISATION, Localisation(0.0, False, self._jumps))
                        robot.log.warning("pose in doubt", why=str(misfit))
                    if robot.now >= deadline:
                        raise RobocoreError(f"lost: {misfit}") from None
                    sweep = await self._next_sweep()
                else:
                    self._adopt(sweep, update)
                    mapper.station = None if mapper.station is station else mapper.station
                    return sweep

    def _adopt(self, sweep: Sweep, update: Update) -> None:
        robot, shift = self._robot, self._map_from_odom.compose(sweep.odometry).relative(update.pose)
        self._map_from_odom = update.pose.compose(sweep.odometry.inverse())
        if math.hypot(shift.x, shift.y) > _JUMP_M or abs(shift.theta) > _JUMP_RAD:
            self._jumps += 1
            robot.log.info("pose corrected", by_m=round(math.hypot(shift.x, shift.y), 2))
        if update.grid:
            self._next_drawing = robot.now + _DRAW_EVERY
            robot.publish(MAP, update.grid)
        self.publish_pose()
        robot.publish(LOCALISATION, Localisation(update.fit, True, self._jumps))

    def _sightings(self, sweep: Sweep) -> list[Sighting]:
        robot, surveyed, sightings = self._robot, self._mapper.settings.landmarks, []
        if mark := self._mapper.station:  # Two points fix a pose.
            ahead = mark.compose(Pose(1.0)).point
            return [Sighting((0, 0), mark.point, _STATION_SIGMA), Sighting((1, 0), ahead, _STATION_SIGMA)]
        for device in robot.board.devices(LANDMARKS):
            sample = robot.board.sample(LANDMARKS.of(device))
            if sample and abs(sweep.stamp - sample.stamp) < _FRESH_LANDMARKS:
                then = sweep.odometry.relative(robot.odometry.at(sample.stamp))
                sightings += [
                    Sighting(then.compose(Pose(*each.point)).point, surveyed[each.name], each.sigma)
                    for each in sample.value.seen
                    if each.name in surveyed
                ]
        return sightings


def _worth_matching(last: Sweep, sweep: Sweep) -> bool:
    step = last.odometry.relative(sweep.odometry)
    far = math.hypot(step.x, step.y) >= _STEP_M or abs(step.theta) >= _STEP_RAD
    return far or sweep.stamp - last.stamp >= _AT_LEAST_EVERY
