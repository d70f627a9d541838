"""The execution plan: in which order, from which depot and from which side each block is placed."""

from collections.abc import Collection
from typing import Literal

from robocore.errors import InputError
from robocore_planners.construction.blocks import Block, Diagram
from robocore_planners.construction.nearest import nearest_first
from robocore_planners.construction.worksite import Worksite
from robocore_planners.construction.yard import Execution, Yard

Method = Literal["auto", "pla", "nearest"]


def plan_execution(
    diagram: Diagram, yard: Yard, method: Method = "auto", seed: int = 0, placed: Collection[Block] = ()
) -> Execution:
    """Inner rings first, and in each the lower levels first. `placed` stand already."""
    standing = set(placed)
    wanted = [block for block in diagram.blocks if block not in standing]
    if not wanted:
        return Execution([], 0.0, proved=True)
    site = Worksite(diagram, yard, wanted, standing)
    plan = nearest_first(site)
    if plan is None:
        raise InputError("the structure would cut the robot off from a depot that it still needs")
    return site.execution(plan, False)
