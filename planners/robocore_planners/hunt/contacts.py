"""Where a round robot can press on each box, and whether the box could give there."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from robocore.geometry import Floats
from robocore_planners.hunt.clearance import Layout, gaps_between, gaps_to_walls

TIGHT = 0.0008
"""Metres. The least that the robot plans to leave between itself and a box."""
WALL_MARGIN = 0.003
"""The same for a wall, which it must never touch."""
_STAND_OFFS = np.array([0.012, 0.009, 0.007, 0.0055, 0.004, 0.003, 0.0023])
_BLUR = 0.0012
"""Metres by which a box is shrunk, so that one that stands flush with a wall can slide along it."""
_PUSH_STEPS = 6


class Spacing(NamedTuple):
    round_a_corner: int
    along_a_face: float
    """Metres."""
    most_on_a_face: int


COARSE, MEDIUM, FINE = Spacing(4, 0.04, 9), Spacing(7, 0.04, 9), Spacing(13, 0.005, 41)


class Contacts(NamedTuple):
    """Each field has one entry for each of m places."""

    box: NDArray[np.int64]
    stand: Floats
    """(m, 2): where the robot's centre is before it presses."""
    touch: Floats
    """(m, 2): where it is when they meet."""
    push: Floats
    """(m, 2): the unit direction of the press."""
    corner: NDArray[np.bool_]
    """Whether it lies at a corner, where a way round the box may bend."""


def find_contacts(layout: Layout, radius: float, spacings: list[Spacing]) -> Contacts:
    """All where the robot fits. In a narrow gap it stands nearer to the box, so as to be in the middle."""
    rims = [_rim(box, spacing) for box, spacing in zip(layout.boxes, spacings, strict=True)]
    box = np.repeat(np.arange(len(rims)), [len(rim) for rim in rims])
    rim = np.vstack(rims)
    out, touch = rim[:, 2:4], rim[:, :2] + radius * rim[:, 2:4]
    stands = touch + _STAND_OFFS[:, None, None] * out
    flat, shape = stands.reshape(-1, 2), stands.shape[:2]
    to_boxes = layout.to_boxes(flat).reshape(*shape, -1) - radius
    # A leg from one place round a corner to the next is a chord, which passes nearer than its ends.
    steps = np.array([spacing.round_a_corner - 1 for spacing in spacings])
    sag = radius * (1 - np.cos(math.pi / 4 / steps[box]))
    to_boxes[:, np.arange(len(box)), box] -= sag
    to_walls = layout.to_walls(flat).reshape(shape) - radius - WALL_MARGIN + TIGHT
    spare = np.minimum(to_boxes.min(axis=2), to_walls)
    fits = spare.max(axis=0) >= TIGHT
    stand = stands[spare.argmax(axis=0), np.arange(len(box))]
    return Contacts(box[fits], stand[fits], touch[fits], -out[fits], rim[fits, 4] > 0)


def room_to_give(layout: Layout, contacts: Contacts, radius: float, far: float) -> Floats:
    """How far, up to `far`, each box and the robot behind it could go straight on: (m,).

    It is negative where the robot might meet something else first, so that a stop would prove nothing.
    """
    own = np.arange(len(contacts.box)), contacts.box
    room, free = np.full(len(contacts.box), -far), np.ones(len(contacts.box), dtype=bool)
    for metres in np.linspace(0.0, far, _PUSH_STEPS + 1):
        robot = contacts.touch + metres * contacts.push
        beside = layout.to_boxes(robot)
        beside[own] = np.inf
        free &= (beside.min(axis=1) >= radius + TIGHT) & (layout.to_walls(robot) >= radius + WALL_MARGIN)
        if metres:
            free &= _gaps_after(layout, contacts, metres, _BLUR).min(axis=1) > 0
        room[free] = metres
    return room


def closes_a_way(layout: Layout, contacts: Contacts, width: float, far: float) -> NDArray[np.bool_]:
    """Whether a box that slid `far` would leave too little of a gap that is now wide enough to pass: (m,)."""
    before, after = (_gaps_after(layout, contacts, metres, 0.0) for metres in (0.0, far))
    # A push off the centre turns the box too, which swings its corners out.
    offset = contacts.touch - layout.boxes[contacts.box, :2]
    lever = np.abs(offset[:, :1] * contacts.push[:, 1:] - offset[:, 1:] * contacts.push[:, :1])
    swing = far * np.minimum(1.0, lever / layout.boxes[contacts.box, 4:].min(axis=1, keepdims=True)) / 2
    return np.asarray(
        ((before >= width) & (after - swing < np.minimum(width + 0.006, before - 0.001))).any(axis=1)
    )


def _gaps_after(layout: Layout, contacts: Contacts, metres: float, shrunk: float) -> Floats:
    """From each box, once pushed, to every other box and wall: (m, n + 4)."""
    moved = layout.boxes[contacts.box]
    moved[:, :2] += metres * contacts.push
    moved[:, 4:] -= shrunk
    gaps = gaps_between(moved, layout.boxes)
    gaps[np.arange(len(moved)), contacts.box] = np.inf
    return np.hstack([gaps, gaps_to_walls(moved, layout.floor)])


def _rim(box: Floats, spacing: Spacing) -> Floats:
    """Rows of a point on the outline, the outward direction there, and 1 at a corner."""
    x, y, cos, sin, *halves = box.tolist()
    rows, steps = [], spacing.round_a_corner - 1
    for side in range(4):
        turn, reach, half = complex(cos, sin) * 1j**side, halves[side % 2], halves[1 - side % 2]
        count = min(2 * int(half / spacing.along_a_face / 2 + 0.5) + 1, spacing.most_on_a_face)
        places = [(half * (2 * (k + 1) / (count + 1) - 1), 0.0, 0) for k in range(count)]
        places += [(half, k * math.pi / 2 / steps, 1) for k in range(steps + 1)]
        for along, angle, corner in places:
            point, out = turn * complex(reach, along), turn * complex(math.cos(angle), math.sin(angle))
            rows.append((x + point.real, y + point.imag, out.real, out.imag, corner))
    return np.array(rows)
