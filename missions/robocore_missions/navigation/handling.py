"""What all followers share: the outline among walls and fences, the pace, tight turns and reversing."""

import math
from itertools import chain

import numpy as np

from robocore import Pose, Twist
from robocore.config import Config
from robocore.controls import approach_speed
from robocore.geometry import Floats, Point
from robocore.safety.sweep import free_time, nearest_gap
from robocore_missions.navigation.settings import NavigationSettings
from robocore_missions.navigation.terrain import Terrain
from robocore_planners.steering.tracking import pursue

_SLOWEST_SHARE, _FULL_SPEED_GAP = 0.3, 0.35
_FENCE_SPACING = 0.05
_SWING = 0.12
"""Metres for which the outline is followed along an arc."""
_EASING_SPEED, _BENDS = 0.12, (4.0, 2.0, 1.0, 0.5, 0.25, 0.0)
"""m/s, and curvatures in rad/m."""


class Handling:
    """Points are (n, 2), in `base`."""

    def __init__(
        self,
        config: Config,
        settings: NavigationSettings,
        terrain: Terrain,
        zones: list[Floats],
        sideways: bool,
    ) -> None:
        """`zones` are the polygons to stay out of, in `map`."""
        self.settings, self.terrain, self.sideways = settings, terrain, sideways
        self.limits, self.outline, self._period = config.robot.limits, config.robot.outline, config.period
        self.speed = min(settings.speed or math.inf, self.limits.speed)
        # A little more than the guard keeps at a creep, so that it lets through what is chosen here.
        self.margin = max(0.4 * config.safety.guard.margin, 0.01)
        self._wall_margin = self.margin + terrain.grid.resolution / 2
        self._fences = [_fence(zone) for zone in zones]

    def fenced(self, pose: Pose, obstacles: Floats) -> Floats:
        """The obstacles, and points round each zone."""
        if not self._fences:
            return obstacles
        return np.concatenate([obstacles, *map(pose.inverse().transform, self._fences)])

    def gap(self, points: Floats) -> float:
        """From the outline to the nearest point, and negative if that is inside."""
        outline = self.outline
        return float(nearest_gap(points, outline.vertices, outline.radius, outline.outer_radius))

    def pace(self, gap: float, left: float) -> float:
        """The speed with this gap round the outline, and so many metres in which to stop."""
        share = min(1.0, _SLOWEST_SHARE + (1 - _SLOWEST_SHARE) * max(0.0, gap) / _FULL_SPEED_GAP)
        return approach_speed(left, self.speed * share, self.limits.acceleration, self._period)

    def back_towards(self, pose: Pose, crumb: Point) -> Twist | None:
        """A slow twist in reverse to a point behind, or None if the map has a wall in the way."""
        behind = pose.relative(Pose(*crumb))
        bearing = max(-0.6, min(0.6, math.atan2(-behind.y, -behind.x)))
        ahead = pursue(bearing, math.hypot(behind.x, behind.y), _EASING_SPEED, self.limits.turn_rate)
        twist = ahead._replace(vx=-ahead.vx)
        return twist if self.clears(self._step(twist, _SWING), self._walls(pose), self._wall_margin) else None

    def can_turn(self, obstacles: Floats) -> bool:
        return bool(
            nearest_gap(obstacles, np.zeros((1, 2)), 0.0, 0.0) > self.outline.outer_radius + self.margin
        )

    def eased(self, twist: Twist, bearing: float, pose: Pose, obstacles: Floats) -> Twist | None:
        """A wider arc, if the turn would swing a corner into something."""
        if self.outline.outer_radius <= self.outline.half_width or not twist.omega:
            return twist
        walls, side = self._walls(pose), math.copysign(_EASING_SPEED, twist.omega)
        # A turn on the spot is tried whole: one that is begun and cannot be finished wedges the robot.
        wanted = (
            self._step(twist, _SWING) if twist.vx else Twist(omega=math.copysign(abs(bearing) - 0.6, side))
        )
        arcs = (Twist(_EASING_SPEED, 0.0, side * bend) for bend in _BENDS)
        fallback = None
        for arc, step in chain([(twist, wanted)], ((arc, self._step(arc, 2 * _SWING)) for arc in arcs)):
            if self.clears(step, walls, self._wall_margin):
                if self.clears(step, obstacles, self.margin):
                    return arc
                fallback = fallback or arc  # What the sensors see, the guard will stop for.
        return fallback

    def _step(self, twist: Twist, metres: float) -> Twist:
        """The twist that moves the outline this far along the same arc in one second."""
        return twist.scaled(metres / (twist.speed + abs(twist.omega) * self.outline.outer_radius))

    def _walls(self, pose: Pose) -> Floats:
        """The map's walls near the robot, in `base`. They matter because a laser may not see behind it."""
        reach = self.outline.outer_radius + 2 * _SWING + self._wall_margin
        walls = self.terrain.walls_near(pose.point, reach)
        return pose.inverse().transform(walls) if len(walls) else walls

    def clears(self, step: Twist, points: Floats, margin: float) -> bool:
        shape = self.outline.vertices, self.outline.radius, self.outline.outer_radius
        return not len(points) or bool(free_time(points, *shape, *step, 1.0, margin)[1] < 0)


def _fence(corners: Floats) -> Floats:
    """Points along a polygon's outline, which can then be avoided like a wall."""
    sides = [
        np.linspace(start, end, min(math.ceil(math.dist(start, end) / _FENCE_SPACING), 2000) + 1)
        for start, end in zip(corners, np.roll(corners, -1, axis=0), strict=True)
    ]
    return np.concatenate(sides)
