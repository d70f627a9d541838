"""The reactive processes of a trip on the rail: obstacles by current and by camera, and energy."""

import asyncio
import math
from collections.abc import Callable
from typing import NoReturn

from robocore import BATTERY, MissionAborted, Robot
from robocore.controls import BaseControl
from robocore.messages.rail import MOTOR_CURRENT, RAIL_VIEW
from robocore_missions.rail.line import RailLine

_VIEW_LASTS = 1.0
"""Seconds, after which a look-out's word is ignored."""


class Blocked(MissionAborted):
    """Something is on the rail, `gap` metres from the robot's leading end."""

    def __init__(self, by: str, why: str, reading: str, gap: float) -> None:
        super().__init__(by, why, reading, passing=True)
        self.why, self.gap = why, gap


async def watch_current(robot: Robot, base: BaseControl, limit: float) -> NoReturn:
    # While a higher claim drives, what the robot pushes is not in this trip's way.
    amperes = await robot.board.until(MOTOR_CURRENT, lambda amperes: amperes >= limit and base.held)
    base.stop("the motor current is too high")
    raise Blocked("obstacle", f"the motor current is at or above {limit:g} A", f"{amperes:.1f} A", 0.0)


def seen_gap(robot: Robot, direction: int) -> tuple[float, float] | None:
    """Metres that were clear that way (inf: all in sight), and those driven since. None without a view."""
    sample = robot.board.sample(RAIL_VIEW)
    if sample is None or robot.now - sample.stamp > _VIEW_LASTS:
        return None
    gap = sample.value.ahead if direction > 0 else sample.value.behind
    since = direction * (robot.odometry.at(robot.now).x - robot.odometry.at(sample.stamp).x)
    return math.inf if gap is None else gap, since


async def watch_energy(robot: Robot, line: RailLine, need: Callable[[], float | None]) -> NoReturn:
    """`need` gives the charge that the rest of the trip and the way home take, or None on the way home."""
    reserve = line.settings.energy.reserve
    while True:
        battery, share = robot.board.get(BATTERY), need()
        if battery and share is not None and battery.level < share + reserve:
            why = (
                f"too little energy to finish and get home: that takes {share:.1%}, plus {reserve:.0%} spare"
            )
            raise MissionAborted("energy", why, f"{battery.level:.1%}", passing=True)
        await asyncio.sleep(1.0)
