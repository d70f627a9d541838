"""Finding a way across a cost map, and making it fit to drive."""

from typing import TYPE_CHECKING

from robocore_planners.exports import on_first_use

if TYPE_CHECKING:
    from robocore_planners.search.batch import priced_paths
    from robocore_planners.search.paths import Search, astar, path_length
    from robocore_planners.search.smoothing import smooth_path
else:
    __getattr__, __dir__ = on_first_use(__name__)

__all__ = ["Search", "astar", "path_length", "priced_paths", "smooth_path"]
