"""The floor, its walls, and where the boxes stand."""

import cmath
import math
from itertools import combinations

import numpy as np
import structlog

from robocore.config import BadSetting
from robocore.errors import InputError
from robocore.geometry import Floats, Point
from robocore.scene import Scene
from robocore_planners.formats.arena import ArenaBox
from robocore_sim.arena.solids import Box, with_box, with_disc, with_walls
from robocore_sim.world.settings import WorldSettings
from robocore_sim.world.shapes import Shapes

_USUAL_HALF, _LANE, _WALL = 0.5, 0.2, 0.01
_ROUNDING = 0.0005
"""Metres of overlap that a file's rounded numbers may cause."""
_SETTLED = 0.00005
"""Metres of overlap that count as none."""
_ROUNDS = 80


class Arena:
    def __init__(self, rows: list[ArenaBox], settings: WorldSettings) -> None:
        if settings.shapes or settings.movers:
            raise BadSetting("a box arena takes no shapes or movers: add fixed boxes to its file", "world")
        floor = settings.floor
        self.ids = tuple(row.id for row in rows)
        self.boxes = [
            Box(complex(*row.pose.point), cmath.rect(1, row.pose.theta), complex(*row.size) / 2)
            for row in rows
        ]
        self._masses, self._at_first = [row.mass for row in rows], list(self.boxes)
        self.half_floor = complex(*floor) / 2 if floor else self._floor_that_fits()
        for row, box in zip(rows, self.boxes, strict=True):
            if floor and with_walls(box, self.half_floor).depth > _ROUNDING:
                cause = f"box {row.id} is not within the {floor[0]:g} x {floor[1]:g} m of sim.world.floor"
                raise InputError(cause, row.place)
        for (first, a), (second, b) in combinations(zip(rows, self.boxes, strict=True), 2):
            # Fixed boxes may run into each other, as the pieces of a wall do.
            if min(first.mass, second.mass) < math.inf and (met := with_box(a, b)) and met.depth > _ROUNDING:
                cause = f"box {second.id} overlaps box {first.id} (line {first.place.line})"
                raise InputError(f"{cause} by {1000 * met.depth:.1f} mm", second.place)

    @property
    def cell(self) -> float:
        """Metres a cell, in the map of the walls."""
        return max(self.half_floor.real, self.half_floor.imag) / 200

    def walls(self) -> Shapes:
        x, y, middle = self.half_floor.real, self.half_floor.imag, _WALL / 2
        sides = [(complex(x + middle, 0), complex(middle, y + _WALL))]
        sides += [(complex(0, y + middle), complex(x + _WALL, middle))]
        return Shapes([Box(sign * at, 1, half).outline() for at, half in sides for sign in (1, -1)])

    def capsules(self) -> Floats:
        return Shapes([box.outline() for box in self.boxes]).capsules()

    def in_the_way(self, point: Point, radius: float) -> str | None:
        """What a disc here would be in, in words."""
        if self.wall_gap(complex(*point)) < radius:
            size = f"{2 * self.half_floor.real:g} x {2 * self.half_floor.imag:g} m"
            return f"the wall of the {size} floor, or beyond it (see sim.world.floor)"
        inside = (with_disc(box, complex(*point), radius).depth > 0 for box in self.boxes)
        return next((f"box {number}" for number, met in zip(self.ids, inside, strict=True) if met), None)

    def wall_gap(self, point: complex) -> float:
        return min(self.half_floor.real - abs(point.real), self.half_floor.imag - abs(point.imag))

    def moved(self) -> list[int]:
        return sorted(n for n, a, b in zip(self.ids, self._at_first, self.boxes, strict=True) if a != b)

    def make_way(self, centre: complex, radius: float, near: list[int], strength: float) -> bool:
        """Push boxes clear of a disc, if those that must slide weigh no more than `strength` together.

        Overlaps are undone one by one until none is left. If that fails, the boxes are jammed and none moves.
        """
        boxes = list(self.boxes)
        sliding: list[int] = []

        def slides(index: int) -> bool:
            if index not in sliding and sum(self._masses[i] for i in (*sliding, index)) <= strength:
                sliding.append(index)
            return index in sliding

        for _ in range(_ROUNDS):
            before = list(boxes)
            for index in near:
                if (met := with_disc(boxes[index], centre, radius)).depth > _SETTLED:
                    if not slides(index):
                        return False
                    boxes[index] = boxes[index].pushed(met, met.depth / boxes[index].give(met))
            for index in sliding:
                if (met := with_walls(boxes[index], self.half_floor)).depth > _SETTLED:
                    boxes[index] = boxes[index].pushed(met, met.depth / boxes[index].give(met))
                for other, box in enumerate(boxes):
                    if other != index and (hit := with_box(boxes[index], box)) and hit.depth > _SETTLED:
                        share = hit.depth / (boxes[index].give(hit) + (box.give(hit) if slides(other) else 0))
                        boxes[index] = boxes[index].pushed(hit, share)
                        boxes[other] = box.pushed(hit, -share) if slides(other) else box
            if boxes == before:
                self.boxes = boxes
                return True
        return False

    def draw(self, scene: Scene) -> None:
        if not scene.obstacles and not scene.movers:
            scene.obstacles_are, scene.movers_are = "box", "pushed box"
        for number, first, box in zip(self.ids, self._at_first, self.boxes, strict=True):
            (scene.obstacles if box == first else scene.movers).append(box.outline())
            scene.labels.append((str(number), (box.centre.real, box.centre.imag)))

    def _floor_that_fits(self) -> complex:
        """The usual floor; or if a box lies beyond that, one that leaves the usual lane round them all."""
        x, y = np.abs(np.vstack([box.outline() for box in self.boxes])).max(axis=0).tolist()
        if max(x, y) <= _USUAL_HALF + _ROUNDING:
            return complex(_USUAL_HALF, _USUAL_HALF)
        x, y = (max(_USUAL_HALF, round(reach + _LANE, 2)) for reach in (x, y))
        structlog.get_logger().warning(
            "boxes lie beyond the usual 1 x 1 m floor, so it is made larger",
            floor=[2 * x, 2 * y],
            advice="set sim.world.floor to place the walls yourself",
        )
        return complex(x, y)
