"""A diagram and its execution plan as files for people and other programs."""

import json
import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from robocore.geometry import Pose
from robocore.view.spreadsheet import csv_text
from robocore_missions.building.colouring import PALETTE, colours_of
from robocore_planners.construction.blocks import Diagram
from robocore_planners.construction.yard import Execution, Yard
from robocore_planners.formats.vox import vox_bytes

PLAN_VERSION = 1


def diagram_csv(diagram: Diagram, yard: Yard) -> str:
    """The thesis's table 1. A block's position is the centre of its lowest cell, in `map`."""
    rows: list[tuple[object, ...]] = [("id", "x_m", "y_m", "z_m", "orientation_deg", "length", "ring")]
    for number, block in enumerate(diagram.blocks, 1):
        x, y, z = ((index + 0.5) * yard.cell for index in (block.x, block.y, block.z))
        pose = yard.origin.compose(Pose(x, y, math.pi / 2 if block.axis == "y" else 0.0))
        place = f"{pose.x:z.4f}", f"{pose.y:z.4f}", f"{z:.4f}", f"{round(math.degrees(pose.theta), 2):zg}"
        rows.append((number, *place, block.length, diagram.ring(block)))
    return csv_text(rows)


def plan_json(diagram: Diagram, yard: Yard, execution: Execution) -> str:
    """A step's `id` is its block's in `diagram_csv`."""
    numbers = {block: number for number, block in enumerate(diagram.blocks, 1)}
    steps = [
        {
            "id": numbers[step.block],
            "block": step.block._asdict(),
            "centre": _rounded(yard.centre(step.block)),
            "depot": step.depot,
            **{key: _rounded(getattr(step, key)) for key in ("fetch", "grip", "carry", "place")},
        }
        for step in execution.steps
    ]
    plan = {
        "version": PLAN_VERSION,
        "length_m": _rounded(execution.length),
        "proved": execution.proved,
        "yard": {
            **{key: _rounded(getattr(yard, key)) for key in ("origin", "cell", "start", "run_in")},
            "depots": [{"length": depot.length, "pose": _rounded(depot.pose)} for depot in yard.depots],
        },
        "steps": steps,
    }
    return json.dumps(plan) + "\n"


def _rounded(numbers: ArrayLike) -> Any:
    return np.asarray(numbers).round(6).tolist()


def coloured_vox(diagram: Diagram) -> bytes:
    cells = np.array([cell for block in diagram.blocks for cell in block.cells()])
    colours = np.repeat(colours_of(diagram.blocks), [block.length for block in diagram.blocks])
    return vox_bytes(cells, colours, PALETTE)
