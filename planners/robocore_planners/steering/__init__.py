"""From a route and nearby obstacles to a velocity."""

from typing import TYPE_CHECKING

from robocore_planners.exports import on_first_use

if TYPE_CHECKING:
    from robocore_planners.steering.vfh import Vfh
else:
    __getattr__, __dir__ = on_first_use(__name__)

__all__ = ["Vfh"]
