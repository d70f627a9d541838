"""Grids: drawing on them, clearance, costs, and occupancy from range readings."""

from typing import TYPE_CHECKING

from robocore_planners.exports import on_first_use

if TYPE_CHECKING:
    from robocore_planners.grids.clearance import clearance_map
    from robocore_planners.grids.costmap import Inflation, cost_map
    from robocore_planners.grids.occupancy import OccupancyGrid
    from robocore_planners.grids.sweep import Sweep
else:
    __getattr__, __dir__ = on_first_use(__name__)

__all__ = ["Inflation", "OccupancyGrid", "Sweep", "clearance_map", "cost_map"]
