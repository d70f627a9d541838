"""Seeded arenas, and a judge of them that shares no code with the planner or the simulator."""

import math
from typing import NamedTuple

import numpy as np
from scipy import ndimage

RADIUS, HALF_FLOOR, START, PUSHES = 0.037, 0.5, (0.4, -0.4), 0.15
CELL = 0.001
DOUBT = 0.003
"""Metres. Where this much more or less radius decides whether a box is reached, either answer is right."""


class Box(NamedTuple):
    x: float
    y: float
    width: float = 0.1
    depth: float = 0.1
    mass: float | None = None
    angle: float = 0.0

    @property
    def light(self):
        return self.mass is not None and self.mass <= PUSHES

    def distance(self, points):
        """From points given as complex numbers."""
        local = (points - complex(self.x, self.y)) * np.exp(-1j * self.angle)
        beyond = np.abs(local.real) - self.width / 2, np.abs(local.imag) - self.depth / 2
        return np.hypot(*np.maximum(beyond, 0)) + np.minimum(np.maximum(*beyond), 0)

    def rim(self):
        corners = np.array([1 + 1j, -1 + 1j, -1 - 1j, 1 - 1j, 1 + 1j])
        square = np.concatenate([np.linspace(corners[k], corners[k + 1], 60) for k in range(4)])
        local = square.real * self.width / 2 + 1j * square.imag * self.depth / 2
        return complex(self.x, self.y) + local * np.exp(1j * self.angle)

    def to_wall(self):
        rim = self.rim()
        return HALF_FLOOR - max(np.abs(rim.real).max(), np.abs(rim.imag).max())


def write_arena(path, boxes):
    rows = [
        f"{number},{x:.6f},{y:.6f},{width:.6f},{depth:.6f},{'' if mass is None else mass},{angle:.6f}\n"
        for number, (x, y, width, depth, mass, angle) in enumerate(boxes)
    ]
    path.write_text("id,x_m,y_m,size_x_m,size_y_m,mass_kg,rotation_rad\n" + "".join(rows))
    return path


def pen(x, y, mass, angle=0.0):
    """A box, and four fixed ones round it."""
    sides = [(complex(x, y) + 0.075 * np.exp(1j * (angle + k * math.pi / 2)), k) for k in range(4)]
    walls = [Box(at.real, at.imag, 0.03, 0.11, None, angle + k * math.pi / 2) for at, k in sides]
    return [Box(x, y, 0.06, 0.06, mass, angle), *walls]


def random_arena(seed):
    """5 to 20 boxes. About a quarter of arenas have a pen, and in half, boxes may stand 1 mm apart."""
    random = np.random.default_rng(seed)
    count, spacing = 5 + seed % 16, 0.001 if seed // 16 % 2 else 0.04
    boxes = []
    if random.random() < 0.25:
        boxes = pen(*random.uniform(-0.3, 0.2, 2).tolist(), 0.02, random.uniform(0, math.pi))
    while len(boxes) < count:
        mass = [None, round(random.uniform(0.2, 5), 3), round(random.uniform(0.005, 0.14), 3)][
            random.integers(3)
        ]
        x, y, width, depth = *random.uniform(-0.47, 0.47, 2), *random.uniform(0.05, 0.13, 2)
        box = Box(x, y, width, depth, mass, random.uniform(-math.pi, math.pi))
        if random.random() < 0.08:  # Flush with a wall.
            box = box._replace(x=math.copysign(HALF_FLOOR - width / 2, x), angle=0.0)
        apart = (min(box.distance(b.rim()).min(), b.distance(box.rim()).min()) >= spacing for b in boxes)
        if box.to_wall() > -1e-9 and box.distance(complex(*START)) > RADIUS + 0.01 and all(apart):
            boxes.append(box)
    return boxes


class Judge:
    """Floods a millimetre grid from the start."""

    def __init__(self, boxes):
        axis = np.arange(-HALF_FLOOR, HALF_FLOOR, CELL, dtype=np.float32)
        self._boxes, self._points = boxes, axis[None, :] + 1j * axis[:, None]
        self._room = HALF_FLOOR - np.maximum(np.abs(axis)[None, :], np.abs(axis)[:, None])
        self._near = []
        for box in boxes:
            reach = math.hypot(box.width, box.depth) / 2 + RADIUS + 3 * DOUBT
            window = tuple(slice(*np.searchsorted(axis, (at - reach, at + reach))) for at in (box.y, box.x))
            self._near.append((window, distance := box.distance(self._points[window])))
            self._room[window] = np.minimum(self._room[window], distance)
        self._sure, self._possible = self._flood(RADIUS + DOUBT), self._flood(RADIUS - DOUBT)
        self.reachable = self._beside(self._sure, RADIUS + DOUBT)
        self.walled_in = set(range(len(boxes))) - self._beside(self._possible, RADIUS)

    def can_give(self, number, metres=0.02):
        """Whether the robot can get behind a box and push it this far, square on, with nothing in the way."""
        box, others = self._boxes[number], self._boxes[:number] + self._boxes[number + 1 :]
        for side in range(4):
            push = np.exp(1j * (box.angle + side * math.pi / 2))
            behind = complex(box.x, box.y) - push * (
                (box.width, box.depth)[side % 2] / 2 + RADIUS + 2 * DOUBT
            )
            if max(abs(behind.real), abs(behind.imag)) < HALF_FLOOR - CELL and self._sure[_cell(behind)]:
                steps = np.linspace(0, metres, 5) * push
                moved = [box._replace(x=box.x + step.real, y=box.y + step.imag) for step in steps]
                if all(
                    each.to_wall() > -1e-9 and all(other.distance(each.rim()).min() > 0 for other in others)
                    for each in moved
                ) and all(other.distance(behind + steps).min() > RADIUS + DOUBT for other in others):
                    return True
        return False

    def _flood(self, radius):
        regions, _ = ndimage.label(self._room >= radius)
        return regions == regions[_cell(complex(*START))]

    def _beside(self, flooded, radius):
        near = enumerate(self._near)
        return {number for number, (window, gaps) in near if (gaps[flooded[window]] < radius + CELL).any()}


def _cell(point):
    return round((point.imag + HALF_FLOOR) / CELL), round((point.real + HALF_FLOOR) / CELL)


def faults(boxes, summary):
    """All that is wrong with a hunt, in words."""
    judge, result, truth = Judge(boxes), summary["result"], summary["truth"]
    light = {number for number, box in enumerate(boxes) if box.light}
    kinds = ("light", "heavy", "undecided", "unreachable")
    found = {
        "reachable but not touched": judge.reachable - set(truth["touched"]),
        "said to be touched, but not": set(result["visited"]) - set(truth["touched"]),
        "reachable but said not to be": judge.reachable & set(result["unreachable"]),
        "wrongly light": set(result["light"]) - light,
        "wrongly heavy": set(result["heavy"]) & light,
        "undecided, though it could give": {
            number for number in result["undecided"] if judge.can_give(number)
        },
        "not reported": set(range(len(boxes))).difference(*(result[kind] for kind in kinds)),
    }
    words = [f"{what}: {sorted(numbers)}" for what, numbers in found.items() if numbers]
    if len(truth["led"]) != len(result["light"]):
        words.append(f"{len(truth['led'])} flashes for {len(result['light'])} light boxes")
    return words + ["hit a wall"] * bool(truth["collisions"])
