"""From a model of cells to a diagram of blocks, and to the order in which a robot places them."""

from typing import TYPE_CHECKING

from robocore_planners.exports import on_first_use

if TYPE_CHECKING:
    from robocore_planners.construction.assembly import plan_assembly, plan_with_bound
    from robocore_planners.construction.blocks import Block, Diagram
    from robocore_planners.construction.execution import plan_execution
    from robocore_planners.construction.support import Unbuildable, check_buildable, with_supports
    from robocore_planners.construction.yard import Arm, Depot, Execution, Step, Yard, default_yard
else:
    __getattr__, __dir__ = on_first_use(__name__)

__all__ = [
    "Arm",
    "Block",
    "Depot",
    "Diagram",
    "Execution",
    "Step",
    "Unbuildable",
    "Yard",
    "check_buildable",
    "default_yard",
    "plan_assembly",
    "plan_execution",
    "plan_with_bound",
    "with_supports",
]
