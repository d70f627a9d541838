"""Wheel commands that chase a point on the cells' centre lines, which rounds each corner into an arc.

They are worked out from where the robot would coast to. That pose follows a command at once, so the motors'
lag drops out.
"""

import math
from collections.abc import Sequence

from robocore.geometry import Point, Pose
from robocore_planners.maze.chart import STEPS, Cell
from robocore_planners.maze.tracker import Wheels

TOP_SPEED, STOP = 0.15, (0.0, 0.0)
_LOOK_AHEAD = 1.15
_CLEAR = 0.1
_CYCLES_IN_FORCE = 3
"""A command may be repeated: the next can be lost, or a behaviour that takes over can hang."""
_GAIN = 0.5
"""The share of an error that one command takes away. Much more would swing when commands come late."""


def aim(pose: Pose, cell: Cell, side: int, furthest: float = math.inf) -> Point:
    """The point to chase so as to leave a cell by a side, at most so far from its centre."""
    (dx, dy), x, y = STEPS[side], pose.x - cell[0], pose.y - cell[1]
    ahead = min(max(x * dx + y * dy + _LOOK_AHEAD - abs(x * dy - y * dx), 0.0), furthest)
    return cell[0] + ahead * dx, cell[1] + ahead * dy


def face(pose: Pose, heading: float, speed: float = 0.0) -> Wheels:
    """Turn to a heading, and go on at as much of a speed as the outer wheel has left."""
    error = math.remainder(heading - pose.theta, math.tau)
    turn = min(max(_GAIN * error / 2, -TOP_SPEED), TOP_SPEED)
    speed = min(speed, TOP_SPEED - abs(turn))
    return speed - turn, speed + turn


def short_of_walls(
    wheels: Wheels, rolling: Wheels, gaps: Sequence[tuple[float, float]], margin: float
) -> Wheels:
    """The same turn, but no faster than lets it coast to a halt before each (bearing, distance) measured.

    This needs no pose and no chart, so it holds when those are wrong.
    """
    speed, turn, coasting = sum(wheels) / 2, (wheels[1] - wheels[0]) / 2, sum(rolling) / 2
    way = math.copysign(1.0, speed)
    for bearing, gap in gaps:
        if (towards := way * math.cos(bearing)) > 0:
            room = (gap - _CLEAR - margin) / towards - way * coasting
            speed = way * min(abs(speed), max(0.0, room / _CYCLES_IN_FORCE))
    return speed - turn, speed + turn


def chase(pose: Pose, point: Point, top_speed: float) -> Wheels:
    dx, dy = point[0] - pose.x, point[1] - pose.y
    return face(pose, math.atan2(dy, dx), min(top_speed, _GAIN * math.hypot(dx, dy)))
