"""The arm, its magnet and the block that it holds, as they truly move among the other blocks."""

import math
from collections.abc import Callable
from typing import NamedTuple

from robocore.geometry import Pose, wrap
from robocore.messages.builder import Joints
from robocore_sim.building.pile import Pile
from robocore_sim.building.settings import YardSettings
from robocore_sim.building.solids import CELL, SIDE, Box, Brick
from robocore_sim.simulation import Simulation

GIVE = 0.015
"""Metres by which the sprung hand yields, backwards or upwards, before a touch is a collision."""
_PULL = 0.003
"""The widest gap across which the magnet takes a block."""
_STRIP = (0.02, 0.015)
"""How far the magnet's middle may be from that of the strip: sideways, and up or down."""
_ASKEW = 0.1
"""Radians of yaw or tilt beyond which the magnet's face does not lie on the strip."""
_HAND_HALF_HEIGHT, _LINK_STEP = 0.015, 0.03


class Grip(NamedTuple):
    brick: Brick
    offset: Pose
    rise: float
    """The block's centre from the magnet's face."""


class Crane:
    def __init__(self, settings: YardSettings, simulation: Simulation) -> None:
        self.pile = Pile(settings)
        self.joints = self.target = Joints(settings.links.highest, -settings.links.highest)
        self.on = self.touching = False
        self.touched = False
        """True from any touch until a sensor has reported it."""
        self.weak = False
        """True while the magnet, though on, takes nothing."""
        self.grip: Grip | None = None
        self.on_change: Callable[[], None] = lambda: None
        """Called when a block has been taken or let go."""
        self._settings, self._links, self._simulation = settings, settings.links, simulation
        self._last: tuple[Pose, Joints, bool, bool] | None = None
        self._struck: set[Brick | None] = set()
        self._collisions = 0
        self.rearranged()

    def update(self, now: float) -> float:
        return math.inf

    def step(self, now: float, seconds: float) -> None:
        if self.joints != self.target and self._simulation.powered:
            most = self._settings.speed * seconds
            pairs = zip(self.joints, self.target, strict=True)
            self.joints = Joints(*(min(max(wanted, at - most), at + most) for at, wanted in pairs))
        self._follow_body()
        if (state := (self._simulation.body.pose, self.joints, self.on, self.weak)) != self._last:
            self._last = state
            self._interact()

    def face(self) -> tuple[Pose, float]:
        """The middle of the magnet's face, and its height."""
        links, shoulder, tilt = self._links, self.joints.shoulder, sum(self.joints)
        cos, sin = math.cos(tilt), math.sin(tilt)
        x = links.shoulder_x + links.length * math.cos(shoulder) + links.hand_x * cos + links.hand_z * sin
        z = links.shoulder_z + links.length * math.sin(shoulder) + links.hand_x * sin - links.hand_z * cos
        return self._simulation.body.pose.compose(Pose(x)), z

    def let_go(self) -> None:
        if grip := self.grip:
            self.grip, self._last = None, None
            self.pile.lay(grip.brick, level=abs(sum(self.joints)) <= _ASKEW)
            self.rearranged()
            self.on_change()

    def rearranged(self) -> None:
        """Make the blocks, as they stand now, solid for the body and visible to range sensors."""
        self.pile.review()
        self._simulation.world.loose = self.pile.capsules()
        self._simulation.body.put_down(self._simulation.body.pose)

    def _follow_body(self) -> None:
        """A block that the base has driven into is disturbed."""
        referee = self._simulation.referee
        if referee.collisions != self._collisions:
            self._collisions = referee.collisions
            spot = Box(Pose(*referee.places[-1]), 0.0, 0.005, 0.005, math.inf)
            for brick in self.pile.bricks:
                brick.disturbed |= spot.overlap(brick.box) > 0
            self.pile.review()

    def _interact(self) -> None:
        face, z = self.face()
        if not all(self.pile.waiting) and self.pile.refill(face, 2 * CELL):
            self.rearranged()
        if self.grip:
            self.grip.brick.pose, self.grip.brick.z = face.compose(self.grip.offset), z + self.grip.rise
        near: list[Brick] = []
        if z - CELL < self.pile.top:
            near = self.pile.near(face, 2 * CELL + (self.grip.brick.length * CELL / 2 if self.grip else 0))
            near = [each for each in near if abs(each.z - z) < CELL + 2 * GIVE]
        if self.on and not self.grip and not self.weak:
            near = self._attract(face, z, near)
        self._touch(face, z, near)

    def _attract(self, face: Pose, z: float, near: list[Brick]) -> list[Brick]:
        """Take a block whose strip the magnet lies on. Gives the others."""
        for brick in near:
            x, y, turn = face.relative(brick.pose)
            turn = math.remainder(turn, math.pi)
            gap, aside = x - SIDE / 2 * math.cos(turn), y - SIDE / 2 * math.sin(turn)
            on_strip = abs(aside) <= _STRIP[0] and abs(brick.z - z) <= _STRIP[1]
            if on_strip and -GIVE <= gap <= _PULL and max(abs(turn), abs(sum(self.joints))) <= _ASKEW:
                self.grip = Grip(brick, Pose(x - gap, y, wrap(turn)), brick.z - z)
                brick.pose, brick.disturbed = face.compose(self.grip.offset), False
                self.pile.take(brick)
                self.rearranged()
                self.on_change()
                return [each for each in near if each is not brick]
        return near

    def _touch(self, face: Pose, z: float, near: list[Brick]) -> None:
        links = self._links
        back = face.compose(Pose(-links.hand_x / 2))
        hand = Box(back, z, links.hand_x / 2, links.width / 2, _HAND_HALF_HEIGHT)
        rigid = hand._replace(pose=back.compose(Pose(-GIVE)))
        pressed, hits = _HAND_HALF_HEIGHT - z, self._link_hits()
        self.touching = False
        for brick in near:
            if hand.overlap(brick.box) > 0:
                self.touching = True
                if rigid.overlap(brick.box) > 0:
                    hits[brick] = hand
        if self.grip:
            held = self.grip.brick
            if held.z < min(self.pile.top + CELL, (held.level + 0.5) * CELL) and (
                seat := self.pile.seat(held)
            ):
                pressed, held.z = seat.z - held.z, max(held.z, seat.z)
            box = held.box
            hits |= {brick: box for brick in near if box.overlap(brick.box) > 0}
        if pressed > GIVE:
            hits[None] = hand
        self.touching |= pressed > 0 or bool(hits)
        self.touched |= self.touching
        self._collide(hits)

    def _link_hits(self) -> dict[Brick | None, Box]:
        """The link is taken as a row of thin plates, each as wide as it is."""
        links, shoulder, base = self._links, self.joints.shoulder, self._simulation.body.pose
        hits: dict[Brick | None, Box] = {}
        if links.shoulder_z + min(0.0, links.length * math.sin(shoulder)) > self.pile.top:
            return hits
        pieces = []
        for index in range(int(links.length / _LINK_STEP) + 1):
            along = links.length - index * _LINK_STEP
            if (z := links.shoulder_z + along * math.sin(shoulder)) < self.pile.top:
                pieces.append((links.shoulder_x + along * math.cos(shoulder), z))
        if not pieces:
            return hits
        (far, _), (close, _), lowest = pieces[0], pieces[-1], min(z for _, z in pieces)
        for brick in self.pile.near(base.compose(Pose((far + close) / 2)), (far - close + links.width) / 2):
            for x, z in pieces if brick.z + SIDE / 2 > lowest else ():
                if abs(z - brick.z) < SIDE / 2:
                    piece = Box(base.compose(Pose(x)), z, 0.0, links.width / 2, 0.0)
                    hits |= {brick: piece} if piece.overlap(brick.box) > 0 else {}
        return hits

    def _collide(self, hits: dict[Brick | None, Box]) -> None:
        """Each thing counts once, until the arm has come clear of everything. None is what bears the hand."""
        for brick, by in hits.items():
            if brick not in self._struck:
                self._struck.add(brick)
                referee, thing = self._simulation.referee, brick or self
                referee.collide(thing, (brick or by).pose.point)
                referee.release(thing)
                self._collisions = referee.collisions
                if brick:
                    self.pile.knock(brick, by)
                    self.rearranged()
        if not self.touching:
            self._struck.clear()
