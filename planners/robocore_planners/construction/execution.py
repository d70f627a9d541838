"""The execution plan: in which order, from which depot and from which side each block is placed."""

from collections.abc import Collection
from functools import partial
from typing import Literal, get_args

from robocore.errors import InputError, nearest_name
from robocore_planners.construction.blocks import Block, Diagram
from robocore_planners.construction.nearest import nearest_first
from robocore_planners.construction.network import learn_plan
from robocore_planners.construction.shortest import shortest_plan
from robocore_planners.construction.worksite import Plan, Worksite
from robocore_planners.construction.yard import Execution, Yard

Method = Literal["auto", "pla", "nearest"]


def plan_execution(
    diagram: Diagram, yard: Yard, method: Method = "auto", seed: int = 0, placed: Collection[Block] = ()
) -> Execution:
    """Inner rings first, and in each the lower levels first. `placed` stand already."""
    if method not in get_args(Method):
        raise InputError(f"there is no method '{method}': {nearest_name(method, get_args(Method))}")
    standing = set(placed)
    wanted = [block for block in diagram.blocks if block not in standing]
    if not wanted:
        return Execution([], 0.0, proved=True)
    survey = partial(Worksite, diagram, yard, wanted, standing)
    site = survey()
    proved = False
    if method == "auto":
        plan, proved = shortest_plan(site, seed, lambda: _rivals(site, survey(), seed))
    else:
        plan = learn_plan(site, seed) if method == "pla" else nearest_first(site)
    if plan is None:
        raise InputError(f"'{method}' found no order in which the robot can always get to its next depot")
    return site.execution(plan, proved)


def _rivals(site: Worksite, untouched: Worksite, seed: int) -> list[Plan]:
    """PLA counts its searches, so only on a site of its own does it give just what it gives alone."""
    return [plan for plan in (nearest_first(site), learn_plan(untouched, seed)) if plan]
