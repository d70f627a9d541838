"""From a model to what is built where. Pure functions, fit for a worker thread."""

import hashlib
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from robocore import InputError
from robocore.config import Config
from robocore.geometry import Floats, Footprint, Pose
from robocore_missions.building.settings import BuildingSettings
from robocore_planners.construction.assembly import plan_assembly
from robocore_planners.construction.blocks import Block, Cells, Diagram, size_of
from robocore_planners.construction.execution import plan_execution
from robocore_planners.construction.support import check_buildable, with_supports
from robocore_planners.construction.yard import Arm, Depot, Yard

HEADROOM = 0.02
"""Metres above its place from which a block is lowered straight."""


class Design(NamedTuple):
    diagram: Diagram
    yard: Yard

    @property
    def digest(self) -> str:
        """Changes with the model, its diagram, or its place."""
        blocks = sorted([*map(int, block[:4]), block.axis] for block in self.diagram.blocks)
        place = [f"{each:.4f}" for each in (*self.yard.origin, self.yard.cell)]
        return hashlib.sha256(repr((blocks, place)).encode()).hexdigest()


def design(cells: Cells, supports: bool, settings: BuildingSettings, config: Config) -> Design:
    """Raises `InputError` for a model that this robot cannot build in this yard."""
    yard = _yard(size_of(cells), settings, config)
    lengths = tuple(sorted({depot.length for depot in yard.depots}))
    if supports:
        cells = with_supports(cells, lengths)
    check_buildable(cells, lengths)
    diagram = plan_assembly(cells, lengths)
    plan_execution(diagram, yard, "nearest")  # It refuses a block that cannot be approached.
    return Design(diagram, yard)


def _yard(size: tuple[int, int, int], settings: BuildingSettings, config: Config) -> Yard:
    (columns, rows), cell, arm = settings.plate.cells, settings.cell, Arm(**settings.arm.model_dump())
    if size[0] > columns or size[1] > rows:
        raise InputError(f"{size[0]} x {size[1]} cells do not fit on the plate of {columns} x {rows}")
    if arm.angle_for(cell / 2 - 2 * settings.stud) is None:
        raise InputError("the arm cannot reach down to the blocks on the floor")
    levels = 0
    while levels < size[2] and arm.angle_for((levels + 0.5) * cell + HEADROOM) is not None:
        levels += 1
    if levels < size[2]:
        raise InputError(f"the model is {size[2]} levels high, and the arm can reach to build only {levels}")
    corner = Pose((columns - size[0]) // 2 * cell, (rows - size[1]) // 2 * cell)
    depots = tuple(Depot(each.length, each.pose) for each in settings.depots)
    # With the guard's margin, or it would stop the robot short of a stand that was planned as free.
    outline = config.robot.outline
    body = Footprint(outline.vertices, outline.radius + config.safety.guard.margin)
    origin = settings.plate.origin.compose(corner)
    return Yard(origin, cell, depots, arm, body, config.start, depth=settings.depth)


def outline_of(block: Block, yard: Yard) -> Floats:
    """The corners (4, 2) of its cells."""
    along_x, along_y = (block.length, 1) if block.axis == "x" else (1, block.length)
    return rectangle(
        Pose(*yard.centre(block)[:2], yard.origin.theta), along_x * yard.cell, along_y * yard.cell
    )


def obstacles(blocks: Collection[Block], yard: Yard) -> list[Floats]:
    """The outlines of the depots, and of these blocks as seen from above."""
    depots = [rectangle(depot.pose, yard.cell, depot.length * yard.cell) for depot in yard.depots]
    covered: set[tuple[int, int]] = set()
    outlines = []
    for block in blocks:
        if not (cells := {cell[:2] for cell in block.cells()}) <= covered:
            covered |= cells
            outlines.append(outline_of(block, yard))
    return depots + outlines


def rectangle(centre: Pose, along: float, across: float) -> Floats:
    return centre.transform(np.array([(-0.5, -0.5), (0.5, -0.5), (0.5, 0.5), (-0.5, 0.5)]) * (along, across))
