"""The safety gate: the only caller of an actuator's driver."""

import contextlib
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import structlog

from robocore.arbiter import Arbiter, Claim
from robocore.blackboard import Blackboard
from robocore.config import Config
from robocore.devices import Actuator, Base
from robocore.geometry import STILL, Twist
from robocore.messages import BUMPER
from robocore.safety.guard import Guard
from robocore.safety.limits import ramped, within_speed
from robocore.safety.sensors import SensorWatch, is_valid
from robocore.safety.stall import STALLED, StallWatch
from robocore.safety.state import DRIVE, DriveState, Stop
from robocore.tunables import Tunable

BLOCKED_AFTER = 0.25
"""Seconds for which the loop may be held before the motors are stopped."""

_QUIET = ("disarmed", "estop", "idle", "commanded")
_REPEAT_WARNING_AFTER = 2.0


@dataclass(eq=False)
class Channel:
    """An actuator and those who want it."""

    driver: Actuator[Any]
    arbiter: Arbiter[Any]
    stop: Stop | None = None


class Gate:
    def __init__(
        self,
        config: Config,
        board: Blackboard,
        channels: dict[str, Channel],
        sensors: SensorWatch,
        guard: Guard,
        stall: StallWatch,
        speed: Tunable,
        on_driver_error: Callable[[str, Exception], None],
    ) -> None:
        self.channels, self.stall = channels, stall
        self._config, self._board, self._sensors, self._guard = config, board, sensors, guard
        self._speed, self._on_driver_error = speed, on_driver_error
        self._bumpers = [BUMPER.of(device) for device in board.devices(BUMPER)]
        self._disarmed: Stop | None = Stop("disarmed", "not armed yet")
        self._estop: Stop | None = None
        self._twist, self._ticked = STILL, math.inf
        self._warned: dict[str, float] = {}
        self._log = structlog.get_logger()

    @property
    def estopped(self) -> bool:
        return self._estop is not None

    def arm(self) -> None:
        self._disarmed = None

    def disarm(self, reason: str) -> None:
        self._disarmed = Stop("disarmed", reason)
        self._halt_now(self._disarmed)

    def estop(self, reason: str) -> None:
        """Stop everything now, and keep it stopped until `reset`."""
        first = self._estop is None
        self._estop = self._estop or Stop("estop", f"e-stop: {reason}")
        self._halt_now(self._estop)
        if first:
            self._log.warning("e-stop", why=reason)

    def reset(self) -> None:
        """Release the e-stop. Commands given before this moment are void."""
        if self._estop:
            self._estop = None
            for channel in self.channels.values():
                channel.arbiter.drop_command()
            self._log.info("e-stop reset")

    def cut(self) -> None:
        """Stop every driver now and change nothing else, for an e-stop that is latched at the coming tick."""
        for channel in self.channels.values():
            with contextlib.suppress(Exception):  # A broken driver is found out at that tick.
                channel.driver.stop()

    def tick(self, now: float) -> dict[str, Any]:
        """Send each actuator its holder's command, or a stop. Gives what was sent, with None for a stop."""
        sent = {}
        stale = self._sensors.stale(now)
        blind = Stop("sensor", self._sensors.describe(stale, now)) if stale else None
        blocked = self._blocked(now)
        self.stall.update(now)
        self._guard.look(now)
        for actuator, channel in self.channels.items():
            claim = channel.arbiter.holder
            stop = self._disarmed or self._estop or blocked or blind or self._objection(channel, claim, now)
            value = claim.command.value if claim and claim.command else None
            if claim and value is not None and not stop and isinstance(channel.driver, Base):
                value, stop = self._drive(value, claim, now)
            before = channel.stop
            self._send(channel, value, stop)
            self._report(channel, before, now)
            sent[actuator] = None if stop else value
        return sent

    def _blocked(self, now: float) -> Stop | None:
        """The watchdog has stopped the motors meanwhile, so they start again from rest."""
        gap, self._ticked = now - self._ticked, now
        if gap < max(BLOCKED_AFTER, 1.5 * self._config.period):
            return None
        return Stop("blocked", f"the control loop stood still for {gap:.2f} s")

    def _objection(self, channel: Channel, claim: Claim[Any] | None, now: float) -> Stop | None:
        if claim is None:
            return Stop("idle", f"nothing has claimed the {channel.arbiter.actuator}")
        name = claim.claimant.name
        if claim.command is None:
            return Stop("commanded", f"{name}: {claim.reason}")
        value, stamp = claim.command
        if not now - stamp <= self._config.safety.command_timeout + 1e-9:
            return Stop("expired", f"the last command from {name} is {now - stamp:.2f} s old")
        if not is_valid(value):
            return Stop("invalid", f"{name} sent a command that is not finite: {value}")
        if isinstance(channel.driver, Base):
            if not isinstance(value, Twist):
                return Stop("invalid", f"{name} sent the base a {type(value).__name__}, not a Twist")
            if value.vy and not channel.driver.holonomic:
                return Stop("invalid", f"{name} asked to move sideways, which this base cannot")
        return None

    def _drive(self, wanted: Twist, claim: Claim[Any], now: float) -> tuple[Twist, Stop | None]:
        limits, wanted = self._config.robot.limits, self.stall.tempered(wanted)
        twist = ramped(
            self._twist, within_speed(wanted, limits, self._speed.value), limits, self._config.period
        )
        if twist == STILL:
            return STILL, Stop("commanded", f"{claim.claimant.name}: {claim.reason}")
        if self.stall.holds(wanted, claim, now):
            return STILL, Stop("stalled", STALLED)
        for key in self._bumpers:
            bumper = self._board.get(key)
            if bumper and ((bumper.front and twist.vx >= 0) or (bumper.rear and twist.vx <= 0)):
                return STILL, Stop("bumper", f"the {'front' if bumper.front else 'rear'} bumper is pressed")
            if bumper and bumper.pressed:  # A turn would swing a corner into what it touches.
                twist = twist._replace(omega=0.0)
        twist, obstacle = self._guard.check(twist, now)
        if obstacle:
            return twist, Stop("obstacle", obstacle)
        self.stall.drove(twist, claim, now)
        return twist, None

    def _halt_now(self, stop: Stop) -> None:
        for channel in self.channels.values():
            self._send(channel, None, stop)

    def _send(self, channel: Channel, value: Any, stop: Stop | None) -> None:
        channel.stop = stop
        try:
            if stop:
                channel.driver.stop()
            else:
                channel.driver.command(value)
        except Exception as error:  # The other actuators must still be stopped.
            self._on_driver_error(channel.driver.device.name, error)
        if isinstance(channel.driver, Base):
            holder = channel.arbiter.holder
            self._twist = STILL if channel.stop else value
            state = DriveState(self._twist, holder.claimant.name if holder else None, channel.stop)
            self._board.write(DRIVE, state, by="gate")

    def _report(self, channel: Channel, before: Stop | None, now: float) -> None:
        stop, actuator = channel.stop, channel.arbiter.actuator
        if (stop and stop.kind) == (before and before.kind):
            return
        if before and before.kind == "sensor" and not self._disarmed:
            self._log.info("sensors are back", actuator=actuator)
        if stop and stop.kind not in _QUIET:
            # Edging past an obstacle stops and starts many times a second.
            if stop.kind == "sensor" or now >= self._warned.get(stop.kind, 0.0):
                self._log.warning("stopped", actuator=actuator, why=stop.reason)
            self._warned[stop.kind] = now + _REPEAT_WARNING_AFTER
