"""Behaviours, missions and mission control."""

from typing import TYPE_CHECKING

from robocore.exports import on_first_use

if TYPE_CHECKING:
    from robocore_missions.control.reactive import watched
    from robocore_missions.control.service import MissionControl
    from robocore_missions.navigation.mission import go_to
    from robocore_missions.navigation.navigator import Navigator
    from robocore_missions.navigation.trip import Trip
    from robocore_missions.site.cartographer import Cartographer, SiteMap, plain_map
else:
    __getattr__, __dir__ = on_first_use(__name__)

__all__ = ["Cartographer", "MissionControl", "Navigator", "SiteMap", "Trip", "go_to", "plain_map", "watched"]
