"""NAVIGATE, and the same drive for other missions to use."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from robocore import POSE, Robot, mission
from robocore.controls import BaseControl
from robocore.geometry import Point
from robocore_missions.navigation.navigator import Navigator
from robocore_missions.navigation.trip import Trip
from robocore_missions.navigation.ways import Goal


@mission(needs=("base", POSE, Navigator))
async def navigate(robot: Robot, x: float, y: float, theta: float | None = None) -> dict[str, Any]:
    """Drive to a point of the map, and turn to a heading if one is given.

    Args:
        x: Metres, in the `map` frame.
        y: Metres, in the `map` frame.
        theta: The heading at the end, in radians.
    """
    await robot.board.until(POSE, lambda _: True)
    async with robot.base.claim(reason=f"driving to ({x:g}, {y:g})") as base:
        trip = await go_to(robot, base, (x, y), theta)
    return {"pose": robot.pose, "plans": trip.router.plans, "recoveries": trip.recoveries}


async def go_to(
    robot: Robot,
    base: BaseControl,
    point: Point,
    heading: float | None = None,
    *,
    quiet: bool = False,
    obstacles: Iterable[ArrayLike] = (),
) -> Trip:
    """Drive there or raise `MissionFailed`. The mission needs POSE and the `Navigator`.

    If `quiet`, reporting progress is left to the caller. `obstacles` are polygons, each (n, 2) in `map`,
    that count as walls for this trip alone.
    """
    polygons = [np.array(corners, dtype=np.float64) for corners in obstacles]
    for corners in polygons:
        if corners.shape[1:] != (2,) or len(corners) < 3 or not np.isfinite(corners).all():
            raise ValueError(f"an obstacle needs three or more finite corners (x, y), not {corners.tolist()}")
    navigator = robot.service(Navigator)
    goal = Goal((float(point[0]), float(point[1])), heading, slack=0.7 * navigator.settings.tolerance)
    await robot.board.until(POSE, lambda _: True)
    trip = Trip(robot, base, await navigator.terrain(robot, goal), goal, quiet=quiet, obstacles=polygons)
    await trip.run()
    return trip
