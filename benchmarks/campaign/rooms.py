"""Seeded rooms, and people who walk through them."""

import math
from random import Random
from typing import NamedTuple

import numpy as np

Point = tuple[float, float]
WIDTH, DEPTH = 9.0, 6.0
_AISLE = 1.2
"""Metres left free round each thing, so that every goal can be reached."""


class Room(NamedTuple):
    shapes: list[dict]
    discs: list[tuple[float, float, float]]
    """A circle round each thing in it."""
    start: Point
    goal: Point


def random_room(random: Random) -> Room:
    """Furniture, some of it unmapped, between a start on the west side and a goal on the east."""
    start, goal = ((x, round(random.uniform(1.2, DEPTH - 1.2), 2)) for x in (1.2, WIDTH - 1.2))
    shapes = [{"wall": [[0, 0], [WIDTH, 0], [WIDTH, DEPTH], [0, DEPTH], [0, 0]], "thickness": 0.15}]
    discs: list[tuple[float, float, float]] = []
    for _ in range(30):
        radius = random.uniform(0.2, 0.6)
        x, y = (random.uniform(_AISLE + radius, side - _AISLE - radius) for side in (WIDTH, DEPTH))
        taken = [*discs, (*start, 0.0), (*goal, 0.0)]
        if len(discs) < 4 and all(
            math.dist((x, y), other[:2]) > radius + other[2] + _AISLE for other in taken
        ):
            discs.append((x, y, radius))
            box = {"box": [x, y, 1.6 * radius, 1.2 * radius], "theta": random.uniform(0, 3)}
            shapes.append(
                random.choice([box, {"circle": [x, y, radius]}]) | {"mapped": random.random() < 0.6}
            )
    return Room(shapes, discs, start, goal)


def walkers(random: Random, room: Room, within: float) -> list[dict]:
    """One to three people, each crossing the room once or pacing up and down. None walks through a thing."""
    people: list[dict] = []
    wanted = random.randint(1, 3)
    for _ in range(200):
        ends = [[random.uniform(0.4, WIDTH - 0.4), y] for y in random.sample([0.4, DEPTH - 0.4], 2)]
        way = np.linspace(*ends, 60)
        if len(people) < wanted and all(
            np.hypot(*(way - (x, y)).T).min() > radius + 0.3
            for x, y, radius in [*room.discs, (*room.start, 0.6), (*room.goal, 0.6)]
        ):
            pace = {"speed": random.uniform(0.4, 1.2), "start": random.uniform(0, within / 2)}
            people.append({"route": ends, "repeat": random.choice(["once", "back-and-forth"])} | pace)
    return people
