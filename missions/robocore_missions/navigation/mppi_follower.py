"""One tick of driving by MPPI: the route, the obstacles and the safety gate's rules, put as its problem."""

import math
from functools import lru_cache

import numpy as np

from robocore import DRIVE, Pose, Robot, Twist
from robocore.geometry import Floats, Point, wrap
from robocore.safety.limits import ramped
from robocore.safety.sweep import UNWATCHED, WATCHED, sight
from robocore_missions.navigation.follower import Course, Steering
from robocore_missions.navigation.handling import Handling
from robocore_missions.navigation.terrain import Terrain
from robocore_planners.steering.mppi import Mppi
from robocore_planners.steering.nearby import Gauge
from robocore_planners.steering.rollouts import Model, Task
from robocore_planners.steering.tracking import pursue

_EVERY = 0.045
"""Seconds for which a twist is kept, so that a quicker loop does not multiply the work."""
_LEAD, _LEAD_POINTS = 1.5, 10
"""How far ahead the route draws the robot: in outer radii, and in points."""
_TURN_WITHIN = 1.0
"""Metres before the run-in from which a base that moves sideways turns to the final heading."""
_MOVED = 0.5
"""Metres after which the walls are gathered anew."""
_STANDING, _STALLED_AFTER = 0.4, 0.4
"""It has stalled when no plan has moved it so many outer radii for so many seconds."""
_EDGING, _EDGING_SPEED = 1.0, 0.12
"""For how many seconds, and at how many m/s, it then creeps."""
_SPARE = 0.01
"""Metres kept beyond the guard's margin, because the guard looks more finely."""

_gauge = lru_cache(maxsize=1)(Gauge)


class MppiFollower:
    def __init__(self, robot: Robot, handling: Handling) -> None:
        self._robot, self._handling, self._guard = robot, handling, robot.config.safety.guard
        limits, size, settings = handling.limits, handling.outline.outer_radius, handling.settings.mppi
        self._margin = handling.margin / 2  # Any more, and the noise of a wall close by would bar every move.
        model = Model(
            handling.speed,
            limits.turn_rate,
            limits.acceleration,
            limits.turn_acceleration,
            size,
            self._margin,
            self._guard.margin + _SPARE,
            self._guard.latency + robot.config.period,
            float(handling.sideways),
        )
        # Whatever is asked for, it must see further ahead than it takes to stop.
        horizon = max(settings.horizon, 1.5 * handling.speed / limits.acceleration)
        self._mppi = Mppi(model, settings.samples, horizon, robot.config.seed)
        self._gauge = _gauge(handling.outline, model.guard_margin + size / 2)
        self._reach = handling.speed * (horizon + self._guard.latency)
        spacing = _LEAD * size / _LEAD_POINTS
        self._stations = np.arange(0.0, self._reach + 3 * _LEAD * size, spacing)
        self._directions = np.linspace(0, math.tau, 24 if handling.sideways else 2, endpoint=False).tolist()
        self._steered_at = self._edging_until = -math.inf
        self._moving_at = robot.now
        self._steering = Steering(None)
        self._walls: Floats = np.empty((0, 2))
        self._walls_of: tuple[Terrain, Point] | None = None

    def steer(self, pose: Pose, course: Course, obstacles: Floats) -> Steering:
        now, handling = self._robot.now, self._handling
        if now - self._steered_at < _EVERY:
            return self._steering
        mapped = pose.inverse().transform(np.concatenate([self._walls_round(pose.point), course.sighted]))
        points = np.zeros((len(obstacles) + len(mapped), 3))
        points[:, :2] = np.concatenate([obstacles, mapped])
        # What was sighted is known only to the cell, and must not close a gap that the sensors find open.
        points[len(points) - len(course.sighted) :, 2] = handling.terrain.grid.resolution
        nearby, task = self._gauge.arrange(points, self._reach, self._margin), self._task(pose, course)
        twist = self._mppi.steer(task, nearby, self._state(), now - self._steered_at)
        self._steered_at, size = now, handling.outline.outer_radius

        if self._mppi.travel > _STANDING * size or course.route.remaining < size:
            self._moving_at = now
        elif now - self._moving_at > _STALLED_AFTER:
            self._moving_at, self._edging_until = now, now + _EDGING
        self._steering = Steering(twist)
        if now < self._edging_until:
            self._steering = Steering(self._edge(pose, task, obstacles) or twist, "no manoeuvre gets on")
        return self._steering

    def allows(self, pose: Pose, step: Twist) -> bool:
        return self._handling.clears(step, pose.inverse().transform(self._walls_round(pose.point)), 0.0)

    def _edge(self, pose: Pose, task: Task, obstacles: Floats) -> Twist | None:
        """A creep towards the route. From hard by a wall, that pays off only beyond the horizon."""
        handling, (x, y, _) = self._handling, task.route[min(task.lead, len(task.route) - 1)].tolist()
        bearing, size = math.atan2(y, x), handling.outline.outer_radius
        twist = pursue(bearing, math.hypot(x, y), _EDGING_SPEED, _EDGING_SPEED / size)
        eased = handling.eased(twist, bearing, pose, obstacles)
        return eased if eased and self.allows(pose, eased.scaled(_EDGING / 2)) else None

    def _state(self) -> Floats:
        """Where the commands that are under way will have brought the robot when a new one arrives."""
        twist, sent, latency = self._robot.odometry.twist, self._robot.board[DRIVE].twist, self._guard.latency
        halfway, then = (ramped(twist, sent, self._handling.limits, wait) for wait in (latency / 2, latency))
        return np.array([Pose().advanced(halfway, latency), then, sent], dtype=np.float64)

    def _task(self, pose: Pose, course: Course) -> Task:
        route = course.route
        along = route.along[route.index] + self._stations
        along = np.minimum(along[: along.searchsorted(route.length) + 1], route.length)
        ahead = np.column_stack([pose.inverse().transform(route.at(along)), route.length - along])
        heading = within = 0.0
        if self._handling.sideways and course.heading is not None:
            heading = wrap(course.heading - pose.theta)
            within = route.length - float(route.along[course.run_in]) + _TURN_WITHIN
        speeds = np.array([self._top_speed(direction) for direction in self._directions])
        return Task(np.ascontiguousarray(ahead), _LEAD_POINTS, heading, within, speeds)

    def _top_speed(self, direction: float) -> float:
        """What the guard allows that way, for all that its sensors can tell."""
        readings = [each for each in map(self._robot.board.get, self._robot.range_sensors) if each]
        x, y = math.cos(direction), math.sin(direction)
        found = max((sight(each.beams()[1], each.ranges, x, y) for each in readings), default=WATCHED)
        return min(self._handling.speed, self._guard.blind_speed if found == UNWATCHED else math.inf)

    def _walls_round(self, position: Point) -> Floats:
        terrain, last = self._handling.terrain, self._walls_of
        if not last or last[0] is not terrain or math.dist(last[1], position) > _MOVED:
            self._walls = terrain.edges_near(position, self._stations[-1] + _MOVED)
            self._walls_of = terrain, position
        return self._walls
