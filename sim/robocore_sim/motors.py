"""A wheeled base's motors: latency, watchdog, limits and slip."""

import math
from collections import deque
from typing import Annotated

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveFloat

from robocore.config import Settings
from robocore.geometry import ORIGIN, STILL, Twist
from robocore_sim.faults import INSTANT, DeviceFaults, FaultKind
from robocore_sim.simulation import Simulation

MOTOR_FAULTS = {"stalled": FaultKind(), "unplugged": FaultKind(), "slip": FaultKind((0, 1))}

_SLIP_PERIOD = 0.2
"""Seconds for which the wheels keep one grip."""


class MotorSettings(Settings):
    speed: Annotated[float, Field(gt=0, le=1000)] = 2.0
    """The top speed, in m/s."""
    turn_rate: Annotated[float, Field(gt=0, le=1000)] = 4.0
    """The top turn rate, in rad/s."""
    acceleration: PositiveFloat = 1.5
    """In m/s², for braking too."""
    turn_acceleration: PositiveFloat = 4.0
    """In rad/s², for braking too."""
    latency: NonNegativeFloat = 0.05
    """Seconds until a command reaches the motors."""
    timeout: PositiveFloat = 0.3
    """Seconds without a command after which the watchdog brakes."""
    slip: Annotated[float, Field(ge=0, le=0.5)] = 0.02
    """The mean share of the wheels' motion that is lost. Odometry does not see it."""


def _ramp(change: float, most: float) -> tuple[float, float]:
    """The share of a change in speed that is made by the end of a step, and on average during it."""
    if change <= most:
        return 1.0, 1 - change / most / 2
    return most / change, most / change / 2


class Motors:
    def __init__(
        self,
        settings: MotorSettings,
        simulation: Simulation,
        faults: DeviceFaults,
        random: np.random.Generator,
    ) -> None:
        self.twist = STILL
        """How the wheels turn now."""
        self.pose = ORIGIN
        """Where the wheels would have led without slip."""
        self.rolled = self.turned = 0.0
        """The wheels' metres and radians so far, in any direction."""
        self._settings, self._simulation, self._faults, self._random = settings, simulation, faults, random
        self._half_width = simulation.host.config.robot.outline.half_width
        self._on_the_way: deque[tuple[float, Twist]] = deque()
        self._target, self._expiry = STILL, math.inf
        self._grip, self._turn_grip, self._grip_until = 1.0, 1.0, 0.0

    def send(self, twist: Twist, now: float) -> None:
        if "unplugged" in self._faults.active:
            return
        speed, limits = twist.speed, self._settings
        if not math.isfinite(speed + twist.omega):
            twist = STILL
        elif (excess := max(speed / limits.speed, abs(twist.omega) / limits.turn_rate)) > 1:
            twist = twist.scaled(1 / excess)
        self._on_the_way.append((now + limits.latency, twist))

    def update(self, now: float) -> float:
        waiting = self._on_the_way
        while waiting and waiting[0][0] <= now + INSTANT:
            arrival, self._target = waiting.popleft()
            self._expiry = arrival + self._settings.timeout
        if self._expiry <= now + INSTANT:
            self._target, self._expiry = STILL, math.inf
        return min(self._expiry, waiting[0][0]) if waiting else self._expiry

    def step(self, now: float, seconds: float) -> None:
        simulation, faults = self._simulation, self._faults.active
        mean = self._accelerate(
            self._target if simulation.powered and "stalled" not in faults else STILL, seconds
        )
        if mean == STILL:
            simulation.body.move(STILL, seconds)
            return
        if now + INSTANT >= self._grip_until:
            self._grip_until = now + _SLIP_PERIOD
            self._grip, self._turn_grip = self._draw_grip(), self._draw_grip()
        kept = 1 - faults.get("slip", 0.0)
        grip = kept * self._grip
        true = Twist(mean.vx * grip, mean.vy * grip, mean.omega * kept * self._turn_grip)
        share = simulation.body.move(true, seconds)
        if share < 1:
            self.twist = STILL
        rolled, turned = mean.speed * share * seconds, abs(mean.omega) * share * seconds
        self.pose = self.pose.advanced(mean, share * seconds)
        self.rolled += rolled
        self.turned += turned
        simulation.driven += rolled + turned * self._half_width

    def _accelerate(self, target: Twist, seconds: float) -> Twist:
        """Bring the wheels nearer to `target`. Returns their mean twist meanwhile."""
        if target == self.twist:
            return target
        vx, vy, omega = self.twist
        dx, dy, turn = target.vx - vx, target.vy - vy, target.omega - omega
        end, mean = _ramp(math.hypot(dx, dy), self._settings.acceleration * seconds)
        turn_end, turn_mean = _ramp(abs(turn), self._settings.turn_acceleration * seconds)
        self.twist = (
            target if end == turn_end == 1 else Twist(vx + end * dx, vy + end * dy, omega + turn_end * turn)
        )
        return Twist(vx + mean * dx, vy + mean * dy, omega + turn_mean * turn)

    def _draw_grip(self) -> float:
        return 1 - 2 * self._settings.slip * self._random.random()
