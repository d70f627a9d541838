"""Which box to press next, where, and by what way."""

import math
from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple

import numpy as np

from robocore.geometry import Point, Pose
from robocore_planners.hunt.clearance import Layout
from robocore_planners.hunt.contacts import TIGHT, closes_a_way, find_contacts, room_to_give
from robocore_planners.hunt.roadmap import Mover, Roadmap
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
    layout: Layout, mover: Mover, pose: Pose, tried: Mapping[int, Sequence[Pose]], give: float, order: Order
) -> Visit | None:
    """The next of the boxes in `tried`, which holds the presses on each that settled nothing.

    A box is pressed where it has room to slide by `give`. If it has that nowhere, it is pressed once on each
    side, since what stands behind it may slide too. None if there is no way to any press that is left.
    """
    contacts = find_contacts(layout, mover.radius)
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
    touch = Pose(*contacts.touch[index].tolist(), float(headings[index]))
    return Visit(int(contacts.box[index]), roadmap.way_to(place), touch, bool(room[index] >= give))
