"""Which box to press next, where, and by what way."""

import math
from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple

import numpy as np

from robocore.geometry import Point, Pose, wrap
from robocore_planners.hunt.clearance import Layout, leg_clearances
from robocore_planners.hunt.contacts import (
    COARSE,
    FINE,
    MEDIUM,
    TIGHT,
    closes_a_way,
    find_contacts,
    room_to_give,
)
from robocore_planners.hunt.roadmap import COMFORTABLE, SLANT, Mover, Roadmap
from robocore_planners.hunt.rounds import quickest_round

Order = Literal["tour", "nearest"]

_SAME_PLACE, _SAME_SIDE = 0.015, math.cos(0.7)
_SLIDES = 1.4
"""How far a light box is taken to slide, as a multiple of the room that it needs."""
_CLOSING = 30.0
"""Seconds that are added to a press that could shut a passage."""


class Visit(NamedTuple):
    box: int
    way: list[Point]
    """From the robot to where it stands before the press."""
    touch: Pose
    """The robot as it meets the box."""
    telling: bool
    """Whether the box has room to give, so that standing fast shows it to be heavy."""


def next_visit(
    layout: Layout,
    mover: Mover,
    pose: Pose,
    tried: Mapping[int, Sequence[Pose]],
    give: float,
    order: Order,
    fine: bool = False,
) -> Visit | None:
    """The next of the boxes in `tried`, which holds the presses on each that settled nothing.

    A box is pressed where it has room to slide by `give`. If it has that nowhere, it is pressed once on each
    side, since what stands behind it may slide too. None if there is no way to any press that is left.
    A `fine` search is slower, and finds its way into narrower places.
    """
    spacings = [(FINE if box in tried else MEDIUM) if fine else COARSE for box in range(len(layout.boxes))]
    contacts = find_contacts(layout, mover.radius, spacings)
    if not len(contacts.box):
        return None
    headings = np.arctan2(contacts.push[:, 1], contacts.push[:, 0])
    places, bends = np.vstack([pose.point, contacts.stand]), np.append(False, contacts.corner)
    roadmap = Roadmap(layout, mover, places, np.append(pose.theta, headings), bends)
    room = room_to_give(layout, contacts, mover.radius, give)
    usable = np.isfinite(roadmap.seconds[0, 1:]) & (room >= 0)
    groups = {}
    for box, presses in tried.items():
        left = usable & (contacts.box == box)
        for press in presses:
            left &= np.hypot(*(contacts.touch - press.point).T) > _SAME_PLACE
            left &= (room >= give) | (np.cos(headings - press.theta) < _SAME_SIDE)
        if left.any():
            groups[box] = 1 + np.flatnonzero(left & (room == room[left].max()))
    if not groups:
        return None
    closing = closes_a_way(layout, contacts, 2 * (mover.radius + TIGHT), _SLIDES * give)
    costs = roadmap.seconds + _CLOSING * np.append(False, closing)
    if order == "nearest":
        group = groups[min(groups, key=lambda box: pose.distance(layout.boxes[box, :2].tolist()))]
        place = int(group[costs[0, group].argmin()])
    else:
        place = quickest_round(costs, list(groups.values()))[0]
    index = place - 1
    x, y = contacts.touch[index].tolist()
    touch = Pose(x, y, float(headings[index]))
    visit = Visit(int(contacts.box[index]), roadmap.way_to(place), touch, bool(room[index] >= give))
    return _slanted(visit, layout, mover.radius, give) if visit.telling and not tried[visit.box] else visit


def _slanted(visit: Visit, layout: Layout, radius: float, give: float) -> Visit:
    """The same press, turned towards the way that the robot comes, if there is room for that."""
    (*way, stand), touch = visit.way, visit.touch
    off = wrap(math.atan2(touch.y - way[-1][1], touch.x - way[-1][0]) - touch.theta)
    slanted = touch._replace(theta=wrap(touch.theta + min(max(off, -SLANT), SLANT)))
    stand, beyond = (slanted.compose(Pose(x)).point for x in (-touch.distance(stand), 2 * give))
    others, needed = np.delete(layout.boxes, visit.box, axis=0), radius + COMFORTABLE
    # The robot may be leaving from against a box.
    leaving = min(needed, float(layout.to_boxes(way[-1:]).min()) - 1e-4)
    roomy = (
        leg_clearances(np.array([way[-1], stand]), layout.boxes, 0.0, needed)[0, 1] >= leaving
        and leg_clearances(np.array([stand, beyond]), others, 0.0, needed)[0, 1] >= needed
        and layout.to_boxes([stand]).min() >= needed
        and layout.to_walls([stand, beyond]).min() >= needed
    )
    return visit._replace(way=[*way, stand], touch=slanted) if roomy else visit
