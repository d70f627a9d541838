"""The packages that make up this install: ours, and those that register a plug-in."""

from functools import cache
from importlib.metadata import entry_points

OWN_PACKAGES = frozenset(
    {"robocore", "robocore_planners", "robocore_drivers", "robocore_sim", "robocore_missions"}
)
_GROUPS = ("drivers", "behaviours", "missions", "services", "commands")


@cache
def plugin_packages() -> frozenset[str]:
    everyone = entry_points()
    entries = (entry for group in _GROUPS for entry in everyone.select(group=f"robocore.{group}"))
    return frozenset(entry.module.partition(".")[0] for entry in entries)
