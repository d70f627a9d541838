"""A building as regions joined by doors: the ways between them, and the order in which to visit them."""

from typing import TYPE_CHECKING

from robocore_planners.exports import on_first_use

if TYPE_CHECKING:
    from robocore_planners.regions.graph import Region, RegionGraph
else:
    __getattr__, __dir__ = on_first_use(__name__)

__all__ = ["Region", "RegionGraph"]
