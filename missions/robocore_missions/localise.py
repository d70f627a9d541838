"""Where the robot is on the map: odometry from the known start, corrected by an absolute pose sensor."""

from typing import Annotated

from pydantic import Field

from robocore import ODOMETRY, POSE, POSE_FIX, Pose, Robot, behaviour
from robocore.geometry import wrap


@behaviour(needs=(ODOMETRY,), writes=(POSE,))
async def localise(robot: Robot, trust: Annotated[float, Field(gt=0, le=1)] = 0.25) -> None:
    """Keep the pose by odometry, corrected by the fixes of an absolute pose sensor.

    Args:
        trust: The share of its disagreement with each fix by which the estimate moves.
    """
    board, odometry = robot.board, robot.odometry
    map_from_odom = robot.config.start.compose(odometry.at(robot.now).inverse())
    used, fixes = None, 0
    while True:
        if (fix := board.sample(POSE_FIX)) and fix is not used:
            used, fixes = fix, fixes + 1
            then = odometry.at(fix.stamp)
            # The first fixes are averaged, so that a wrong start is forgotten at once.
            believed = _towards(map_from_odom.compose(then), fix.value, max(trust, 1 / fixes))
            map_from_odom = believed.compose(then.inverse())
        robot.publish(POSE, map_from_odom.compose(odometry.at(robot.now)))
        await board.next(ODOMETRY)


def _towards(pose: Pose, target: Pose, share: float) -> Pose:
    return Pose(
        pose.x + share * (target.x - pose.x),
        pose.y + share * (target.y - pose.y),
        wrap(pose.theta + share * wrap(target.theta - pose.theta)),
    )
