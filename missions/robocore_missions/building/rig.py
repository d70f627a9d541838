"""The base, arm and magnet as one machine, which moves the magnet's face along straight lines."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

from robocore import DRIVE, MissionFailed, Pose, Robot
from robocore.controls import BaseControl, Control
from robocore.geometry import STILL, Twist
from robocore.messages.builder import HAND, JOINTS, MAGNET, Hand, Joints, Magnet
from robocore_planners.construction.yard import Arm

_GAIN = 2.5
"""Per second. The base's delay allows about twice this."""
_SPEED, _TURN_RATE = 0.15, 0.8
_ON_LINE, _SETTLED_FOR = 0.002, 0.3
"""Metres by which the hand may be off its line by the robot's own pose, and seconds."""
_CRAWL = 0.01
"""m/s, at the end of every stroke."""
_ASTRAY = 0.05
_PATIENCE, _FRESH = 30.0, 0.25
_AT_ANGLE = 0.002
_ARM_LAG = 0.001
"""Metres by which a stroke may lead the arm's readings. The height of a touch is no surer than this."""
_SPRING = 0.04
"""Metres that the hand rises before it can be sure to feel no more of what it lay on."""


class Mishap(MissionFailed):
    """A failure after which blocks may lie where they should not."""


class Spot(NamedTuple):
    """A place for the magnet's face, in the upright plane through a mark."""

    ahead: float
    height: float


class Rig:
    def __init__(
        self, robot: Robot, arm: Arm, base: BaseControl, servos: Control[Joints], magnet: Control[Magnet]
    ) -> None:
        self._robot, self._arm = robot, arm
        self.base, self._servos, self._magnet = base, servos, magnet

    @property
    def hand(self) -> Hand:
        return self._robot.board[HAND]

    @property
    def shoulder(self) -> float:
        """Servos that have never been driven report nothing, and hang at their lowest."""
        joints = self._robot.board.get(JOINTS)
        return joints.shoulder if joints else self._arm.lowest

    @property
    def height(self) -> float:
        return self._arm.shoulder_z + self._arm.length * math.sin(self.shoulder) - self._arm.hand_z

    @property
    def face(self) -> Pose:
        return self._robot.pose.compose(Pose(self._arm.reach_at(self.shoulder)))

    @property
    def raised(self) -> bool:
        return self.shoulder > self._arm.highest - 10 * _AT_ANGLE

    def angle_for(self, height: float) -> float:
        """The nearest to it that the arm can do."""
        angle, arm = self._arm.angle_for(height), self._arm
        return angle if angle is not None else arm.highest if height > arm.shoulder_z else arm.lowest

    async def switch(self, on: bool) -> None:
        for _ in self._patiently("the magnet does not switch"):
            self.base.command(STILL)
            self._magnet.command(Magnet(on))
            await self._tick()
            if self._robot.board.get(MAGNET) == Magnet(on):
                self._magnet.stop()  # It stays as it is.
                return

    async def wait(self, seconds: float) -> None:
        for _ in range(round(seconds * self._robot.config.rate_hz)):
            self.base.command(STILL)
            await self._tick()

    async def swing(self, angle: float, stand: Pose | None = None, rate: float = math.inf) -> bool:
        """Turn the arm while the base rests or keeps to a stand. True if it met something."""
        at, most, began = self.shoulder, rate * self._robot.config.period, self.height
        for _ in self._patiently("the arm does not move"):
            if abs(self.shoulder - angle) < _AT_ANGLE and self._robot.board.sample(JOINTS) is not None:
                break
            if self.hand.touching and (angle < self.shoulder or self.height > began + _SPRING):
                self._servos.stop()
                return True
            if stand is None:
                self.base.command(STILL)
            if stand is None or self._keep_to(stand, 0.0) < 1.5 * _ON_LINE:
                at = min(max(angle, at - most), at + most)
            self._servos.command(Joints(at, -at))
            await self._tick()
        self._servos.stop()
        return False

    async def position(self, stand: Pose, within: float = _ON_LINE, settle: float = _SETTLED_FOR) -> None:
        """Bring the base to a pose close by, and keep it there for `settle` seconds."""
        settled = 0.0
        for _ in self._patiently("the base cannot be held in position"):
            off = self._steer(stand, 0.0)
            settled = settled + self._robot.config.period if off < within else 0.0
            if settled > settle:
                return
            await self._tick()

    async def stroke(
        self, mark: Pose, to: Spot, speed: float, until: Callable[[Hand], bool] = lambda _: False
    ) -> bool:
        """Move the face straight to a spot, or `until` the hand feels something, and then say True.

        The hand swings in an arc, so the base makes up for the arm. Both wait while the base is off line,
        or the arm's readings lag.
        """
        period = self._robot.config.period
        at, lagged = Spot(mark.relative(self.face).x, self.height), 0.0
        for _ in self._patiently("the hand cannot be held on its line"):
            if until(self.hand):
                self._servos.stop()
                self.base.stop()
                return True
            left = math.dist(at, to)
            pace = min(speed, _CRAWL + 1.5 * left)
            stand = mark.compose(Pose(self._base_at(at)))
            off = self._off(stand)
            # Only a level stroke may lag, since nothing stands close ahead until its slow end.
            in_step = off < _ON_LINE + (0.15 * pace if abs(to.height - at.height) < _ON_LINE else 0.001)
            if not left and off < _ON_LINE and abs(self.shoulder - self.angle_for(to.height)) < _AT_ANGLE:
                break
            lag = abs(self.shoulder - self.angle_for(at.height)) * self._arm.length
            lagged = lagged + period if lag > _ARM_LAG else 0.0
            if lagged > self._robot.config.safety.sensor_wait:
                raise MissionFailed("the arm does not move, or its readings are frozen")
            before, share = at, min(1.0, pace * period / left) if left and in_step and not lagged else 0.0
            at = to if share == 1 else Spot(*(a + share * (b - a) for a, b in zip(at, to, strict=True)))
            self._keep_to(stand, (self._base_at(at) - self._base_at(before)) / period)
            self._servos.command(Joints(angle := self.angle_for(at.height), -angle))
            await self._tick()
        self._servos.stop()
        self.base.command(STILL)
        return False

    def _base_at(self, spot: Spot) -> float:
        return spot.ahead - self._arm.reach_at(self.angle_for(spot.height))

    def _off(self, stand: Pose) -> float:
        """How far the base, or the hand at the end of the arm, is from where this stand would put it."""
        x, y, turn = self._robot.pose.relative(stand)
        return max(math.hypot(x, y), math.hypot(x, y + turn * self._arm.reach_at(0.0)), abs(turn) / 5)

    def _keep_to(self, stand: Pose, forward: float) -> float:
        """Steer with the arm down, when a long way back would drag the hand through what stands there."""
        if (off := self._off(stand)) > _ASTRAY:
            raise Mishap(f"the robot was {100 * off:.0f} cm off its line with the arm down")
        return self._steer(stand, forward)

    def _steer(self, stand: Pose, forward: float) -> float:
        x, y, turn = self._robot.pose.relative(stand)
        gain = min(_GAIN, _SPEED / max(math.hypot(x, y), 1e-9))
        self.base.command(
            Twist(forward + gain * x, gain * y, max(-_TURN_RATE, min(_GAIN * turn, _TURN_RATE)))
        )
        return self._off(stand)

    async def _tick(self) -> None:
        """The next tick at which the robot may move and the hand can feel. Until then it stands still."""
        robot, silent = self._robot, 0.0
        await self.base.tick()
        while robot.board[DRIVE].halted or not self._servos.held or robot.board.age(HAND) > _FRESH:
            self.base.stop()
            self._servos.stop()
            silent = silent + robot.config.period if robot.board.age(HAND) > _FRESH else 0.0
            if silent > robot.config.safety.sensor_wait:
                raise MissionFailed(f"the hand's sensors have been silent for {silent:.0f} s")
            await self.base.tick()

    def _patiently(self, complaint: str) -> Iterator[None]:
        """Counts ticks and not seconds, so that a pause or an e-stop uses none of the patience."""
        hindrance = ""
        for _ in range(round(_PATIENCE * self._robot.config.rate_hz)):
            yield
            if (stop := self._robot.board[DRIVE].stop) and stop.kind in ("obstacle", "bumper", "stalled"):
                hindrance = f": {stop.reason}"
        raise MissionFailed(complaint + hindrance)
