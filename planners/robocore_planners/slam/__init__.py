"""Pose-graph SLAM on planar scans. `Slam` is the way in."""

from typing import TYPE_CHECKING

from robocore_planners.exports import on_first_use

if TYPE_CHECKING:
    from robocore_planners.slam.graph import Sighting
    from robocore_planners.slam.mapper import NoFit, Slam, SlamOptions
else:
    __getattr__, __dir__ = on_first_use(__name__)

__all__ = ["NoFit", "Sighting", "Slam", "SlamOptions"]
