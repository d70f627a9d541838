"""Reflexes that any robot can switch on."""

from pydantic import PositiveFloat

from robocore import BUMPER, Robot, behaviour


@behaviour(layer="reflex", needs=(BUMPER, "base"))
async def back_off(robot: Robot, distance: PositiveFloat = 0.1) -> None:
    """Move away from whatever pressed a bumper.

    Args:
        distance: Metres to move away.
    """
    while True:
        bumper = await robot.board.until(BUMPER, lambda bumper: bumper.pressed)
        async with robot.base.claim(reason="bumped") as base:
            await base.move(-distance if bumper.front else distance, speed=0.1)
