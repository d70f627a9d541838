"""Reactive processes: the watchers that can end a mission. Each says who it is, why, and at what reading."""

import asyncio
from collections.abc import Coroutine
from typing import Annotated, Any, NoReturn, Self, TypeVar

from pydantic import Field, model_validator

from robocore import BATTERY, CLIMATE, DRIVE, BadSetting, MissionAborted, MissionFailed, Robot, Settings
from robocore.messages.mapping import LOCALISATION
from robocore.scopes import Scope, current_scope

T = TypeVar("T")

Share = Annotated[float, Field(ge=0, le=1)]


class Vitals(Settings):
    """The limits outside which no plan runs. A limit with no sensor to measure it is not checked."""

    min_charge: Share = 0.05
    """A charge at or below this share, from 0 to 1, aborts."""
    min_temperature: float = -20.0
    """Degrees Celsius below which a plan aborts."""
    max_temperature: float = 50.0
    """Degrees Celsius above which a plan aborts."""
    max_humidity: Share = 0.95
    """A relative humidity above this share, from 0 to 1, aborts."""

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.max_temperature <= self.min_temperature:
            raise BadSetting(f"must be above min_temperature ({self.min_temperature:g})", "max_temperature")
        return self


def vital_trouble(robot: Robot, limits: Vitals) -> MissionAborted | None:
    board = robot.board
    for device in board.devices(BATTERY):
        battery = board.get(BATTERY.of(device))
        if battery and battery.level <= limits.min_charge:
            why = f"the battery's charge is at or below {limits.min_charge:.0%}"
            return MissionAborted("charge", why, f"{battery.level:.1%}", passing=True)
    for device in board.devices(CLIMATE):
        climate = board.get(CLIMATE.of(device))
        if climate and not limits.min_temperature <= climate.temperature <= limits.max_temperature:
            why = f"the temperature is outside {limits.min_temperature:g} to {limits.max_temperature:g} °C"
            return MissionAborted("temperature", why, f"{climate.temperature:.1f} °C", passing=True)
        if climate and climate.humidity > limits.max_humidity:
            why = f"the humidity is above {limits.max_humidity:.0%}"
            return MissionAborted("humidity", why, f"{climate.humidity:.1%}", passing=True)
    return None


def resource_trouble(robot: Robot, device: str) -> MissionFailed | None:
    """A device is gone once it has stayed silent, or late, for `safety.sensor_wait` beyond its time-out."""
    safety, sensors, now = robot.config.safety, robot.sensors, robot.now
    silence = min(sensors.silence(device, now), now)
    overdue = silence - sensors.timeouts.get(device, safety.sensor_timeout)
    if max(overdue, sensors.outage(device, now)) <= safety.sensor_wait:
        return None
    return MissionFailed(
        f"a needed device is gone: {sensors.describe(device, now)}", by="resource", passing=True
    )


def drive_trouble(robot: Robot) -> MissionFailed | None:
    """The gate has tried a stalled base again for `safety.sensor_wait`, and something still drives it."""
    if robot.stalled_since is None or robot.now - robot.stalled_since <= robot.config.safety.sensor_wait:
        return None
    stop = robot.board[DRIVE].stop
    return MissionFailed(stop.reason, by="drive") if stop and stop.kind == "stalled" else None


def pose_trouble(robot: Robot) -> MissionFailed | None:
    state = robot.board.get(LOCALISATION)
    if not (state and state.overdue):
        return None
    return MissionFailed(f"the robot does not know where it is: {state.doubt}", by="localisation")


async def watched(work: Coroutine[Any, Any, T], *watchers: Coroutine[Any, Any, NoReturn]) -> T:
    """Run `work` beside a mission's own reactive processes. One that raises ends it and all it started."""
    scope = Scope(outer.name if (outer := current_scope()) else "watched work")
    # Watchers first, so that one whose condition already holds acts before the work has moved anything.
    tasks = [*map(scope.start, watchers), scope.start(work)]
    try:
        await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
        done = [task for task in tasks if task.done()]
    finally:
        await scope.end()
    for task in done:
        task.exception()  # Only the first is raised; the rest must not be reported as forgotten.
    return done[0].result()
