"""Missions that any robot can run."""

import asyncio

from pydantic import NonNegativeFloat

from robocore import PROGRESS, Progress, Robot, mission


@mission()
async def wait(robot: Robot, seconds: NonNegativeFloat) -> None:
    """Do nothing for a while. Behaviours go on.

    Args:
        seconds: How long, by the robot's clock.
    """
    robot.publish(PROGRESS, Progress(f"waiting {seconds:g} s"))
    await asyncio.sleep(seconds)
