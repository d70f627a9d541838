"""The robot as a solid body among the world's."""

import math

import numpy as np

from robocore.geometry import STILL, Floats, Footprint, Pose, Twist
from robocore_sim.referee import RELEASE, Referee
from robocore_sim.world.contact import SKIN, arm, nearest, sweep, touched_halves
from robocore_sim.world.movers import Mover
from robocore_sim.world.world import World

_NEIGHBOURHOOD = 1.0
"""Metres that the robot can go before what stands near it is looked up again."""
_TOWARDS = 0.001
"""m/s. At a slower approach than this, a mover's contact is not the robot's doing."""


class Body:
    """Where the robot truly is. Whatever drives it calls `move`; without that, it stands at its start."""

    def __init__(self, footprint: Footprint, pose: Pose, world: World, referee: Referee) -> None:
        self.pose = pose
        self.velocity = STILL
        self.distance = 0.0
        self.front_touched = self.rear_touched = -math.inf
        """When each half was last in contact."""
        self._world, self._referee = world, referee
        self._outline = (np.ascontiguousarray(footprint.vertices), footprint.radius)
        self._outer, self._arm = footprint.outer_radius, arm(self._outline[0])
        self._anchor, self._reach = pose, self._outer + _NEIGHBOURHOOD
        self._fixed = world.fixed_near(pose.point, self._reach)
        self._room = 0.0
        """No more than the gap to anything fixed. While it lasts, moving needs no geometry."""
        self._measure_room(self._nearest(self._fixed)[0])

    def move(self, twist: Twist, seconds: float) -> float:
        """Follow a twist until the first contact. Returns the share of the way that was free."""
        self.velocity = twist
        if twist == STILL:
            return 1.0
        speed = twist.speed
        travel = (speed + abs(twist.omega) * self._arm) * seconds
        share, gap = 1.0, None
        obstacle: tuple[World | Mover, Floats] | None = None
        self._room -= travel
        if self._room < RELEASE:
            self._look_around(travel)
            share, stopped, gap = sweep(*self._outline, self._fixed, *self.pose, *twist.scaled(seconds))
            obstacle = (self._world, self._fixed) if stopped else None
        for mover in self._world.movers:
            if self._within(mover, travel + SKIN):
                free, stopped, _ = sweep(*self._outline, mover.capsule, *self.pose, *twist.scaled(seconds))
                if stopped and free <= share:
                    share, obstacle, gap = free, (mover, mover.capsule), None
        self.pose = self.pose.advanced(twist, share * seconds)
        self.distance += speed * share * seconds
        if obstacle:
            self.velocity = STILL
            self._collide(*obstacle)
            self._measure_room(self._nearest(self._fixed)[0])
        elif gap is not None:
            self._measure_room(gap)
        return share

    def put_down(self, pose: Pose) -> None:
        """Stand somewhere else, as if carried: nothing is touched on the way, and no distance is driven."""
        self.pose, self._anchor, self._reach = pose, pose, self._outer + _NEIGHBOURHOOD
        self._fixed = self._world.fixed_near(pose.point, self._reach)
        self._measure_room(self._nearest(self._fixed)[0])

    def meet(self, mover: Mover, metres: float) -> None:
        """Let a mover walk on, as far as this body lets it."""
        dx, dy = mover.stride(metres)
        if not self._within(mover, math.hypot(dx, dy) + SKIN):
            mover.walk(metres, dx, dy)
            return
        # Seen from the mover, it is the robot that slides the other way.
        forward, left, _ = Pose(0.0, 0.0, self.pose.theta).relative(Pose(-dx, -dy))
        share, stopped, _ = sweep(*self._outline, mover.capsule, *self.pose, forward, left, 0.0)
        mover.walk(share * metres, share * dx, share * dy)
        if stopped and self._approach(mover) > _TOWARDS:
            self._collide(mover, mover.capsule)
        elif stopped:
            self._referee.strike(mover)

    def feel(self, now: float) -> None:
        """Note what touches the body, and what it has come clear of."""
        if self._room < SKIN:
            self._touch(self._fixed, now)
        for mover in self._world.movers:
            if not self._within(mover, RELEASE) or self._nearest(mover.capsule)[0] > RELEASE:
                self._referee.release(mover)
            else:
                self._touch(mover.capsule, now)

    def _touch(self, capsules: Floats, now: float) -> None:
        front, rear = touched_halves(*self._outline, capsules, *self.pose)
        self.front_touched = now if front else self.front_touched
        self.rear_touched = now if rear else self.rear_touched

    def _collide(self, thing: World | Mover, capsules: Floats) -> None:
        _, x, y = self._nearest(capsules)
        self._referee.collide(thing, self.pose.compose(Pose(x, y)).point)

    def _approach(self, mover: Mover) -> float:
        """How fast the outline's nearest point moves towards a mover's centre."""
        _, x, y = self._nearest(mover.capsule)
        centre = self.pose.relative(Pose(mover.x, mover.y))
        vx, vy, omega = self.velocity
        return ((vx - omega * y) * (centre.x - x) + (vy + omega * x) * (centre.y - y)) / mover.radius

    def _nearest(self, capsules: Floats) -> tuple[float, float, float]:
        return nearest(*self._outline, capsules, *self.pose)

    def _within(self, mover: Mover, metres: float) -> bool:
        """False if the mover is surely farther than this from the outline."""
        return math.hypot(mover.x - self.pose.x, mover.y - self.pose.y) <= self._outer + mover.radius + metres

    def _look_around(self, travel: float) -> None:
        if self._known() < travel + 2 * RELEASE:
            self._anchor, self._reach = self.pose, self._outer + travel + _NEIGHBOURHOOD
            self._fixed = self._world.fixed_near(self.pose.point, self._reach)

    def _known(self) -> float:
        """How far beyond the outline `_fixed` is complete."""
        return self._reach - self._outer - self.pose.distance(self._anchor)

    def _measure_room(self, gap: float) -> None:
        self._room = min(gap, self._known())
        if self._room > RELEASE:
            self._referee.release(self._world)
