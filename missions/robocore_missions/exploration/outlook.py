"""What is left to see, and where to go next. Pure functions, fit for a worker thread."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from robocore import Pose
from robocore.geometry import FREE, Point, wrap
from robocore_missions.navigation.growing import passable
from robocore_missions.navigation.terrain import Terrain
from robocore_missions.navigation.ways import SQUEEZE_COST
from robocore_planners.exploration.frontiers import find_frontiers, frontier_cells
from robocore_planners.exploration.viewpoints import travel_map, viewpoints
from robocore_planners.grids.clearance import stamp_obstacles

_SIGHT = 4.0
"""Metres from which a frontier is still looked at, if the robot can come no nearer."""
_CRAMPED = 3.0
"""Metres further from its frontier that a viewpoint may be for each metre of room that it gains."""
_TURN = 1.0
"""Metres of driving that a radian of turning is worth. It keeps the robot from dithering."""
_AROUND_ANCHOR, _WORTH_SEEING = 0.5, 0.2
"""A target holds while this near to its anchor there is this much frontier, in metres."""


class Target(NamedTuple):
    frontier: Point
    viewpoint: Point


class Spent(NamedTuple):
    """A place to which it is no use going again."""

    place: Point
    radius: float
    why: str


class Limits(NamedTuple):
    """Where the robot does not go."""

    home: Point
    radius: float
    spent: tuple[Spent, ...]
    traps: tuple[Point, ...]
    """Gaps in which it has been wedged."""


class Stretch(NamedTuple):
    frontier: Point
    length: float
    group: int
    obstacle: str
    """Why the robot does not go to see it; empty if it can."""


class Outlook(NamedTuple):
    target: Target | None
    stretches: list[Stretch]
    seen: float
    """Square metres of free space on the map."""

    def unreached(self, otherwise: str) -> list[dict[str, Any]]:
        """Each frontier that is left, the longest first."""
        groups: dict[tuple[int, str], list[Stretch]] = {}
        for stretch in self.stretches:
            groups.setdefault((stretch.group, stretch.obstacle), []).append(stretch)
        left = [
            (sum(each.length for each in group), max(group, key=lambda each: each.length))
            for group in groups.values()
        ]
        return [
            {"place": list(main.frontier), "size_m": round(size, 2), "why": main.obstacle or otherwise}
            for size, main in sorted(left, reverse=True)
        ]


def look_ahead(terrain: Terrain, pose: Pose, current: Target | None, limits: Limits) -> Outlook:
    """The `current` target stays for as long as it is worth it. After that comes the nearest."""
    grid, unseen, (home, radius, spent, traps) = terrain.grid, terrain.unseen, limits
    assert unseen is not None
    travel = _travel(terrain, pose.point, traps)
    frontiers = find_frontiers(unseen, terrain.clearance, grid.resolution)
    opaque = unseen | (terrain.clearance == 0)
    stands = viewpoints(frontiers.anchors, opaque, _price(terrain, travel), _SIGHT / grid.resolution)
    anchors, places = (grid.centres(cells).round(3).tolist() for cells in (frontiers.anchors, stands))

    stretches, choices = [], []
    for index, (row, column) in enumerate(stands.tolist()):
        target = Target(tuple(anchors[index]), tuple(places[index]))
        if math.dist(target.frontier, home) > radius:
            obstacle = f"it is more than {radius:g} m from the start"
        elif row < 0:
            obstacle = "no way there is wide enough"
        else:
            obstacle = _spent_because(target.viewpoint, spent)
        length, group = float(frontiers.lengths[index]), int(frontiers.groups[index])
        stretches.append(Stretch(target.frontier, length, group, obstacle))
        if not obstacle:
            choices.append((_effort(pose, target, float(travel[row, column]) * grid.resolution), target))
    if (
        not (current and still_worth(terrain, current))
        or math.isinf(travel[grid.cell(current.viewpoint)])
        or _spent_because(current.viewpoint, spent)
    ):
        current = min(choices)[1] if choices else None
    return Outlook(current, stretches, int(np.count_nonzero(grid.cells == FREE)) * grid.resolution**2)


def _travel(terrain: Terrain, start: Point, traps: tuple[Point, ...]) -> NDArray[np.float32]:
    grid, tight = terrain.grid, terrain.inflation.tight
    if traps:
        terrain = replace(terrain, clearance=terrain.clearance.copy())
        stamp_obstacles(
            terrain.clearance, np.array([grid.cell(trap) for trap in traps]), grid.resolution, tight
        )
    toll = (terrain.clearance < tight) * np.uint8(SQUEEZE_COST) + np.uint8(1)
    return travel_map(toll * passable(terrain, start), grid.cell(start))


def _price(terrain: Terrain, travel: NDArray[np.float32]) -> NDArray[np.float32]:
    """Of standing in each cell, in cells. The robot goes nowhere that it could not turn round in."""
    inflation, price = terrain.inflation, np.full(travel.shape, np.inf, dtype=np.float32)
    assert terrain.unseen is not None
    # A frontier may prove to be the back of a cupboard, so there must be room short of it too.
    room, edge = terrain.clearance.copy(), np.flatnonzero(frontier_cells(terrain.unseen, terrain.clearance))
    cells = np.column_stack(np.divmod(edge, room.shape[1]))
    stamp_obstacles(room, cells, terrain.grid.resolution, inflation.tight)
    allowed = np.isfinite(travel) & (room >= inflation.tight)
    lacking = np.maximum((inflation.tight + inflation.comfort) / 2 - terrain.clearance[allowed], 0)
    price[allowed] = _CRAMPED * lacking / terrain.grid.resolution
    return price


def _spent_because(viewpoint: Point, spent: tuple[Spent, ...]) -> str:
    return next((each.why for each in spent if math.dist(each.place, viewpoint) < each.radius), "")


def _effort(pose: Pose, target: Target, metres: float) -> float:
    x, y = target.viewpoint
    return metres + _TURN * abs(wrap(math.atan2(y - pose.y, x - pose.x) - pose.theta))


def still_worth(terrain: Terrain, target: Target) -> bool:
    """Whether its frontier is still there, and its viewpoint still has room. This is cheap."""
    grid, cell = terrain.grid, terrain.grid.cell(target.viewpoint)
    if not grid.contains(target.viewpoint):
        return False
    assert terrain.unseen is not None
    window = terrain.window(target.frontier, _AROUND_ANCHOR)
    left = frontier_cells(terrain.unseen[window], terrain.clearance[window]).sum() * grid.resolution
    return bool(left >= _WORTH_SEEING and terrain.clearance[cell] >= terrain.inflation.tight)
