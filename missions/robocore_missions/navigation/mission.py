"""NAVIGATE"""

from typing import Any

from robocore import POSE, MissionFailed, Robot, mission
from robocore_missions.navigation.navigator import Navigator
from robocore_missions.navigation.terrain import Goal
from robocore_missions.navigation.trip import Trip


@mission(needs=("base", POSE, Navigator))
async def navigate(robot: Robot, x: float, y: float, theta: float | None = None) -> dict[str, Any]:
    """Drive to a point of the map, and turn to a heading if one is given."""
    navigator = robot.service(Navigator)
    goal = Goal((float(x), float(y)), theta, slack=0.7 * navigator.settings.tolerance)
    await robot.board.until(POSE, lambda _: True)
    async with robot.base.claim(reason=f"driving to {goal}") as base:
        terrain = await navigator.terrain(robot, goal.point)
        if terrain is None:
            raise MissionFailed(
                f"the goal {goal} is off the map: there is none, and it is too far to go without"
            )
        trip = Trip(robot, base, terrain, goal, navigator.settings)
        await trip.run()
    return {"pose": robot.pose, "plans": trip.router.plans, "recoveries": trip.recoveries}
