"""Driving a holonomic base along a path: it moves the way that the path goes, and faces as suits it."""

import math

import numpy as np

from robocore import Pose, Robot, Twist
from robocore.controls import approach_speed
from robocore.geometry import Floats, Point, wrap
from robocore.safety.limits import braking_time
from robocore.safety.sweep import UNWATCHED, sight
from robocore_missions.navigation.follower import Course
from robocore_missions.navigation.handling import Handling
from robocore_planners.steering.tracking import RouteTracker

_SAMPLES = np.linspace(0.0, 1.0, 11)[1:]
_ROUGHLY = 0.015
"""Metres of room that do not decide between two headings."""
_UNWATCHED_WITHIN = 0.4
"""Metres from the goal within which it may go a way that no sensor looks. The guard then slows it."""
_REACTION, _CREEP = 0.25, 0.06
_VEERING_SHARE = 0.5
_SWERVES = (0.0, 0.6, -0.6, 1.2, -1.2)


class Sidler:
    def __init__(self, robot: Robot, handling: Handling) -> None:
        self._robot, self._handling = robot, handling
        limits = handling.limits
        self._stretch = 2 * handling.outline.outer_radius + handling.speed**2 / limits.acceleration
        """Metres of the path for which a heading must fit."""

    def steer(
        self,
        pose: Pose,
        course: Course,
        path: RouteTracker,
        target: Point,
        speed: float,
        left: float,
        points: Floats,
    ) -> Twist | None:
        """The twist towards `target`, or None if there is none. It, `path` and `points` are in `base`."""
        handling, limits = self._handling, self._handling.limits
        points = points[np.hypot(*points.T) < self._stretch + 2 * handling.outline.outer_radius]
        bearing = math.atan2(target[1], target[0])
        final = None if course.heading is None else wrap(course.heading - pose.theta)
        turn, urgent = self._choose_turn(path, bearing, final, left, points)
        omega = approach_speed(turn, limits.turn_rate, limits.turn_acceleration, self._robot.config.period)
        turning_speed = speed * max(0.0, 1 - abs(turn)) if urgent else speed
        # Going straight while turning takes speed times turn rate out of the base's acceleration limit.
        veering = _VEERING_SHARE * limits.acceleration
        if turn == final and abs(turn) > handling.settings.heading_tolerance:
            # The turn is to be over before the run-in, where there is no room for it.
            roomy = left - (course.route.length - float(course.route.along[course.run_in]))
            per_radian = max(roomy, 0.0) / (abs(turn) + 0.5)
            in_time = min(per_radian * limits.turn_rate, math.sqrt(per_radian * veering))
            turning_speed = min(turning_speed, max(_CREEP, in_time))
        fastest = veering / max(turning_speed, self._robot.odometry.twist.speed, _CREEP)
        omega = max(-fastest, min(fastest, omega))
        # The base turns while it obeys, which would carry it off to that side.
        options = [_towards(bearing - omega * _REACTION / 2, turning_speed, omega)]
        options += [options[0].scaled(0.3), _towards(bearing, speed, 0.0)]
        for swerve in _SWERVES:
            options += [_towards(bearing + swerve, min(speed, _CREEP), rate) for rate in (omega / 4, 0.0)]
        for twist in options:
            step = twist.scaled(_REACTION + braking_time(twist, limits) / 2)
            if handling.clears(step, points, handling.margin):
                return twist
        return None

    def _choose_turn(
        self, path: RouteTracker, bearing: float, final: float | None, left: float, points: Floats
    ) -> tuple[float, bool]:
        """The turn to make, and whether the way ahead is shut without it.

        The first heading that fits is taken: the final one, the present one, or one square to the path.
        If none does, then the one that leaves most room.
        """
        places = path.at(_SAMPLES * min(self._stretch, path.length))
        handling, here = self._handling, np.zeros((1, 2))
        enough = min(2 * handling.settings.margin, self._room(here, 0.0, points))
        if final is not None and left <= self._stretch:
            enough = min(enough, self._room(places[-1:], final, points))
        enough = max(enough - _ROUGHLY, handling.margin)

        def room(turn: float) -> float:
            if left > _UNWATCHED_WITHIN and not self._watched(bearing - turn):
                return -math.inf
            return self._room(places, turn, points)

        as_it_is = room(0.0)
        if final is not None and room(final) >= enough:
            return final, as_it_is < enough
        if as_it_is >= enough:
            return 0.0, False
        tightest = int(np.argmin([handling.gap(points - place) for place in places]))
        dx, dy = (places[tightest] - (places[tightest - 1] if tightest else 0.0)).tolist()
        square = (wrap(math.atan2(dy, dx) + quarter * math.pi / 2) for quarter in range(4))
        turns = [*sorted(square, key=abs), bearing]
        rooms = [min(room(turn), enough) - _ROUGHLY * abs(turn) for turn in turns]
        return (turns[int(np.argmax(rooms))] if max(rooms) > -math.inf else bearing), True

    def _room(self, places: Floats, turn: float, points: Floats) -> float:
        """The least gap round the outline, turned so, at each of places (n, 2)."""
        turned = Pose(theta=-turn)
        seen = turned.transform(points).view(np.complex128).T - turned.transform(places).view(np.complex128)
        return self._handling.gap(seen.view(np.float64).reshape(-1, 2))

    def _watched(self, bearing: float) -> bool:
        """Whether a sensor looks that way. To a robot that has none, all ways are alike."""
        readings = [each for each in map(self._robot.board.get, self._robot.range_sensors) if each]
        x, y = math.cos(bearing), math.sin(bearing)
        return not readings or any(
            sight(each.beams()[1], each.ranges, x, y) != UNWATCHED for each in readings
        )


def _towards(bearing: float, speed: float, omega: float) -> Twist:
    return Twist(speed * math.cos(bearing), speed * math.sin(bearing), omega)
