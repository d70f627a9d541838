"""One tick of driving along a route: pursuit, handed over to VFH as obstacles come near."""

import math

import numpy as np

from robocore import Pose, Twist
from robocore.config import Config
from robocore.controls import approach_speed
from robocore.geometry import Floats
from robocore.safety.sweep import nearest_gap
from robocore_missions.navigation.settings import NavigationSettings
from robocore_planners.steering.tracking import RouteTracker, pursue
from robocore_planners.steering.vfh import Vfh, evading_share, hand_over

_MAX_DETOUR = 1.3
"""Radians. A bigger swerve is the planner's business: taking it blindly is how a robot ends up circling."""
_SLOWEST_SHARE, _FULL_SPEED_GAP = 0.3, 0.35
_FENCE_SPACING = 0.05


class VfhFollower:
    def __init__(self, config: Config, settings: NavigationSettings) -> None:
        self._config, self._settings = config, settings.vfh
        self._limits, self._outline = config.robot.limits, config.robot.outline
        self._speed = min(settings.speed or math.inf, self._limits.speed)
        # Narrower than the planner's margin, so that what was planned can be driven.
        self._vfh = Vfh(self._outline.half_width + 0.6 * settings.margin)
        self._fences = [_fence(np.array(zone, dtype=np.float64)) for zone in settings.keep_out]

    def steer(self, pose: Pose, route: RouteTracker, obstacles: Floats) -> Twist | None:
        """The twist to drive, or None if no direction near the route is free. Obstacles are in `base`."""
        outline, settings = self._outline, self._settings
        if self._fences:
            obstacles = np.concatenate([obstacles, *map(pose.inverse().transform, self._fences)])
        gap = max(0.0, nearest_gap(obstacles, outline.vertices, outline.radius, outline.outer_radius))
        lookahead = min(max(settings.lookahead, self._speed), outline.outer_radius + gap)
        target = pose.relative(Pose(*route.point_ahead(lookahead)))
        bearing, distance = math.atan2(target.y, target.x), max(math.hypot(target.x, target.y), 0.01)

        speed = min(
            self._speed * min(1.0, _SLOWEST_SHARE + (1 - _SLOWEST_SHARE) * gap / _FULL_SPEED_GAP),
            approach_speed(
                max(route.remaining, distance), math.inf, self._limits.acceleration, self._config.period
            ),
        )
        following = pursue(bearing, distance, speed, self._limits.turn_rate)
        for window in (distance, distance / 2):
            free = self._vfh.steer(obstacles, pose.theta, bearing, window)
            if free is not None and abs(math.remainder(free - bearing, math.tau)) <= _MAX_DETOUR:
                evading = pursue(free, window, speed * window / distance, self._limits.turn_rate)
                return hand_over(following, evading, evading_share(gap, settings.near, settings.far))
        return None


def _fence(corners: Floats) -> Floats:
    """Points along a keep-out zone's outline, which VFH then avoids like a wall."""
    sides = [
        np.linspace(start, end, min(math.ceil(math.dist(start, end) / _FENCE_SPACING), 2000) + 1)
        for start, end in zip(corners, np.roll(corners, -1, axis=0), strict=True)
    ]
    return np.concatenate(sides)
