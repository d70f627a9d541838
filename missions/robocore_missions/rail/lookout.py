"""The look-out: watches the rail both ways, and says where it is blocked."""

import math
from collections import deque
from typing import Annotated

import numpy as np
from pydantic import Field, PositiveFloat

from robocore import DRIVE, Key, Robot, behaviour
from robocore.messages.media import AHEAD, BEHIND, Frame
from robocore.messages.rail import RAIL_VIEW, RailView
from robocore.safety.state import DriveState
from robocore_planners.detection.lookout import Optics, RailFinder

_FRAMES, _CONFIRMING = 3, 2
_BLIND_AFTER = 1.2
"""Seconds without a usable frame."""
_FROZEN_AFTER = 0.01
"""Metres of travel, after which the same picture again is no news of the rail."""


class _Eye:
    """What one camera has shown. Places are on the odometer, counted in the camera's direction."""

    def __init__(self, direction: int, optics: Optics, setback: float) -> None:
        self.direction, self._optics, self._setback = direction, optics, setback
        self.saw_at = -math.inf
        self._finder: RailFinder | None = None
        self._sightings: deque[float] = deque(maxlen=_FRAMES)
        self._obstacle: float | None = None
        self._last: tuple[Frame, float, bool] | None = None

    def look(self, frame: Frame, odometer: float) -> bool:
        """False if the frame tells nothing. What was known then stands."""
        if self._last and np.array_equal(frame.pixels, self._last[0].pixels):
            return self._last[2] and abs(odometer - self._last[1]) < _FROZEN_AFTER
        if not self._finder or self._finder.shape != frame.pixels.shape:
            self._finder = RailFinder(self._optics, *frame.pixels.shape[:2])
        distance = self._finder.clear_distance(frame.pixels)
        self._last = frame, odometer, distance is not None
        if distance is None:
            return False
        self._sightings.append(self.direction * odometer + max(0.0, distance - self._setback))
        seen = [place for place in self._sightings if place < math.inf]
        if len(seen) >= _CONFIRMING:
            self._obstacle = min(seen[-_CONFIRMING:])
        elif not seen:
            self._obstacle = None
        return True

    def gap(self, odometer: float) -> float | None:
        return None if self._obstacle is None else max(0.0, self._obstacle - self.direction * odometer)


@behaviour(layer="reflex", needs=(AHEAD, BEHIND, "base"), writes=(RAIL_VIEW,))
async def rail_lookout(
    robot: Robot,
    field_of_view: Annotated[float, Field(gt=0, lt=3)] = 0.5,
    horizon: Annotated[float, Field(gt=0, le=1)] = 0.9,
    drop: PositiveFloat = 0.25,
    setback: PositiveFloat = 0.4,
    rail_width: PositiveFloat = 0.12,
    sight: PositiveFloat = 6.0,
    blind_speed: PositiveFloat = 0.11,
) -> None:
    """Publish what the cameras see on the rail, and brake whenever the robot outruns a blind camera.

    Args:
        field_of_view: Radians across the picture.
        horizon: The vanishing point's place down the picture, from 0 to 1.
        drop: Metres from the rail down to the camera.
        setback: Metres from the robot's end back to the camera.
        rail_width: Metres across the rail.
        sight: Metres out to which it looks.
        blind_speed: The m/s above which it brakes while the leading camera is blind.
    """
    optics, board = Optics(field_of_view, horizon, drop, rail_width, sight), robot.board
    ahead, behind = _Eye(1, optics, setback), _Eye(-1, optics, setback)
    leading, warned = ahead, False

    async def watch(key: Key[Frame], eye: _Eye) -> None:
        while True:
            frame = await board.next(key)
            stamp = robot.now - board.age(key)
            odometer = robot.odometry.at(stamp).x
            if usable := eye.look(frame, odometer):
                eye.saw_at = stamp
            # A view is left to grow old, rather than call a way clear that is not seen.
            if eye is leading and (usable or eye.gap(odometer) is not None):
                robot.publish(RAIL_VIEW, RailView(ahead.gap(odometer), behind.gap(odometer)), stamp)

    def outruns_sight(drive: DriveState) -> bool:
        nonlocal leading, warned
        if not drive.twist.vx:
            return False
        leading = ahead if drive.twist.vx > 0 else behind
        blind = robot.now - leading.saw_at > _BLIND_AFTER
        warned = warned and blind
        return blind and abs(drive.twist.vx) > blind_speed

    robot.spawn(watch(AHEAD, ahead))
    robot.spawn(watch(BEHIND, behind))
    while True:
        await board.until(DRIVE, outruns_sight)
        reason = f"the camera {'ahead' if leading is ahead else 'behind'} does not show the rail"
        if not warned:
            robot.log.warning("creeping", why=reason, speed=blind_speed)
        warned = True
        async with robot.base.claim(reason) as base:
            await base.brake()
