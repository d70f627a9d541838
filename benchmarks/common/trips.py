"""Seeded trips across a ROS map, with boxes on the way that the robot's map lacks."""

import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from benchmarks.common.maps import largest_part, way_between
from benchmarks.common.runs import assemble
from robocore.assembly import Assembly
from robocore.config.layers import Override
from robocore.files import InputFile
from robocore.geometry import Grid, Pose
from robocore_planners.formats.rosmap import read_ros_map

CLEAR = 0.5


class Trial(NamedTuple):
    world: Path
    seed: int
    start: Pose
    goal: Pose
    boxes: list[dict[str, Any]]

    @property
    def plan(self) -> str:
        return "NAVIGATE({!r}, {!r}, {!r})".format(*self.goal)

    def assemble(self, more: Sequence[Override] = (), out: Path | None = None) -> Assembly:
        world = {"file": self.world, "shapes": self.boxes}
        return assemble(
            "navigate.yaml", {"sim.world": world, "start": self.start, "seed": self.seed}, more, out
        )


def trials(world: Path, pairs: int, seed: int, boxes: int) -> Iterator[Trial]:
    grid = read_ros_map(InputFile(world))
    room = (ndimage.distance_transform_edt(np.pad(~grid.solid(), 1))[1:-1, 1:-1] - 0.5) * grid.resolution
    roomy = largest_part(room >= CLEAR)
    cells = np.argwhere(roomy)
    for number in range(pairs):
        random = np.random.default_rng([seed, number])
        ends = cells[random.choice(len(cells), 2)]
        while np.hypot(*(ends[0] - ends[1])) * grid.resolution < 4:
            ends = cells[random.choice(len(cells), 2)]
        start, goal = (
            Pose(*point, random.uniform(-math.pi, math.pi)) for point in grid.centres(ends).tolist()
        )
        yield Trial(world, seed * 1000 + number, start, goal, _boxes(grid, roomy, room, ends, boxes, random))


def _boxes(
    grid: Grid, roomy: NDArray[Any], room: NDArray[Any], ends: NDArray[Any], count: int, random: Any
) -> list[dict[str, Any]]:
    """Boxes on the way, each kept only if a way with the same room on both sides still joins the ends."""
    placed: list[dict[str, Any]] = []
    way = way_between(roomy, room, ends) if count else ends
    cells = np.argwhere(roomy)
    centres = grid.centres(cells)
    for _ in range(10 * count):
        box = Pose(*grid.centres(way[random.integers(len(way), size=1)])[0], random.uniform(0, math.pi))
        size = random.uniform(0.3, 0.9, 2)
        outside = np.maximum(np.abs(box.inverse().transform(centres)) - size / 2, 0)
        left = roomy.copy()
        left[tuple(cells[np.hypot(*outside.T) < CLEAR].T)] = False
        first, second = ndimage.label(left)[0][tuple(ends.T)]
        if first and first == second:
            roomy = left
            placed.append({"box": [box.x, box.y, *size.tolist()], "theta": box.theta, "mapped": False})
        if len(placed) == count:
            break
    return placed
