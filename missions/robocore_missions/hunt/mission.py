"""HUNT_BOXES."""

from typing import Any

from robocore import POSE, MissionFailed, Robot, mission
from robocore.messages.boxes import BOXES
from robocore.messages.epuck import PROXIMITY
from robocore_missions.hunt.hunter import Hunter
from robocore_missions.hunt.lookout import Lookout
from robocore_planners.hunt.visits import Order


@mission(needs=("base", "leds", POSE, PROXIMITY, BOXES))
async def hunt_boxes(robot: Robot, order: Order = "tour") -> dict[str, Any]:
    """Touch every box, and tell the light ones from the heavy by whether they move.

    Args:
        order: `tour` is a planned round, and `nearest` always the nearest box that is left.
    """
    await robot.board.until(POSE, lambda _: True)
    await robot.board.until(PROXIMITY, lambda _: True)
    first = await robot.board.until(BOXES, lambda _: True)
    if not first.ids:
        raise MissionFailed("the tracker sees no box")
    lookout = Lookout(robot, first)
    robot.spawn(lookout.follow())
    robot.spawn(lookout.signal())
    async with robot.base.claim(reason="hunting boxes") as base:
        hunter = Hunter(robot, base, lookout)
        try:
            await hunter.hunt(order)
        except MissionFailed as failure:
            raise MissionFailed(str(failure), result=hunter.findings()) from None
    return hunter.findings()
