"""One tick of driving along a route: pursuit, handed over to VFH as obstacles come near."""

import math

import numpy as np

from robocore import Pose, Robot, Twist
from robocore.geometry import Floats, wrap
from robocore.safety.sweep import nearest_gap
from robocore_missions.navigation.follower import Course, Steering
from robocore_missions.navigation.handling import Handling
from robocore_planners.steering.tracking import RouteTracker, pursue
from robocore_planners.steering.vfh import Vfh, evading_share, hand_over

_MAX_DETOUR = 1.6
"""Radians. A bigger swerve is the planner's business: taking it blindly is how a robot ends up circling."""
_ROOM_TO_STRAY = 0.1


class VfhFollower:
    def __init__(self, robot: Robot, handling: Handling) -> None:
        settings = handling.settings
        self._handling, self._settings = handling, settings.vfh
        self._outline, self._speed = handling.outline, handling.speed
        # Narrower than the planner's margin, so that what was planned can be driven.
        self._narrowest = self._outline.half_width + 0.6 * settings.margin
        self._widest = self._outline.outer_radius + 2 * settings.margin
        self._vfh = Vfh(self._narrowest)
        self._spot = np.zeros((1, 2))
        """A point, as an outline."""

    def steer(self, pose: Pose, course: Course, obstacles: Floats) -> Steering:
        return Steering(self._twist(pose, course.route, course.room, self._handling.fenced(pose, obstacles)))

    def allows(self, pose: Pose, step: Twist) -> bool:
        """VFH goes by the sensors, and leaves such moves to the guard."""
        return True

    def _twist(self, pose: Pose, route: RouteTracker, room: float, obstacles: Floats) -> Twist | None:
        handling, settings, turn_rate = self._handling, self._settings, self._handling.limits.turn_rate
        gap = max(0.0, handling.gap(obstacles))
        self._vfh.radius = max(self._narrowest, min(self._widest, room - _ROOM_TO_STRAY))
        target = self._target(pose, route, obstacles, gap)
        bearing, distance = math.atan2(target.y, target.x), max(math.hypot(target.x, target.y), 0.01)

        speed = handling.pace(gap, max(route.remaining, distance))
        following = pursue(bearing, distance, speed, turn_rate)
        for radius, window in ((self._vfh.radius, distance), (self._narrowest, distance / 2)):
            self._vfh.radius = radius
            free = self._vfh.steer(obstacles, pose.theta, bearing, window)
            if free is not None and abs(wrap(free - bearing)) <= _MAX_DETOUR:
                evading = pursue(free, window / 2, speed * window / distance, turn_rate)
                twist = hand_over(following, evading, evading_share(gap, settings.near, settings.far))
                return handling.eased(twist, free, pose, obstacles)
        return None

    def _target(self, pose: Pose, route: RouteTracker, obstacles: Floats, gap: float) -> Pose:
        """A point ahead on the route: near in tight places, and beyond whatever stands on the route."""
        nearest = min(max(self._settings.lookahead, self._speed), self._outline.outer_radius + gap)
        for lookahead in (nearest, nearest + 0.3, nearest + 0.6, nearest + 0.9):
            target = pose.relative(Pose(*route.point_ahead(lookahead)))
            self._spot[0] = target.point
            if nearest_gap(obstacles, self._spot, 0.0, math.hypot(target.x, target.y)) > self._vfh.radius:
                return target
        return pose.relative(Pose(*route.point_ahead(nearest)))
