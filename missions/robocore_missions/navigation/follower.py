"""One tick of driving along a route: pursuit, handed over to VFH as obstacles come near."""

import math
from itertools import chain

import numpy as np

from robocore import Pose, Twist
from robocore.config import Config
from robocore.controls import approach_speed
from robocore.geometry import Floats, Point, wrap
from robocore.safety.sweep import free_time, nearest_gap
from robocore_missions.navigation.settings import NavigationSettings
from robocore_missions.navigation.terrain import Terrain
from robocore_planners.steering.tracking import RouteTracker, pursue
from robocore_planners.steering.vfh import Vfh, evading_share, hand_over

_MAX_DETOUR = 1.6
"""Radians. A bigger swerve is the planner's business: taking it blindly is how a robot ends up circling."""
_SLOWEST_SHARE, _FULL_SPEED_GAP = 0.3, 0.35
_ROOM_TO_STRAY = 0.1
_FENCE_SPACING = 0.05
_SWING = 0.12
"""Metres for which the outline is followed along an arc."""
_EASING_SPEED, _BENDS = 0.12, (4.0, 2.0, 1.0, 0.5, 0.25, 0.0)
"""m/s, and curvatures in rad/m."""


class VfhFollower:
    def __init__(self, config: Config, settings: NavigationSettings, terrain: Terrain) -> None:
        self._period, self._settings, self.terrain = config.period, settings.vfh, terrain
        self._limits, self._outline = config.robot.limits, config.robot.outline
        self._speed = min(settings.speed or math.inf, self._limits.speed)
        # Narrower than the planner's margin, so that what was planned can be driven.
        self._narrowest = self._outline.half_width + 0.6 * settings.margin
        self._widest = self._outline.outer_radius + 2 * settings.margin
        self._vfh = Vfh(self._narrowest)
        # A little more than the guard keeps at a creep, so that it lets through what is chosen here.
        self._margin = max(0.4 * config.safety.guard.margin, 0.01)
        self._wall_margin = self._margin + terrain.grid.resolution / 2
        self._fences = [_fence(np.array(zone, dtype=np.float64)) for zone in settings.keep_out]

    def steer(self, pose: Pose, route: RouteTracker, room: float, obstacles: Floats) -> Twist | None:
        """The twist to drive, or None if no direction near the route is free.

        `room` is the least clearance that the route ahead was planned with. Obstacles are in `base`.
        """
        outline, settings, turn_rate = self._outline, self._settings, self._limits.turn_rate
        if self._fences:
            obstacles = np.concatenate([obstacles, *map(pose.inverse().transform, self._fences)])
        gap = max(0.0, nearest_gap(obstacles, outline.vertices, outline.radius, outline.outer_radius))
        self._vfh.radius = max(self._narrowest, min(self._widest, room - _ROOM_TO_STRAY))
        target = self._target(pose, route, obstacles, gap)
        bearing, distance = math.atan2(target.y, target.x), max(math.hypot(target.x, target.y), 0.01)

        speed = self._speed * min(1.0, _SLOWEST_SHARE + (1 - _SLOWEST_SHARE) * gap / _FULL_SPEED_GAP)
        speed = approach_speed(max(route.remaining, distance), speed, self._limits.acceleration, self._period)
        following = pursue(bearing, distance, speed, turn_rate)
        for radius, window in ((self._vfh.radius, distance), (self._narrowest, distance / 2)):
            self._vfh.radius = radius
            free = self._vfh.steer(obstacles, pose.theta, bearing, window)
            if free is not None and abs(wrap(free - bearing)) <= _MAX_DETOUR:
                evading = pursue(free, window / 2, speed * window / distance, turn_rate)
                twist = hand_over(following, evading, evading_share(gap, settings.near, settings.far))
                return self._eased(twist, free, pose, obstacles)
        return None

    def _target(self, pose: Pose, route: RouteTracker, obstacles: Floats, gap: float) -> Pose:
        """A point ahead on the route: near in tight places, and beyond whatever stands on the route."""
        nearest = min(max(self._settings.lookahead, self._speed), self._outline.outer_radius + gap)
        for lookahead in (nearest, nearest + 0.3, nearest + 0.6, nearest + 0.9):
            target = pose.relative(Pose(*route.point_ahead(lookahead)))
            if nearest_gap(obstacles, np.array([target.point]), 0.0, 1e3) > self._vfh.radius:
                return target
        return pose.relative(Pose(*route.point_ahead(nearest)))

    def back_towards(self, pose: Pose, crumb: Point) -> Twist | None:
        """A slow twist in reverse to a point behind, or None if the map has a wall in the way."""
        behind = pose.relative(Pose(*crumb))
        bearing = max(-0.6, min(0.6, math.atan2(-behind.y, -behind.x)))
        ahead = pursue(bearing, math.hypot(behind.x, behind.y), _EASING_SPEED, self._limits.turn_rate)
        twist = ahead._replace(vx=-ahead.vx)
        return (
            twist if self._clears(self._step(twist, _SWING), self._walls(pose), self._wall_margin) else None
        )

    def can_turn(self, obstacles: Floats) -> bool:
        return bool(
            nearest_gap(obstacles, np.zeros((1, 2)), 0.0, 0.0) > self._outline.outer_radius + self._margin
        )

    def _eased(self, twist: Twist, bearing: float, pose: Pose, obstacles: Floats) -> Twist | None:
        """A wider arc, if the turn would swing a corner into something. VFH takes the robot for a disc."""
        if self._outline.outer_radius <= self._outline.half_width or not twist.omega:
            return twist
        walls, side = self._walls(pose), math.copysign(_EASING_SPEED, twist.omega)
        # A turn on the spot is tried whole: one that is begun and cannot be finished wedges the robot.
        wanted = (
            self._step(twist, _SWING) if twist.vx else Twist(omega=math.copysign(abs(bearing) - 0.6, side))
        )
        arcs = (Twist(_EASING_SPEED, 0.0, side * bend) for bend in _BENDS)
        fallback = None
        for arc, step in chain([(twist, wanted)], ((arc, self._step(arc, 2 * _SWING)) for arc in arcs)):
            if self._clears(step, walls, self._wall_margin):
                if self._clears(step, obstacles, self._margin):
                    return arc
                fallback = fallback or arc  # What the sensors see, the guard will stop for.
        return fallback

    def _step(self, twist: Twist, metres: float) -> Twist:
        """The twist that moves the outline this far along the same arc in one second."""
        return twist.scaled(metres / (twist.speed + abs(twist.omega) * self._outline.outer_radius))

    def _walls(self, pose: Pose) -> Floats:
        """The map's walls near the robot, in `base`. They matter because a laser may not see behind it."""
        reach = self._outline.outer_radius + 2 * _SWING + self._wall_margin
        return pose.inverse().transform(self.terrain.walls_near(pose.point, reach))

    def _clears(self, step: Twist, points: Floats, margin: float) -> bool:
        shape = self._outline.vertices, self._outline.radius, self._outline.outer_radius
        return bool(free_time(points, *shape, *step, 1.0, margin)[1] < 0)


def _fence(corners: Floats) -> Floats:
    """Points along a keep-out zone's outline, which VFH then avoids like a wall."""
    sides = [
        np.linspace(start, end, min(math.ceil(math.dist(start, end) / _FENCE_SPACING), 2000) + 1)
        for start, end in zip(corners, np.roll(corners, -1, axis=0), strict=True)
    ]
    return np.concatenate(sides)
