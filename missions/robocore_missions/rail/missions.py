"""GOTO, GOTO_BASE and CHARGE"""

import asyncio
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from robocore import BATTERY, PROGRESS, BadSetting, MissionFailed, Progress, Robot, complex_mission, mission
from robocore.messages.rail import MOTOR_CURRENT, RAIL_ESTIMATE
from robocore.services import Host
from robocore_missions.control.service import MissionControl
from robocore_missions.rail.line import RailLine
from robocore_missions.rail.trip import Trip
from robocore_planners.rail.speeds import SPEEDS, check_goal

Speed = Annotated[
    Literal["fast", "normal", "slow"],
    BeforeValidator(lambda name: name.lower() if isinstance(name, str) else name),
]

_CONTACT_WITHIN = 10.0
_GAIN, _GAIN_WITHIN = 0.01, 1800.0


def _check_goto(
    host: Host, x: float | None, speed: object = None, direction: object = None, laps: int = 0
) -> None:
    rail = host.service(RailLine).rail
    try:
        check_goal(rail, x, laps)
    except ValueError as error:
        raise BadSetting(str(error)) from None


@mission(needs=("base", RAIL_ESTIMATE, MOTOR_CURRENT, RailLine), check=_check_goto)
async def goto(
    robot: Robot,
    x: float | None,
    speed: Speed | None = None,
    direction: Literal[1, -1] | None = None,
    laps: Annotated[int, Field(ge=0)] = 0,
) -> dict[str, Any]:
    """Drive to a place on the rail: by default the shorter way, and fast unless detecting anomalies.

    Args:
        x: Metres along the rail, or None for whole laps from wherever the robot is.
        speed: The top speed.
        direction: 1 is forward, and -1 backward.
        laps: Whole laps before the place.
    """
    control = robot.service(MissionControl)

    def top() -> float:
        name = speed or ("slow" if control.is_running("DETECTING_ANOMALIES") else "fast")
        return min(SPEEDS[name], robot.config.robot.limits.speed)

    await robot.board.until(RAIL_ESTIMATE, lambda _: True)
    async with robot.base.claim(reason="driving a lap" if x is None else f"driving to {x:g} m") as base:
        return await Trip(robot, base, robot.service(RailLine), top).run(x, direction, laps)


@complex_mission()
def goto_base(host: Host) -> str:
    """Drive to the dock."""
    return f"GOTO({host.service(RailLine).base:.10g})"


@mission(needs=("base", BATTERY))
async def charge(robot: Robot, level: Annotated[float, Field(gt=0, le=1)] = 0.95) -> dict[str, Any]:
    """Wait on the dock until the battery has this charge.

    Args:
        level: The charge, from 0 to 1.
    """
    async with robot.base.claim(reason=f"charging to {level:.0%}"):
        battery = await robot.board.until(BATTERY, lambda _: True)
        in_contact = gained = robot.now
        best = battery.level
        while battery.level < level:
            robot.publish(PROGRESS, Progress(f"charging to {level:.0%}", battery.level / level))
            in_contact = robot.now if battery.charging else in_contact
            if battery.level >= best + _GAIN:
                best, gained = battery.level, robot.now
            reading = f"{battery.level:.1%}"
            if robot.now - in_contact > _CONTACT_WITHIN:
                why = f"the battery is not charging, at {reading}: is the robot on the dock?"
                raise MissionFailed(why, by="charger", reading=reading)
            if robot.now - gained > _GAIN_WITHIN:
                why = f"the charge has stayed at {reading} for {_GAIN_WITHIN / 60:g} minutes on the dock"
                raise MissionFailed(why, by="charger", reading=reading)
            await asyncio.sleep(1.0)
            battery = robot.board[BATTERY]
    return {"charge": round(battery.level, 3)}
