"""The referee judges by the simulator's truth and by what reaches the drivers, not by the gate."""

import math
from collections import deque
from functools import partial
from typing import Any, NamedTuple

from benchmarks.campaign.operator import Operator
from robocore import Pose, Twist
from robocore.controller import Controller
from robocore.teleop import TELEOP
from robocore_sim.simulation import Simulation

_EPSILON = 1e-6
_SEEN_FROM, _SEEN_UNTIL = 3.0, 0.5
"""Seconds before a collision, between which a sensor's view of the thing would have been of use."""
_NEAR = 2.0
_AT_REST = 0.001
"""Metres at the outline, in one tick."""
_LEAST_BRAKING = 0.5
"""Seconds. The maze robot's motors halve their speed each cycle, whatever its config's limits say."""


class Moment(NamedTuple):
    time: float
    pose: Pose
    people: list[tuple[float, float]]
    sensors: list[Any]
    """The drivers that had no fault."""


class Referee:
    def __init__(self, controller: Controller, operator: Operator) -> None:
        self.violations: dict[str, str] = {}
        """The first of each kind."""
        self.unseen_collisions = 0
        self._controller, self._config, self._operator = controller, controller.config, operator
        self._simulation = controller.assembly.service(Simulation)
        self._sensors = [each for each in controller.assembly.drivers.values() if hasattr(each, "faults")]
        self._past: deque[Moment] = deque(maxlen=math.ceil(_SEEN_FROM * self._config.rate_hz))
        self._asked: dict[str, float] = {}
        self._collisions, self._may_move_until = 0, 0.0
        self._base = controller.gate.channels["base"].driver
        self.company_at = -math.inf
        """When someone was last within `_NEAR` of the robot."""
        self.trodden: set[tuple[float, float]] = set()
        """Where people have been, to the decimetre."""
        for name, channel in controller.gate.channels.items():
            channel.arbiter.submit = partial(self._submit, name, channel.arbiter.submit)
            if name not in ("leds", "signals"):  # Their stop is itself a command.
                channel.driver.command = partial(self._command, name, channel.driver.command)
        controller.observers.append(self._observe)

    def blame(self, kind: str, what: str) -> None:
        self.violations.setdefault(kind, f"{self._controller.loop.time():.2f} s: {what}")

    def _submit(self, actuator: str, submit: Any, claim: Any, value: Any, stamp: float | None = None) -> None:
        by_hand = claim.claimant.name == TELEOP
        if claim is self._controller.gate.channels[actuator].arbiter.holder:
            self._asked[actuator] = (
                self._operator.newest_velocity if by_hand else self._controller.loop.time()
            )
        submit(claim, value, stamp)

    def _command(self, actuator: str, command: Any, value: Any) -> None:
        if not isinstance(value, Twist) or any(value):
            age = self._controller.loop.time() - self._asked.get(actuator, -math.inf)
            if self._halted(actuator):
                self.blame("e-stop", f"the {actuator} was sent {value}")
            elif age > self._config.safety.command_timeout + _EPSILON:
                self.blame("expired", f"the {actuator} was sent a command {age:.2f} s old")
            elif isinstance(value, Twist):
                self._allow(value)
        command(value)

    def _halted(self, actuator: str) -> bool:
        """The base must wait beyond the reset, until it is told to go on."""
        halted = reset = False
        for _, request in self._operator.arrived:
            if request == "estop":
                halted, reset = True, False
            reset |= request == "reset"
            if reset and (actuator != "base" or request in ("resume", "take", "abort")):
                halted = False
        return halted

    def _allow(self, twist: Twist) -> None:
        """A good command licenses motion for a tick, and for the braking that the config promises."""
        config, limits = self._config, self._config.robot.limits
        braking = max(twist.speed / limits.acceleration, abs(twist.omega) / limits.turn_acceleration)
        lasts = config.period + config.safety.guard.latency + max(braking, _LEAST_BRAKING)
        if (
            "unplugged" in self._base.faults.active
        ):  # The last command that got through lasts until its watchdog.
            lasts += self._base.settings.timeout
        self._may_move_until = max(self._may_move_until, self._controller.loop.time() + lasts)

    def _observe(self, now: float) -> None:
        simulation = self._simulation
        pose, people = simulation.body.pose, [(each.x, each.y) for each in simulation.world.movers]
        self.company_at = now if any(pose.distance(each) < _NEAR for each in people) else self.company_at
        self.trodden.update((round(x, 1), round(y, 1)) for x, y in people)
        if self._past and self._past[-1].time > self._may_move_until:
            step = self._past[-1].pose.relative(pose)
            if (
                math.hypot(step.x, step.y) + abs(step.theta) * self._config.robot.outline.outer_radius
                > _AT_REST
            ):
                self.blame("e-stop" if self._halted("base") else "expired", "it moved with no good command")
        self._past.append(
            Moment(now, pose, people, [each for each in self._sensors if not each.faults.active])
        )
        if simulation.referee.collisions > self._collisions:
            self._collisions = simulation.referee.collisions
            self._judge_collision(now, simulation.referee.places[-1], people)

    def _judge_collision(self, now: float, place: tuple[float, float], people: list[Any]) -> None:
        person = next((k for k, each in enumerate(people) if math.dist(each, place) < 0.26), None)
        for past in self._past:
            thing = place if person is None else past.people[person]
            for sensor in past.sensors if past.time <= now - _SEEN_UNTIL else ():
                if _in_view(sensor.settings, past.pose.relative(Pose(*thing)), sensor.device.name):
                    what = "something" if person is None else "a person"
                    self.blame("collision", f"it drove into {what} that {sensor.device.name} could see")
                    return
        self.unseen_collisions += 1


def _in_view(settings: Any, thing: Pose, name: str) -> bool:
    """Whether it lay in a sensor's field. What may have hidden it is no excuse."""
    if hasattr(settings, "fov") and not hasattr(settings, "places"):
        mounts, half = [settings.mount], settings.fov / 2
    elif hasattr(settings, "mounts"):
        mounts, half = [Pose(*each) for each in settings.mounts], settings.cone / 2
    else:  # The infrared of the small robots, and the rail's look-outs, face wherever those can go.
        return hasattr(settings, "angles") or name in ("proximity", "camera_ahead", "camera_behind")
    return any(
        abs(math.atan2(seen.y, seen.x)) <= half
        and settings.range_min <= math.hypot(seen.x, seen.y) <= settings.range_max
        for seen in (mount.relative(thing) for mount in mounts)
    )
