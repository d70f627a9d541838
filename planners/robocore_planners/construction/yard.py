"""Where a structure is built and by what: the place, the depots and the robot's arm. In metres and `map`."""

import math
from typing import NamedTuple

from robocore.geometry import Floats, Footprint, Grid, Pose
from robocore_planners.construction.blocks import USUAL_LENGTHS, Block, Diagram


class Arm(NamedTuple):
    """One link that swings up and down ahead of the robot, and a hand that stays level.

    The magnet faces forwards, and holds a block by the middle of a long side.
    """

    shoulder_x: float
    shoulder_z: float
    """The shoulder's place, ahead of the base's centre and above the floor."""
    length: float
    hand_x: float
    hand_z: float
    """The magnet's face, ahead of the wrist and below it."""
    width: float
    """Of the link and the hand."""
    lowest: float
    highest: float
    """The shoulder's limits, in radians above level."""

    def angle_for(self, height: float) -> float | None:
        """The shoulder's angle that puts the magnet at this height, if there is one."""
        sine = (height - self.shoulder_z + self.hand_z) / self.length
        return math.asin(sine) if math.sin(self.lowest) <= sine <= math.sin(self.highest) else None

    def reach_at(self, angle: float) -> float:
        """From the base's centre to the magnet's face."""
        return self.shoulder_x + self.length * math.cos(angle) + self.hand_x


class Depot(NamedTuple):
    """An endless supply of blocks of one length, which stand on the floor."""

    length: int
    pose: Pose
    """The waiting block's centre, and the heading with which a robot takes it."""


class Yard(NamedTuple):
    origin: Pose
    """The outer corner of the model's cell (0, 0), and the direction of its x axis."""
    cell: float
    """The edge of the cube that a cell takes up."""
    depots: tuple[Depot, ...]
    arm: Arm
    body: Footprint
    start: Pose
    floor: Grid | None = None
    """What else is in the way."""
    depth: float = 0.07
    """Of a block, from the side that is gripped to the other."""
    run_in: float = 0.15
    """The straight, slow approach to a grip or a placing, and the retreat from it."""

    def centre(self, block: Block) -> tuple[float, float, float]:
        along_x, along_y = (block.length, 1) if block.axis == "x" else (1, block.length)
        middle = Pose((block.x + along_x / 2) * self.cell, (block.y + along_y / 2) * self.cell)
        return *self.origin.compose(middle).point, (block.z + 0.5) * self.cell


class Step(NamedTuple):
    """Fetching and placing one block."""

    block: Block
    depot: int
    """An index into the yard's."""
    grip: Pose
    place: Pose
    """Where the base stands for each. Its approach begins `run_in` behind."""
    fetch: Floats
    carry: Floats
    """(n, 2): the ways to the beginnings of those approaches, round what has been built."""


class Execution(NamedTuple):
    steps: list[Step]
    length: float
    """Metres driven in all."""
    proved: bool = False
    """True if no order is shorter."""


USUAL_CELL = 0.08
USUAL_ARM = Arm(0.08, 0.12, 0.44, 0.04, 0.08, width=0.04, lowest=-0.05, highest=math.pi / 2)
"""Reaches six levels. The link is level when the magnet is at the ground level's height, so that a block
swings down from the robot's side, and never over its place into the ring beyond."""
USUAL_BODY = Footprint.polygon([(0.16, 0.16), (-0.16, 0.16), (-0.16, -0.16), (0.16, -0.16)])


def default_yard(diagram: Diagram) -> Yard:
    """An open floor with the model in the middle, and each length of block in two opposite corners."""
    half_x, half_y = (side * USUAL_CELL / 2 for side in diagram.size[:2])
    lengths = sorted({*USUAL_LENGTHS, *(block.length for block in diagram.blocks)}, reverse=True)
    spacing = lengths[0] * USUAL_CELL + 0.2
    depots = []
    for corner, (x, y) in enumerate([(1, 1), (-1, 1), (-1, -1), (1, -1)]):
        middle = Pose(x * (half_x + 0.9), y * (half_y + 0.9), math.atan2(y, x))
        here = lengths[corner % 2 :: 2]
        for k, length in enumerate(here):
            depots.append(Depot(length, middle.compose(Pose(0.0, (k - (len(here) - 1) / 2) * spacing))))
    start = Pose(0.0, -half_y - 0.8, math.pi / 2)
    return Yard(Pose(-half_x, -half_y), USUAL_CELL, tuple(depots), USUAL_ARM, USUAL_BODY, start)
