"""A round robot among boxes."""

from robocore.geometry import STILL, Footprint, Pose, Twist
from robocore_sim.arena.arena import Arena
from robocore_sim.arena.solids import Overlap, with_disc
from robocore_sim.body import Body
from robocore_sim.referee import RELEASE, Referee
from robocore_sim.world.contact import SKIN
from robocore_sim.world.world import World

_GLANCING = 0.5
"""The cosine between its way and a surface's normal, below which the robot scrapes along a box."""
_STRIDE = 0.002
"""Metres. No box is thin enough to be jumped in one."""


class Pusher(Body):
    """It pushes the boxes that it can, and stops at the others. Only meeting a wall is a collision."""

    def __init__(
        self, footprint: Footprint, pose: Pose, world: World, referee: Referee, arena: Arena, strength: float
    ) -> None:
        super().__init__(footprint, pose, world, referee)
        self._arena, self._radius, self._strength = arena, footprint.radius, strength
        self._clear = 0.0
        """No more than the gap to any box or wall. While it lasts, moving needs no geometry."""
        self.touched: set[int] = set()
        """The ids of the boxes that it has pressed on."""

    def move(self, twist: Twist, seconds: float) -> float:
        self.velocity = twist
        strides = int(twist.speed * seconds / _STRIDE) + 1
        for done in range(strides):
            if (share := self._stride(twist, seconds / strides)) < 1:
                self.velocity = STILL
                return (done + share) / strides
        return 1.0

    def put_down(self, pose: Pose) -> None:
        self.pose, self._clear = pose, 0.0

    def feel(self, now: float) -> None:
        if self._clear < SKIN:
            self._touch(self._world.fixed_near(self.pose.point, 2 * self._radius), now)

    def _stride(self, twist: Twist, seconds: float) -> float:
        goal = self.pose.advanced(twist, seconds)
        here, there = complex(*self.pose.point), complex(*goal.point)
        share = 1.0
        self._clear -= abs(there - here)
        if self._clear < SKIN and there != here:
            share, there = self._meet(here, there)
        self.pose = Pose(there.real, there.imag, self.pose.advanced(twist, share * seconds).theta)
        self.distance += abs(there - here)
        return share

    def _meet(self, here: complex, there: complex) -> tuple[float, complex]:
        """The share of a stride that the wheels make, and where it ends."""
        arena, radius = self._arena, self._radius
        overlaps = [with_disc(box, there, radius) for box in arena.boxes]
        wall = arena.wall_gap(there) - radius
        self._clear = min(wall - RELEASE, -max(overlap.depth for overlap in overlaps)) - _STRIDE
        if wall > RELEASE:
            self._referee.release(self._world)
        elif wall < 0:
            self._collide(self._world, self._fixed)
            return 0.0, here
        pressed = [index for index, overlap in enumerate(overlaps) if overlap.depth > 0]
        if not pressed:
            return 1.0, there
        share, first = min((self._free_share(index, here, overlaps[index]), index) for index in pressed)
        self.touched.add(arena.ids[first])
        near = [index for index, overlap in enumerate(overlaps) if overlap.depth > -_STRIDE]
        depth, normal, _ = overlaps[first]
        glancing = ((there - here) / normal).real < _GLANCING * abs(there - here)
        for end in (there, there - depth * normal) if glancing else (there,):
            before = arena.boxes
            if arena.wall_gap(end) >= radius and arena.make_way(end, radius, near, self._strength):
                self.touched.update(arena.ids[i] for i in near if with_disc(before[i], end, radius).depth > 0)
                if arena.boxes != before:
                    self._world.loose = arena.capsules()
                return 1.0, end
        return share, here + share * (there - here)

    def _free_share(self, index: int, here: complex, overlap: Overlap) -> float:
        gap = max(0.0, -with_disc(self._arena.boxes[index], here, self._radius).depth)
        return gap / (gap + overlap.depth)
