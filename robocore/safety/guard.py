"""The collision guard: never faster than lets the robot stop before it touches what it sees."""

import math

import numpy as np

from robocore.config import Config
from robocore.geometry import STILL, Floats, Twist
from robocore.safety.bystanders import Bystanders
from robocore.safety.limits import braking_time
from robocore.safety.surroundings import Surroundings
from robocore.safety.sweep import TOO_NEAR, UNANSWERED, UNWATCHED, WATCHED, free_time, nearest_gap
from robocore.safety.walkers import safe_speed

_CREEP = 0.08
"""m/s at the outline. This slowly, the robot may come within a third of the margin."""
_LONG_STOP = 0.2
"""Metres: speed times braking time. Below this, the margin covers how a stop strays from its arc."""
_AWAY, _PAST = -0.5, 0.25
"""Cosines between the way that the robot goes and where a person stands."""
_NEGLIGIBLE = 0.005
_SIDES = ("ahead", "on the left", "behind", "on the right")


class Guard:
    def __init__(self, config: Config, surroundings: Surroundings) -> None:
        self._settings = config.safety.guard
        self._limits = config.robot.limits
        self._outline = config.robot.outline
        self._reaction = self._settings.latency + config.period
        self._surroundings, self._bystanders = surroundings, Bystanders(self._outline)
        self._walkers: list[tuple[Floats, float, float]] = []
        self._against: list[Floats] = []

    def look(self, now: float) -> None:
        """Call at every tick, also at rest: that is when people come up to the robot."""
        outline, surroundings = self._outline, self._surroundings
        points, self._walkers = surroundings.points(now), []
        for moving, age in surroundings.moving(now):
            gap = nearest_gap(moving, outline.vertices, outline.radius, outline.outer_radius)
            self._walkers.append((moving, gap, age))
            self._bystanders.notice(moving, gap, now)
        self._against = self._bystanders.against(points, now, surroundings.all_round)

    def check(self, twist: Twist, now: float) -> tuple[Twist, str]:
        """The twist, slowed as much as needed; and if that is to a standstill, why."""
        points = self._surroundings.points(now)
        if twist == STILL or not self._surroundings.keys:
            return twist, ""
        sight = self._surroundings.sight(twist) if twist.speed else WATCHED
        if sight == TOO_NEAR:
            return STILL, "something in that direction is too near to measure"
        if sight == UNANSWERED:
            return STILL, "the beams that look in that direction give no reading"
        if sight == UNWATCHED and twist.speed > self._settings.blind_speed:
            if not self._settings.blind_speed:
                return STILL, "no sensor looks in that direction"
            twist = twist.scaled(self._settings.blind_speed / twist.speed)
        for person in self._against:
            if (twist := self._away_from(twist, person)) == STILL:
                return STILL, "someone is close against the robot"
        for walker in self._walkers:
            twist = self._clear_of_walkers(twist, *walker)
            if twist == STILL:
                return STILL, "something is moving close by"
        if (blocker := self._in_the_wheels_way(twist, points)) >= 0:
            return STILL, _obstacle(points[blocker])
        share, blocker = self._safe_share(twist, points, self._settings.margin)
        if blocker < 0:
            return twist, ""
        edge_speed = twist.speed + abs(twist.omega) * self._outline.outer_radius
        if share * edge_speed < _CREEP:
            creep = min(1.0, _CREEP / edge_speed)
            share = max(
                share, creep * self._safe_share(twist.scaled(creep), points, self._settings.margin / 3)[0]
            )
        if share == 1.0 or share * edge_speed > _NEGLIGIBLE:
            return twist.scaled(share), ""
        return STILL, _obstacle(points[blocker])

    def _in_the_wheels_way(self, twist: Twist, points: Floats) -> int:
        """At speed, the robot does not stop along the commanded arc. The point that it would touch, or -1.

        Its wheels lag behind a swerve; and in braking, the turn ends sooner than the travel, or later.
        """
        rolling, limits, reaction = self._surroundings.trail.twist, self._limits, self._reaction
        if rolling.speed * braking_time(rolling, limits) < _LONG_STOP:
            return -1
        for each in (rolling, twist):
            whole = reaction + braking_time(each, limits) / 2
            travel = (reaction + each.speed / limits.acceleration / 2) / whole
            turn = (reaction + abs(each.omega) / limits.turn_acceleration / 2) / whole
            braking = Twist(each.vx * travel, each.vy * travel, each.omega * turn)
            for arc in (each, braking) if each is rolling else (braking,):
                if (blocker := self._sweep(arc, points, whole, self._settings.margin / 3)[1]) >= 0:
                    return blocker
        return -1

    def _clear_of_walkers(self, twist: Twist, moving: Floats, gap: float, age: float) -> Twist:
        settings, reaction = self._settings, self._reaction + age
        allowed = safe_speed(
            gap - settings.margin, settings.walking_speed, reaction, self._limits.acceleration
        )
        if allowed < _CREEP and (moving @ (twist.vx, twist.vy)).max() < 0:  # Making room must stay possible.
            return self._away_from(twist, moving)
        edge_speed = twist.speed + abs(twist.omega) * self._outline.outer_radius
        return twist.scaled(allowed / edge_speed) if edge_speed > allowed else twist

    def _away_from(self, twist: Twist, person: Floats) -> Twist:
        """A straight creep. A turn would swing a corner into someone who follows."""
        if not (speed := twist.speed):
            return STILL
        # A laser that looks that way shows whether the robot can slide past them. Else it must draw away.
        unsure = self._surroundings.coarse or self._surroundings.sight(twist) == UNWATCHED
        towards = person @ (twist.vx, twist.vy) / (speed * np.hypot(*person.T) + 1e-12)
        if towards.max() > _AWAY if unsure else towards.mean() > _PAST:
            return STILL
        return Twist(twist.vx, twist.vy, 0.0).scaled(min(1.0, _CREEP / speed))

    def _safe_share(self, twist: Twist, points: Floats, margin: float) -> tuple[float, int]:
        reaction, braking = self._reaction, braking_time(twist, self._limits)
        free, blocker = self._sweep(twist, points, reaction + braking / 2, margin)
        if blocker < 0:
            return 1.0, blocker
        # At a share k of the twist, stopping uses k * reaction + k² * braking / 2 of the free arc.
        return 2 * free / (reaction + math.sqrt(reaction**2 + 2 * braking * free)), blocker

    def _sweep(self, twist: Twist, points: Floats, seconds: float, margin: float) -> tuple[float, int]:
        outline = self._outline
        return free_time(
            points, outline.vertices, outline.radius, outline.outer_radius, *twist, seconds, margin
        )


def _obstacle(point: Floats) -> str:
    x, y = point
    side = _SIDES[round(math.atan2(y, x) / (math.pi / 2)) % 4]
    return f"obstacle {side}, {math.hypot(x, y):.2f} m from the robot's centre"
