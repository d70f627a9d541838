"""The room that the robot takes up while it drives in, swings its arm and backs out. In the model's frame.

Both the robot's sweep and what stands in its way are sets of upright boxes, each a little too large.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from robocore.geometry import Floats, Pose
from robocore_planners.construction.blocks import Block
from robocore_planners.construction.yard import Yard

Boxes = Floats
"""(n, 2, 3): the least and the greatest x, y and z of each."""

BODY_MARGIN = 0.02
ARM_MARGIN = 0.01
_SWING_STEP = math.radians(2)
_LINK_PIECES = 16
_TOUCH = 1e-9


def boxes_of(blocks: Sequence[Block], cell: float) -> Boxes:
    corners = [(block[:3], np.add(block.cells()[-1], 1)) for block in blocks]
    return np.array(corners, dtype=np.float64).reshape(-1, 2, 3) * cell


def seen_from(pose: Pose, boxes: Boxes) -> Boxes:
    """The boxes that hold these, in a pose's frame. They are no larger if it is turned by right angles."""
    cos, sin = abs(math.cos(pose.theta)), abs(math.sin(pose.theta))
    middles, halves = np.empty((len(boxes), 2)), (boxes[:, 1, :2] - boxes[:, 0, :2]) / 2
    middles[:] = boxes[:, 0, :2] + halves
    middles, halves = pose.inverse().transform(middles), halves @ np.array([[cos, sin], [sin, cos]])
    turned = boxes.copy()
    turned[:, 0, :2], turned[:, 1, :2] = middles - halves, middles + halves
    return turned


def faces(block: Block, cell: float) -> list[Pose]:
    """The block's centre, with each heading from which the magnet can hold it."""
    x, y, _ = boxes_of([block], cell)[0].mean(axis=0).tolist()
    along_x, along_y = [0.0, math.pi], [math.pi / 2, -math.pi / 2]
    headings = along_x + along_y if block.length == 1 else along_y if block.axis == "x" else along_x
    return [Pose(x, y, heading) for heading in headings]


class Sweep:
    """An approach to a block of one length, with the shoulder ending at one angle. In the base's frame."""

    def __init__(self, yard: Yard, angle: float, length: int) -> None:
        self._reach = yard.arm.reach_at(angle) + yard.depth / 2
        self._parts = np.concatenate([_body(yard), _arm(yard, angle, length)])

    def base(self, face: Pose) -> Pose:
        """Where the robot stands to hold a block whose centre is there."""
        return face.compose(Pose(-self._reach))

    def hits(self, base: Pose, boxes: Boxes) -> NDArray[np.bool_]:
        """Which (n,) of the boxes are in the way."""
        local, parts = seen_from(base, boxes), self._parts
        hit = _overlap(local, np.array([[parts[:, 0].min(axis=0), parts[:, 1].max(axis=0)]]))
        hit[hit] = _overlap(local[hit], parts)
        return hit


def _overlap(boxes: Boxes, others: Boxes) -> NDArray[np.bool_]:
    meet = np.ones((len(boxes), len(others)), dtype=np.bool_)
    for axis in range(3):
        meet &= boxes[:, 0, axis, None] + _TOUCH < others[:, 1, axis]
        meet &= boxes[:, 1, axis, None] - _TOUCH > others[:, 0, axis]
    return np.asarray(meet.any(axis=1))


def _body(yard: Yard) -> Boxes:
    """Its height is not known, so it passes under nothing."""
    grown = yard.body.radius + BODY_MARGIN
    (back, right), (front, left) = yard.body.vertices.min(axis=0), yard.body.vertices.max(axis=0)
    return np.array([[(back - grown - yard.run_in, right - grown, 0), (front + grown, left + grown, np.inf)]])


def _arm(yard: Yard, angle: float, length: int) -> Boxes:
    """The link and the hand may swing anywhere along the retreat. The block comes in raised, then down."""
    arm, half, gap = yard.arm, yard.arm.width / 2, yard.cell - yard.depth
    angles = np.linspace(angle, arm.highest, 2 + int((arm.highest - angle) / _SWING_STEP))
    along = np.linspace(0.0, arm.length, _LINK_PIECES + 1)[:, None, None]
    directions = np.column_stack([np.cos(angles), np.zeros_like(angles), np.sin(angles)])
    link = np.array([arm.shoulder_x, 0.0, arm.shoulder_z]) + along * directions
    wrist = _between(link[-1, :-1], link[-1, 1:])
    magnet = np.array([arm.hand_x, 0.0, -arm.hand_z])
    side, back = half + ARM_MARGIN, half + yard.run_in
    pieces = _between(link[:-1, :-1], link[:-1, 1:], link[1:, :-1], link[1:, 1:])
    pieces += [(-back, -side, -half), (min(half, arm.hand_x), side, half)]
    hand = wrist + np.array([(-back, -side, -arm.hand_z - half), (arm.hand_x, side, half)])
    wide, high = (length * yard.cell - gap) / 2, (yard.cell - gap) / 2
    load = wrist + magnet + np.array([(0.0, -wide, -high), (yard.depth, wide, high)])
    load[-1, 0, 0] -= yard.run_in
    return np.concatenate([pieces, hand, load])


def _between(*corners: Floats) -> Boxes:
    """The boxes that hold like-shaped arrays of points (..., 3), one box for each index."""
    return np.stack([np.min(corners, axis=0), np.max(corners, axis=0)], axis=-2).reshape(-1, 2, 3)
