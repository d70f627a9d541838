"""EXPLORE"""

import math
from typing import Annotated, Any

from pydantic import Field

from robocore import MAP, POSE, SCAN, MissionFailed, Robot, mission
from robocore_missions.exploration.explorer import Explorer
from robocore_missions.navigation.navigator import Navigator

Positive = Annotated[float, Field(gt=0)]


@mission(needs=("base", POSE, MAP, SCAN, Navigator))
async def explore(robot: Robot, radius: Positive = 100.0, seconds: Positive | None = None) -> dict[str, Any]:
    """Map all that can be reached within a radius of here, for at most so many seconds, and come back.

    Args:
        radius: Metres from where it starts.
        seconds: The most seconds to explore for. By default there is no limit.
    """
    if not robot.service(Navigator).growing:
        raise MissionFailed("the map is fixed: exploring needs the behaviour 'slam' in place of a map device")
    await robot.board.until(POSE, lambda _: True)
    async with robot.base.claim(reason="exploring") as base:
        explorer = Explorer(robot, base, radius, seconds or math.inf)
        try:
            await explorer.run()
        except MissionFailed as failure:
            failure.result |= _findings(robot, explorer)
            raise
    return _findings(robot, explorer)


def _findings(robot: Robot, explorer: Explorer) -> dict[str, Any]:
    outlook = explorer.outlook
    unreached = outlook.unreached(otherwise=explorer.cut_short)
    return {"pose": robot.pose, "mapped_m2": round(outlook.seen, 1), "unreached": unreached}
