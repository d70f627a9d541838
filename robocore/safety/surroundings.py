"""What the range sensors see, brought up to the present by odometry."""

import math
from collections.abc import Iterator

import numpy as np

from robocore.blackboard import Blackboard
from robocore.config import Config
from robocore.geometry import Floats, Pose, Twist
from robocore.keys import Key, Sample
from robocore.messages import SCAN, SONAR, Ranges, Scan, Sonar
from robocore.odometry import OdometryTrail
from robocore.safety.echoes import EchoWatch
from robocore.safety.sweep import UNWATCHED, sight, unseen
from robocore.safety.walkers import MotionDetector

_NOTHING, _NEVER = np.empty((0, 2)), np.empty(0)
_ALL_ROUND = math.pi - 1e-9
_MAX_REMEMBERED, _REMEMBERED_WITHIN = 1500, 1.0
_NARROW = 1.0
_SONAR_REMEMBERED, _SONAR_CLOSE = 0.35, 0.05
"""Seconds, and metres from the circle that the robot turns in."""
_WALKER_REMEMBERED, _EDGE = 3.0, 0.15
"""Seconds, and radians."""
_TURNING_BACK = 0.25
"""Seconds. A walker who turns back is for a moment where they were before, and so seems to stand."""
_SAME_WALKER = 0.5
"""Metres between moving points of successive scans."""


def range_keys(board: Blackboard, devices: list[str] | None) -> list[Key[Ranges]]:
    """The keys of the named range sensors. By default every laser, or without one every sonar."""
    if devices is None:
        devices = board.devices(SCAN) or board.devices(SONAR)
    kinds = Key(SCAN.name, Ranges), Key(SONAR.name, Ranges)
    return [key.of(device) for key in kinds for device in board.devices(key) if device in devices]


class _View:
    """One sensor's latest reading, and what has lately passed out of its sight. All in the `odom` frame."""

    def __init__(self, watch: float, walking_speed: float) -> None:
        """`watch` is how far to look for things that move."""
        self.sample: Sample[Ranges] | None = None
        self.motion = MotionDetector() if walking_speed else None
        self.echoes = EchoWatch(watch) if walking_speed else None
        self._watch, self._unseen_walk = watch, walking_speed * _WALKER_REMEMBERED
        self.moving, self.moved_at = _NOTHING, -math.inf
        self.departed: list[tuple[Floats, float]] = []
        """Where and when walkers left the view, while others went on moving in it."""
        self.points = _NOTHING
        self.stamps = _NEVER
        """When each point was seen. An all-round laser needs none."""
        self.all_round = False

    def update(self, sample: Sample[Ranges], pose: Pose, reach: float, memory: float) -> None:
        reading = sample.value
        points, stamps, moving, leaving = pose.transform(reading.points), _NEVER, _NOTHING, _NOTHING
        if isinstance(reading, Scan):
            half_view = abs(reading.angle_step) * len(reading.ranges) / 2
            self.all_round = half_view >= _ALL_ROUND
            if self.motion:
                watch = self._watch + (0.0 if self.all_round else self._unseen_walk)
                moving = self.motion.stirred(Sample(reading, sample.stamp), pose, watch)
            if not self.all_round:  # Otherwise nothing passes out of its sight.
                middle = reading.angle_min + reading.angle_step * (len(reading.ranges) - 1) / 2
                eye, since = pose.compose(reading.mount).compose(Pose(theta=middle)), sample.stamp - memory
                leaving = self._at_the_edge(eye, half_view, sample.stamp)
                # From a narrow view, things pass while they are still far off.
                reach += _REMEMBERED_WITHIN if half_view < _NARROW else 0.0
                kept = unseen(self.points, self.stamps, *eye, half_view, reach, since)[:_MAX_REMEMBERED]
                # What was too near to measure has no known place to remember, and may be dirt on the window.
                seen_at = np.where(reading.ranges[reading.ranges < np.inf] == -np.inf, -np.inf, sample.stamp)
                points = np.concatenate([points, self.points[kept]])
                stamps = np.concatenate([seen_at, self.stamps[kept]])
        elif isinstance(reading, Sonar):
            moving = self.echoes.moving(Sample(reading, sample.stamp), pose) if self.echoes else _NOTHING
            # Close by, an echo comes and goes. One reading without it must not clear the way.
            close = np.hypot(*(self.points - pose.point).T) < reach - _REMEMBERED_WITHIN + _SONAR_CLOSE
            kept = np.flatnonzero(close & (self.stamps > sample.stamp - _SONAR_REMEMBERED))
            stamps = np.concatenate([np.full(len(points), sample.stamp), self.stamps[kept]])
            points = np.concatenate([points, self.points[kept]])
        turning_back = isinstance(reading, Scan) and sample.stamp - self.moved_at < _TURNING_BACK
        self.departed = [each for each in self.departed if sample.stamp - each[1] <= _WALKER_REMEMBERED]
        if not self._may_have_frozen(sample) and (len(moving) or not (len(leaving) or turning_back)):
            if len(leaving) and len(gone := _far_from(leaving, moving)):
                self.departed.append((gone, self.moved_at))
            self.moving, self.moved_at = moving, sample.stamp
        self.sample, self.points, self.stamps = sample, points, stamps

    def _may_have_frozen(self, sample: Sample[Ranges]) -> bool:
        """Whether a scan repeats the last, with a walker about. They may be coming on all the same."""
        if not (len(self.moving) and self.sample and isinstance(sample.value, Scan)):
            return False
        same = sample.value.ranges.tobytes() == self.sample.value.ranges.tobytes()
        return same and sample.stamp - self.moved_at < _WALKER_REMEMBERED

    def _at_the_edge(self, eye: Pose, half_view: float, now: float) -> Floats:
        """Where walkers were seen a moment ago, at the edge of the view. They may be coming round."""
        if not len(self.moving) or now - self.moved_at > _WALKER_REMEMBERED:
            return _NOTHING
        x, y = eye.inverse().transform(self.moving).T
        return self.moving[np.flatnonzero(np.abs(np.arctan2(y, x)) > half_view - _EDGE)]


def _far_from(points: Floats, others: Floats) -> Floats:
    apart: Floats = np.linalg.norm(points[:, None] - others, axis=2).min(axis=1)
    return points[apart > _SAME_WALKER]


class Surroundings:
    def __init__(self, config: Config, board: Blackboard, trail: OdometryTrail) -> None:
        self._board, self.trail = board, trail
        guard, limits, size = config.safety.guard, config.robot.limits, config.robot.outline.outer_radius
        # Whoever is further off cannot meet the robot before it has stopped.
        watch = size + (guard.walking_speed + limits.speed) * (limits.speed / limits.acceleration + 0.5)
        self._views = {key: _View(watch, guard.walking_speed) for key in range_keys(board, guard.sensors)}
        self.coarse = not any(key.name.endswith(f"/{SCAN.name}") for key in self._views)
        """True if it has no laser."""
        self.all_round = False
        """True once a laser has shown that it looks every way."""
        self._reach, self._memory = size + _REMEMBERED_WITHIN, guard.memory
        self._cached: tuple[float, Floats] = (math.nan, _NOTHING)

    @property
    def keys(self) -> list[Key[Ranges]]:
        return list(self._views)

    def points(self, now: float) -> Floats:
        """Obstacles (n, 2) in the `base` frame as it stands now."""
        changed = False
        for key, view in self._views.items():
            sample = self._board.sample(key)
            if sample is not None and sample is not view.sample:
                view.update(sample, self.trail.at(sample.stamp), self._reach, self._memory)
                changed, self.all_round = True, self.all_round or view.all_round
        if self._views and (changed or now != self._cached[0]):
            parts = [view.points for view in self._views.values()]
            together = parts[0] if len(parts) == 1 else np.concatenate(parts)
            self._cached = now, self.trail.at(now).inverse().transform(together)
        return self._cached[1]

    def moving(self, now: float) -> Iterator[tuple[Floats, float]]:
        """Points (n, 2) in `base` that move by themselves, with their age in seconds. Call `points` first."""
        for view in self._views.values():
            for points, seen_at in (*view.departed, (view.moving, view.moved_at)):
                if len(points):
                    yield self.trail.at(now).inverse().transform(points), now - seen_at

    def sight(self, twist: Twist) -> int:
        """What the sensors can tell about where a twist is heading: a finding of `sweep.sight`."""
        speed, finding = twist.speed, UNWATCHED
        for key in self._views:
            if reading := self._board.get(key):
                directions = reading.beams()[1]
                finding = max(finding, sight(directions, reading.ranges, twist.vx / speed, twist.vy / speed))
        return finding
