"""Commanding at a steady rate, and driving one twist for a set time."""

import asyncio
import contextlib
import math
import time
from collections.abc import Callable

from robocore.errors import RobocoreError
from robocore.remote.client import Client, Control, Fields, NoAnswer
from robocore.remote.wire import Refused

Velocity = tuple[float, float, float]
"""vx, vy and omega. The kernel's `Twist` would bring numpy with it."""
ZERO: Velocity = (0.0, 0.0, 0.0)

_PERIOD = 0.02
_LAG = 0.4
"""Seconds that a command may take to show in the status."""
_AT_REST, _LONGEST_STOP = 0.005, 3.0
_GATE_STOPS = ("disarmed", "sensor", "expired", "invalid", "stalled", "bumper", "obstacle")


class ControlLost(RobocoreError):
    """It lapsed or was taken away. Only a person may ask for it again."""


async def command_until(control: Control, wanted: Callable[[], Velocity], done: Callable[[], bool]) -> None:
    due = time.monotonic()
    while not done():
        vx, vy, omega = wanted()
        await control.drive(vx, omega, vy)
        due = max(due + _PERIOD, time.monotonic())
        await asyncio.sleep(due - time.monotonic())


async def why_lost(robot: Client, error: Refused | NoAnswer) -> str:
    if isinstance(error, NoAnswer):
        return f"the link to {robot.address} is down"
    if error.code != "no_control":
        return str(error)
    with contextlib.suppress(Refused, NoAnswer):
        status = await robot.status()
        if status["estop"]:
            return status["stopped_because"] or "the e-stop is latched"
    return "no fresh command reached the robot in time"


async def drive_for(robot: Client, twist: Velocity, seconds: float) -> Fields:
    """Take control, drive, stop and release. Gives where the robot is, and whatever `held_back` it."""
    watch = _Watch(twist, (await robot.request("hello"))["limits"])
    async with robot.control() as control:
        watching, end = asyncio.create_task(watch.run(robot)), time.monotonic() + seconds
        try:
            await command_until(control, lambda: twist, lambda: time.monotonic() >= end)
            watch.driving, end = False, time.monotonic() + _LONGEST_STOP
            await command_until(control, lambda: ZERO, lambda: watch.at_rest or time.monotonic() >= end)
        except (Refused, NoAnswer) as error:
            raise ControlLost(f"control was lost: {await why_lost(robot, error)}") from None
        finally:
            watching.cancel()
            await asyncio.gather(watching, return_exceptions=True)
    return {"pose": watch.pose, "at_rest": watch.at_rest, "held_back": list(watch.held_back.values())}


class _Watch:
    """What became of the commands, by the robot's status."""

    def __init__(self, twist: Velocity, limits: Fields) -> None:
        self._twist, (vx, vy, omega) = twist, twist
        self._ramp = max(
            min(math.hypot(vx, vy), limits["speed"]) / limits["acceleration"],
            min(abs(omega), limits["turn_rate"]) / limits["turn_acceleration"],
        )
        self.driving, self.at_rest = True, False
        self.pose: list[float] | None = None
        self.held_back: dict[str, str] = {}
        """The first reason of each kind."""

    async def run(self, robot: Client) -> None:
        began = time.monotonic()
        async for _, status in robot.telemetry("status"):
            self.pose = status["pose"]
            if not self.driving:
                motion = [*status["velocity"], *(status["command"] or ZERO)]
                self.at_rest = all(part is not None and abs(part) < _AT_REST for part in motion)
            elif any(self._twist):
                self._judge(status, time.monotonic() - began)

    def _judge(self, status: Fields, elapsed: float) -> None:
        command, driver = status["command"] or ZERO, status["driver"]
        cut = math.dist(command, self._twist) > 0.05 * math.hypot(*self._twist)
        if status["stop_kind"] in _GATE_STOPS:
            self.held_back.setdefault(status["stop_kind"], status["stopped_because"])
        elif elapsed > _LAG and driver != "teleop":
            self.held_back.setdefault("driver", f"{driver or 'nobody'} held the base")
        elif elapsed > _LAG + self._ramp and cut and not self.held_back:
            allowed = ",".join(f"{part:.2f}" for part in command)
            self.held_back["limit"] = f"the safety gate let through only {allowed}"
