"""The blocks that nothing holds: where they come to rest, and which of them are in place."""

import math
from typing import NamedTuple

import numpy as np

from robocore.geometry import Floats, Pose, wrap
from robocore_sim.building.settings import YardSettings
from robocore_sim.building.solids import CELL, STUD, Box, Brick, Cell
from robocore_sim.world.shapes import Shapes

_LONGEST_DROP = 0.01
"""Metres. From higher, a block bounces off its place."""
_ASKEW = 0.15
"""Radians beyond which the magnets within one cell do not meet."""
_EXACT = 1e-6


class Seat(NamedTuple):
    z: float
    """The height of the block's centre when it rests there."""
    aligned: bool


class Pile:
    def __init__(self, settings: YardSettings) -> None:
        self._settings, self._origin = settings, settings.plate.origin
        self.laid: list[Brick] = []
        """Every block that the robot has let go of."""
        self.waiting: list[Brick | None] = [Brick(each.length, each.pose) for each in settings.depots]
        self.bricks: list[Brick] = []
        self.top = 0.0
        self._sound: dict[Cell, Brick] = {}
        self.review()

    @property
    def placed(self) -> list[Brick]:
        """Those that are on the lattice, level, supported and undisturbed."""
        return list(dict.fromkeys(self._sound.values()))

    def review(self) -> None:
        """Call after any change. It judges the blocks afresh, from the ground up."""
        self.bricks = [*self.laid, *filter(None, self.waiting)]
        self.top = max((brick.z + CELL / 2 for brick in self.bricks), default=0.0)
        self._sound = {}
        for brick in sorted(self.laid, key=lambda brick: brick.z):
            cells, level = self.cells(brick), abs(brick.z - (brick.level + 0.5) * CELL) < _EXACT
            if level and not brick.disturbed and self._on_lattice(brick, _EXACT) and self._borne(cells):
                self._sound |= dict.fromkeys(cells, brick)

    def cells(self, brick: Brick) -> list[Cell]:
        """The nearest cells, counted from the plate's corner."""
        spots = (self._origin.relative(Pose(*point)) for point in brick.magnets())
        return [(math.floor(x / CELL), math.floor(y / CELL), brick.level) for x, y, _ in spots]

    def near(self, pose: Pose, reach: float) -> list[Brick]:
        return [
            each
            for each in self.bricks
            if pose.distance(each.pose) < reach + each.length * CELL / 2 + STUD * 2
        ]

    def capsules(self) -> Floats:
        return Shapes([brick.box.corners() for brick in self.bricks]).capsules()

    def seat(self, brick: Brick) -> Seat | None:
        """What would bear a block at its present level, if anything."""
        cells = self.cells(brick)
        if not self._borne(cells):
            return None
        z = (brick.level + 0.5) * CELL
        if self._on_lattice(brick, self._settings.capture):
            return Seat(z, True)
        # Magnets that miss each other stand on the face beneath, which is lower. The floor is not.
        return Seat(z - STUD if brick.level or self._on_plate(cells) else z, False)

    def take(self, brick: Brick) -> None:
        self.laid = [each for each in self.laid if each is not brick]
        self.waiting = [None if each is brick else each for each in self.waiting]
        self.review()

    def lay(self, brick: Brick, *, level: bool) -> None:
        """Let go of a block. It settles, or it falls."""
        seat = self.seat(brick)
        if seat and level and brick.z - seat.z <= _LONGEST_DROP:
            brick.pose, brick.z = self._snapped(brick) if seat.aligned else brick.pose, seat.z
        else:
            self._fall(brick)
        self.laid.append(brick)
        self.review()

    def refill(self, hand: Pose, clear: float) -> bool:
        """Put a new block in each empty depot that the hand has left."""
        empty = [
            (index, depot)
            for index, depot in enumerate(self._settings.depots)
            if not self.waiting[index] and hand.distance(depot.pose) > clear + depot.length * CELL
        ]
        for index, depot in empty:
            self.waiting[index] = Brick(depot.length, depot.pose)
        return bool(empty)

    def knock(self, brick: Brick, by: Box) -> None:
        """Shove a block out of a box's way."""
        away = math.atan2(brick.pose.y - by.pose.y, brick.pose.x - by.pose.x)
        x, y, theta = brick.pose
        brick.pose, brick.disturbed = Pose(x + STUD * math.cos(away), y + STUD * math.sin(away), theta), True

    def _fall(self, brick: Brick) -> None:
        shaft = brick.box._replace(z=brick.z / 2, half_z=brick.z / 2)
        under = [each for each in self.bricks if each.z < brick.z - CELL / 2 and shaft.overlap(each.box) > 0]
        brick.z, brick.disturbed = max((each.z + CELL for each in under), default=CELL / 2), True
        for each in under:
            each.disturbed |= each.z + CELL > brick.z - STUD

    def _borne(self, cells: list[Cell]) -> bool:
        """Section 4.3: on both ends, or on at least half its cells."""
        under = [z == 0 or (x, y, z - 1) in self._sound for x, y, z in cells]
        return (under[0] and under[-1]) or 2 * sum(under) >= len(under)

    def _on_plate(self, cells: list[Cell]) -> bool:
        columns, rows = self._settings.plate.cells
        return all(0 <= x < columns and 0 <= y < rows for x, y, _ in cells)

    def _on_lattice(self, brick: Brick, within: float) -> bool:
        ideal = Brick(brick.length, self._snapped(brick))
        return (
            self._on_plate(self.cells(brick))
            and abs(wrap(ideal.pose.theta - brick.pose.theta)) <= _ASKEW
            and max(map(math.dist, ideal.magnets(), brick.magnets())) <= within
        )

    def _snapped(self, brick: Brick) -> Pose:
        x, y = ((np.mean(self.cells(brick), axis=0)[:2] + 0.5) * CELL).tolist()
        quarters = round((brick.pose.theta - self._origin.theta) / (math.pi / 2))
        return self._origin.compose(Pose(x, y, quarters * math.pi / 2))
