"""What a lost robot does: it stops and says why, and looks around only if something is waiting to drive."""

import asyncio
import contextlib
import math
from typing import Literal

import numpy as np

from robocore import DRIVE, SCAN, Pose, RobocoreError, Robot
from robocore.controls import BaseControl
from robocore.geometry import Floats
from robocore.messages.mapping import LOCALISATION
from robocore_missions.navigation.navigator import Navigator

WhenLost = Literal["stop", "turn", "drive"]

_STAND_FIRST = 2.0
"""Seconds for which it looks without moving."""
_SPEED, _TURN_RATE = 0.3, 0.6
_LEG, _SIDE_ROOM, _END_ROOM = 4.0, 0.1, 0.3
"""Metres: the longest straight stretch, and what it keeps clear of its turning circle beside and ahead."""
_BEARINGS = np.linspace(-math.pi, math.pi, 48, endpoint=False)
_BLOCKED_FOR = 1.0


async def hold_while_lost(robot: Robot, when_lost: WhenLost, patience: float) -> None:
    """Keep the base from the layers below, until cancelled."""
    may_drive = when_lost == "drive" and not _has_keep_out_zones(robot)
    looking: asyncio.Task[None] | None = None
    waited = 0.0
    async with robot.base.claim(reason=_reason(robot)) as base:
        try:
            while True:
                await robot.tick()
                base.reason = _reason(robot)
                free = base.held and not robot.board[DRIVE].halted
                waited = waited + free * robot.config.period if base.awaited else 0.0
                if (state := robot.board[LOCALISATION]).overdue != (waited > patience):
                    robot.publish(LOCALISATION, state._replace(overdue=waited > patience))
                may_look = when_lost != "stop" and _STAND_FIRST < waited <= patience
                if may_look and not looking:
                    looking = robot.spawn(_look_around(robot, base, may_drive))
                elif looking and not may_look:
                    looking.cancel()
                    looking = None
                    base.stop()
        finally:
            if looking:
                looking.cancel()


def _reason(robot: Robot) -> str:
    return f"it does not know where it is: {robot.board[LOCALISATION].doubt}"


def _has_keep_out_zones(robot: Robot) -> bool:
    """A robot that does not know where it is cannot keep out of them."""
    with contextlib.suppress(RobocoreError):
        return bool(robot.service(Navigator).settings.keep_out)
    return False


async def _look_around(robot: Robot, base: BaseControl, may_drive: bool) -> None:
    if not _sees_all_round(robot):
        await base.turn(math.tau, _TURN_RATE)
    # With nothing in sight there is nothing to steer by, and no telling how far it would stray.
    while may_drive and len(points := robot.obstacles()):
        lanes = np.array([_lane(robot, Pose(theta=-each).transform(points)) for each in _BEARINGS.tolist()])
        # Straight on where that is about as good, so that it gets somewhere new.
        await base.turn(float(_BEARINGS[np.argmax(lanes * (2 + np.cos(_BEARINGS)))]), _TURN_RATE)
        await _drive_leg(robot, base)


def _sees_all_round(robot: Robot) -> bool:
    scan = robot.board[SCAN]
    return abs(scan.angle_step) * len(scan.ranges) > 0.95 * math.tau


async def _drive_leg(robot: Robot, base: BaseControl) -> None:
    end, blocked = robot.odometry.distance + _LEG, 0.0
    while robot.odometry.distance < end and blocked < _BLOCKED_FOR and _lane(robot, robot.obstacles()) > 0:
        base.drive(_SPEED)
        await base.tick()
        blocked = blocked + robot.config.period if robot.board[DRIVE].stop else 0.0
    await base.brake()


def _lane(robot: Robot, points: Floats) -> float:
    """How far it can drive along the x axis among points (n, 2), and still have room to turn."""
    radius = robot.config.robot.outline.outer_radius
    in_the_way = points[(points[:, 0] > 0) & (np.abs(points[:, 1]) < radius + _SIDE_ROOM), 0]
    return float((in_the_way - radius - _END_ROOM).min(initial=_LEG))
