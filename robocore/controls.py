"""How a behaviour holds an actuator."""

import asyncio
import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Generic, NoReturn, Self, TypeVar

from robocore.arbiter import Arbiter, Claim
from robocore.geometry import STILL, Pose, Twist
from robocore.safety.limits import longest_braking
from robocore.safety.state import DRIVE
from robocore.scopes import current_scope

if TYPE_CHECKING:
    from robocore.robot import Robot

T = TypeVar("T")
C = TypeVar("C")

_CLOSE_ENOUGH = 0.005
_PATIENCE = 2.0


class Control(Generic[T]):
    """A claim, held for the length of an `async with` block. Entering waits until no higher claim stands."""

    def __init__(self, robot: "Robot", arbiter: Arbiter[T], reason: str) -> None:
        self._robot, self._arbiter = robot, arbiter
        self._claim: Claim[T] = Claim(robot.claimant, reason)
        self._scope = current_scope()

    async def __aenter__(self) -> Self:
        if self._scope:
            if self._scope.over:  # Clean-up gets no new claim.
                await self._refuse()
            self._scope.on_close(self._release)
        self._arbiter.add(self._claim)
        try:
            if not self.held:
                await self.tick()
        except BaseException:
            self._release()
            raise
        return self

    async def __aexit__(self, *_: object) -> None:
        self._release()

    def _release(self) -> None:
        self._arbiter.remove(self._claim)
        if self._scope:
            self._scope.forget(self._release)

    @property
    def held(self) -> bool:
        """False while a higher claim suppresses this one."""
        return self._arbiter.holder is self._claim

    @property
    def awaited(self) -> bool:
        """True while a lower claim waits for this one to end, and is not itself held back by a pause."""
        claims = self._arbiter.claims
        below = claims[claims.index(self._claim) + 1 :] if self._claim in claims else []
        return bool(below) and not below[0].suppresses

    @property
    def reason(self) -> str:
        """What an operator sees of this claim."""
        return self._claim.reason

    @reason.setter
    def reason(self, reason: str) -> None:
        self._claim.reason = reason

    def command(self, value: T, *, stamp: float | None = None) -> None:
        """Send a command, which expires unless it is repeated. While suppressed, it is dropped."""
        self._arbiter.submit(self._claim, value, stamp)

    def stop(self, reason: str | None = None) -> None:
        """Stop at once and keep the claim."""
        self._claim.command = None
        self.reason = reason or self.reason

    async def tick(self) -> None:
        """Wait for the next control tick at which this claim is the highest."""
        while True:
            if self._claim not in self._arbiter.claims:
                await self._refuse()  # It was taken away, and will never be the highest again.
            await self._robot.tick()
            if self.held:
                return

    async def _refuse(self) -> NoReturn:
        # The pause keeps a loop that swallows the cancellation from holding the processor.
        await asyncio.sleep(self._robot.config.period)
        raise asyncio.CancelledError


class BaseControl(Control[Twist]):
    """A claim on the base, with the usual moves."""

    def drive(self, speed: float, turn: float = 0.0, sideways: float = 0.0) -> None:
        """Command m/s forward, rad/s to the left, and on a mecanum base m/s to the left."""
        self.command(Twist(float(speed), float(sideways), float(turn)))

    async def drive_for(self, seconds: float, speed: float, turn: float = 0.0, sideways: float = 0.0) -> None:
        """Keep up one command. Time spent suppressed does not count."""
        await self.tick()  # A command given between ticks would be replaced before it was sent.
        for _ in range(round(seconds * self._robot.config.rate_hz)):
            self.drive(speed, turn, sideways)
            await self.tick()
        await self.brake()

    async def move(self, distance: float, speed: float = 0.2) -> bool:
        """Drive straight, backwards if negative, by odometry. False if it was blocked on the way."""
        acceleration = self._robot.config.robot.limits.acceleration
        return await self._cover(distance, Twist(vx=1.0), speed, acceleration, lambda step: step.x)

    async def turn(self, angle: float, rate: float = 0.8) -> bool:
        """Turn on the spot, to the left if positive, by odometry. False if it was blocked on the way."""
        acceleration = self._robot.config.robot.limits.turn_acceleration
        return await self._cover(angle, Twist(omega=1.0), rate, acceleration, lambda step: step.theta)

    async def brake(self) -> None:
        """Slow down within the limits, until the robot stands still."""
        config = self._robot.config
        for _ in range(round(longest_braking(config.robot.limits) * config.rate_hz)):
            self.command(STILL)
            await self.tick()
            if self._robot.board[DRIVE].stop and is_at_rest(self._robot.odometry.twist):
                break
        self.stop()

    async def _cover(
        self, amount: float, unit: Twist, pace: float, acceleration: float, part: Callable[[Pose], float]
    ) -> bool:
        if not math.isfinite(amount):
            raise ValueError(f"cannot move or turn by {amount}")
        robot, config = self._robot, self._robot.config
        left, best, waited = float(amount), abs(amount), 0.0
        while abs(left) > _CLOSE_ENOUGH and waited < _PATIENCE:
            self.command(unit.scaled(approach_speed(left, abs(pace), acceleration, config.period)))
            before = robot.odometry.at(robot.now)
            await robot.tick()
            left -= part(before.relative(robot.odometry.at(robot.now)))
            if not self.held:  # What another behaviour drives meanwhile does not count.
                await self.tick()
            if abs(left) < best - _CLOSE_ENOUGH:
                best, waited = abs(left), 0.0
            elif not robot.board[DRIVE].halted:
                waited += config.period
        if blocked := abs(left) > _CLOSE_ENOUGH:
            stop = robot.board[DRIVE].stop
            robot.log.warning(
                "move given up", left=round(left, 3), why=stop.reason if stop else "no progress"
            )
        await self.brake()
        return not blocked


def approach_speed(left: float, top: float, acceleration: float, period: float) -> float:
    """A signed speed that closes a distance or angle without overshoot, allowing for the base's delay."""
    gentle, delay = 0.7 * acceleration, 0.25 + period
    return math.copysign(
        min(top, math.sqrt((gentle * delay) ** 2 + 2 * gentle * abs(left)) - gentle * delay), left
    )


def is_at_rest(twist: Twist) -> bool:
    return twist.speed < 0.005 and abs(twist.omega) < 0.01


class Claimable(Generic[C]):
    """An actuator as a behaviour sees it."""

    def __init__(self, make: Callable[[str], C]) -> None:
        self._make = make

    def claim(self, reason: str = "no reason given") -> C:
        """Use as `async with robot.base.claim(reason="bumped") as base:`."""
        return self._make(reason)
