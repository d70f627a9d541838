"""One tick of driving along an elastic band, which is laid on the next few metres of the route."""

import math

import numpy as np

from robocore import Pose, Robot, Twist
from robocore.geometry import Floats, Point
from robocore_missions.navigation.follower import Course, Steering
from robocore_missions.navigation.handling import Handling
from robocore_missions.navigation.sidling import Sidler
from robocore_missions.navigation.terrain import Terrain
from robocore_planners.steering.band import Band, clearance
from robocore_planners.steering.tracking import RouteTracker, pursue

_HORIZON, _LEAST_LENGTH = 2.5, 0.3
"""Metres of route that the band covers."""
_MOVED = 0.5
"""Metres after which the walls are gathered anew. After so far in one tick, the band is laid anew."""
_NEAREST, _FURTHEST = 0.2, 0.8
"""Metres along the band to steer for."""
_SNAPPED_FOR = 0.3
"""Seconds that a band gets to work its way off something new."""
_STOP_SHORT = 0.1
_BEHIND = 2.2
"""Radians. A band that leads further round is followed in reverse, until there is room to turn."""


class BandFollower:
    _band: Band

    def __init__(self, robot: Robot, handling: Handling) -> None:
        self._robot, self._handling = robot, handling
        self._body = handling.outline.half_width + handling.margin
        self._influence = handling.outline.outer_radius + handling.settings.comfort - self._body
        self._sidler = Sidler(robot, handling) if handling.sideways else None
        self._route: RouteTracker | None = None
        self._end = 0
        """The route's index at which the band is pinned."""
        self._whole_at = robot.now
        self._walls: Floats = np.empty((0, 2))
        self._walls_of: tuple[Terrain, Point] | None = None

    def steer(self, pose: Pose, course: Course, obstacles: Floats) -> Steering:
        points = np.concatenate([self._walls_round(pose.point), course.sighted, pose.transform(obstacles)])
        self._carry(pose.point, course, points)
        band = self._band
        band.relax(points)
        local, broken = pose.inverse(), band.snapped_at
        if broken is None:
            self._whole_at = self._robot.now
            ahead = np.concatenate([band.centres, course.route.points[self._end + 1 :][:100]])
        else:
            ahead = band.centres[:broken]
        path = RouteTracker(local.transform(ahead))
        left = path.length - _STOP_SHORT
        if broken is None:
            beyond = course.route.length - float(course.route.along[self._end])
            left = float(path.along[len(band.centres) - 1]) + beyond
        twist = self._drive(pose, course, path, left, local.transform(points)) if left > 0 else None
        if self._robot.now - self._whole_at > _SNAPPED_FOR:
            return Steering(twist, "the elastic band has snapped")
        return Steering(twist)

    def allows(self, pose: Pose, step: Twist) -> bool:
        walls = pose.inverse().transform(self._walls_round(pose.point))
        return self._handling.clears(step, walls, 0.0)

    def _carry(self, position: Point, course: Course, points: Floats) -> None:
        """Bring the band's start to the robot, and its end to a free place further along the route."""
        route = course.route
        if route is not self._route or math.dist(position, self._band.centres[0]) > _MOVED:
            self._route, self._end = route, min(route.index + 1, len(route.points) - 1)
            self._band = Band(np.array([position, route.points[self._end]]), self._body, self._influence)
            self._whole_at = self._robot.now
        # The run-in is not left to tension, which would cut across it.
        end = min(route.index_ahead(_HORIZON), max(course.run_in, route.index_ahead(_LEAST_LENGTH)))
        taken = end > self._end and clearance(points, *route.points[end]) < self._body + self._handling.margin
        if end > self._end and (not taken or end >= course.run_in or self._end <= route.index_ahead(1.0)):
            self._band.extend(route.points[self._end + 1 : end + 1])
            self._end = end
        self._band.start_at(position)

    def _drive(
        self, pose: Pose, course: Course, path: RouteTracker, left: float, points: Floats
    ) -> Twist | None:
        """`path` and `points` are in `base`, and the robot must be able to stop within `left` metres."""
        handling, radii = self._handling, self._band.radii
        room = float(radii[: path.index_ahead(_FURTHEST) + 1].min())
        # Steering for a point that is further than the bubbles are wide would cut a corner out of them.
        x, y = path.at(np.array([min(_FURTHEST, _NEAREST + 1.5 * max(room, 0.0))]))[0].tolist()
        speed = handling.pace(handling.gap(points), left)
        if self._sidler:
            return self._sidler.steer(pose, course, path, (x, y), speed, left, points)
        bearing = math.atan2(y, x)
        if abs(bearing) > _BEHIND and not handling.can_turn(points):
            # Edging forwards to find room for the turn would wedge the robot in a gap that narrows.
            for aside in (y, 0.0):
                back = handling.back_towards(pose, pose.compose(Pose(x, aside)).point)
                if back and handling.clears(back, points, handling.margin):
                    return back
        twist = pursue(bearing, math.hypot(x, y), speed, handling.limits.turn_rate)
        return handling.eased(twist, bearing, pose, points)

    def _walls_round(self, position: Point) -> Floats:
        terrain, last = self._handling.terrain, self._walls_of
        if not last or last[0] is not terrain or math.dist(last[1], position) > _MOVED:
            self._walls = terrain.edges_near(position, _HORIZON + _MOVED + self._body + self._influence)
            self._walls_of = terrain, position
        return self._walls
