"""The arm's moves: in free air by position, and on a surface by force."""

import math

import numpy as np

from robocore import DRIVE, MissionAborted, MissionFailed, Robot
from robocore.controls import Control
from robocore.geometry import Floats
from robocore.messages.arm import ARM, ArmState, TipVelocity
from robocore_missions.manipulator.settings import ManipulatorSettings, Point

_ARRIVED = 0.002
_PATIENCE = 2.0
"""Seconds without a fresh reading, or without progress."""
_DELAY = 3.0
"""Ticks, at worst, from a touch until the tip has stopped."""
_TARE_READINGS = 5


class Hand:
    """Each move needs a fresh reading for each command: the arm never pushes blind."""

    def __init__(self, robot: Robot, arm: Control[TipVelocity], settings: ManipulatorSettings) -> None:
        self._robot, self._arm, self._settings = robot, arm, settings
        self._period = robot.config.period
        self._state: ArmState = robot.board.get(ARM) or ArmState((0.0, 0.0, 0.0), 0.0, False)
        self._zero = 0.0
        self._limit = settings.max_force
        self.worked = 0.0
        """Seconds for which the arm has been free to move. A pause or an e-stop does not count."""

    @property
    def tip(self) -> Floats:
        return np.array(self._state.tip)

    @property
    def force(self) -> float:
        return self._state.force - self._zero

    async def move_to(self, point: Point) -> None:
        await self._step()
        best, since = math.inf, self.worked
        while (left := math.dist(point, self.tip)) > _ARRIVED:
            if left < best - _ARRIVED / 2:
                best, since = left, self.worked
            elif self.worked - since > _PATIENCE:
                raise MissionFailed(f"the arm is stuck, {left:.3f} m short", by="arm")
            speed = min(self._settings.speed, left / max(_DELAY * self._period, 0.3))
            before = self._robot.now
            await self._step((np.array(point) - self.tip) * (speed / left))
            if self._robot.now - before > _DELAY * self._period:  # Someone else may have moved it.
                best = math.inf
        self._arm.stop()

    async def stow(self) -> None:
        self._arm.reason = "stowing the arm"
        # Backing off is the cure for too much force, so long as the force does not grow.
        self._limit = max(self._limit, abs(self.force) + self._settings.force)
        await self.move_to((0.0, 0.0, 0.0))

    async def find_surface(self, point: Point) -> None:
        """From the stand-off, creep towards a point until the tip is pressed."""
        settings, direction = self._settings, _direction(point)
        readings = []
        for _ in range(_TARE_READINGS):
            await self._step()
            readings.append(self._state.force)
        self._zero, contact = float(np.mean(readings)), settings.force / 4
        if abs(self._zero) > contact:
            why = "the tip is pressed before the surface should be near"
            raise MissionAborted("force", why, f"{self._zero:.1f} N")
        speed = (settings.max_force - contact) / (settings.stiffest * _DELAY * self._period)
        speed = min(speed, settings.speed)
        deadline = self.worked + 3 * settings.search / speed + _PATIENCE
        while self.force < contact:
            if (beyond := float((self.tip - point) @ direction)) > settings.search - _ARRIVED:
                why = f"nothing was found up to {beyond:.3f} m beyond the mapped point"
                raise MissionAborted("contact", why, f"{self.force:.1f} N")
            if self.worked > deadline:
                raise MissionFailed("the arm is stuck on its way to the surface", by="arm")
            await self._step(direction * speed)

    async def press(self, point: Point) -> bool:
        """One tick of force control. True if the force is then in band."""
        settings, direction = self._settings, _direction(point)
        if (self.tip - point) @ direction > settings.search:
            raise MissionAborted("contact", "the surface gives way", f"{self.force:.1f} N")
        # On the stiffest contact this takes away a third of the error in a tick, so it is stable on any.
        speed = (settings.force - self.force) / (settings.stiffest * _DELAY * self._period)
        await self._step(direction * speed)
        return abs(self.force - settings.force) <= settings.band

    async def _step(self, velocity: Floats | None = None) -> None:
        """Move for a tick, and then stand until there is a fresh reading."""
        if velocity is None:
            self._arm.stop()
        else:
            self._arm.command(TipVelocity(*velocity.tolist()))
        board, since = self._robot.board, self.worked
        while True:
            await self._arm.tick()
            if not board[DRIVE].halted:
                self.worked += self._period
            state = board.get(ARM)
            # A live force sensor's noise never repeats a reading.
            if state and state != self._state and board.age(ARM) <= self._period + 1e-9:
                break
            self._arm.stop()
            if self.worked - since > _PATIENCE:
                cause = f"the arm has given no fresh reading for {_PATIENCE:g} s"
                raise MissionFailed(cause, by="arm", passing=True)
        self._state = state
        if (force := max(abs(state.force), abs(self.force))) > self._limit:
            self._arm.stop()
            raise MissionAborted("force", f"the arm's force is above {self._limit:.0f} N", f"{force:.1f} N")


def _direction(point: Point) -> Floats:
    return np.asarray(np.divide(point, math.hypot(*point)))
