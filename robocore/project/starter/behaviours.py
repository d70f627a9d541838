import math

from robocore import POSE, Robot, behaviour


@behaviour(layer="reflex", needs=(POSE,))  # Above the plan, which waits while this holds the base.
async def look_around(robot: Robot, every: float = 3.0) -> None:
    """Turn once on the spot, each time the robot has come `every` metres from the last such place."""
    while True:
        last = await robot.board.next(POSE)
        while robot.pose.distance(last) < every:
            await robot.tick()
        async with robot.base.claim(reason="looking around") as base:
            await base.turn(2 * math.pi)
