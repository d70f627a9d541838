"""Driving by hand: a behaviour on the operator layer, behind the safety gate like any other."""

from typing import NamedTuple

from robocore.geometry import STILL, Twist
from robocore.keys import Key
from robocore.robot import Robot

TELEOP, OPERATOR_LAYER = "teleop", "operator"


class Operator(NamedTuple):
    name: str | None = None
    """Who has control."""
    twist: Twist = STILL
    holding: str | None = None
    """Why the base is kept still although nobody has."""


OPERATOR = Key("operator", Operator)
"""Stamped with the time at which the command was given, so that it expires by its age."""


async def teleop(robot: Robot) -> None:
    while True:
        await robot.board.until(OPERATOR, lambda operator: operator.name or operator.holding)
        async with robot.base.claim(reason="an operator took control") as base:
            while (sample := robot.board.sample(OPERATOR)) and (sample.value.name or sample.value.holding):
                operator = sample.value
                if operator.name:
                    base.reason = f"{operator.name} has control"
                    base.command(operator.twist, stamp=sample.stamp)
                else:
                    base.stop(operator.holding)
                await robot.tick()
