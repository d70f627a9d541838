"""Ways across a terrain to a goal. Pure functions, fit for a worker thread."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from robocore.geometry import OCCUPIED, UNKNOWN, Floats, Point
from robocore_missions.navigation.terrain import RUN_IN, Cells, Clearance, Terrain, clearance_at
from robocore_planners.grids.clearance import stamp_obstacles
from robocore_planners.search.paths import astar
from robocore_planners.search.smoothing import smooth_path

_ESCAPE_COST = 20.0
SQUEEZE_COST = 10.0
"""Added, on a growing map, where the robot cannot turn. Such a map is not exact enough to rely on there."""
_UNSEEN_COST = 0.5
"""Added in space that a growing map does not know yet."""


class Goal(NamedTuple):
    point: Point
    heading: float | None
    slack: float
    """Metres by which it may be moved to find room."""
    venture: bool = True
    """Whether the way there may lead through space that a growing map does not know yet."""
    been_there: bool = False
    """If so, a way must exist, and gaps that the map makes a cell too narrow are tried if all else fails."""

    def __str__(self) -> str:
        return f"({self.point[0]:g}, {self.point[1]:g})"


class Way(NamedTuple):
    points: Floats
    """(n, 2), ending at the goal or as near as there is room."""
    room: Floats
    """(n,): the clearance at each point when it was planned."""
    run_in: int
    """The index from which it lies along the final heading, for want of room to turn; or else the last."""


class NoWay(NamedTuple):
    reason: str


def find_way(
    terrain: Terrain, obstacles: Cells, start: Point, goal: Goal, sideways: bool = False, detour: float = 0.0
) -> Way | NoWay:
    """A smooth route that also avoids `obstacles`, cells (n, 2) that the map lacks.

    It goes up to `detour` metres round rather than squeeze past them.
    """
    way = _find_way(terrain, obstacles, start, goal, sideways, detour)
    if isinstance(way, NoWay) and goal.been_there:
        # A growing map's walls thicken by a cell here and there. That must not lock the robot in.
        lenient = terrain.inflation._replace(lethal=terrain.inflation.lethal - terrain.grid.resolution)
        return _find_way(replace(terrain, inflation=lenient), obstacles, start, goal, sideways, detour)
    return way


def _find_way(
    terrain: Terrain, obstacles: Cells, start: Point, goal: Goal, sideways: bool, detour: float
) -> Way | NoWay:
    if refusal := _refusal(terrain, "the goal", goal.point) or _refusal(
        terrain, "the robot's position", start
    ):
        return NoWay(refusal)
    with terrain.sheets.lent(obstacles, terrain.window(start, terrain.inflation.tight)) as (clearance, cost):
        return _way_over(terrain, clearance, cost, obstacles, start, goal, sideways, detour)


def _way_over(
    terrain: Terrain,
    clearance: Clearance,
    cost: Clearance,
    obstacles: Cells,
    start: Point,
    goal: Goal,
    sideways: bool,
    detour: float,
) -> Way | NoWay:
    grid, inflation = terrain.grid, terrain.inflation
    end = _roomiest(terrain, clearance, goal)
    if clearance[grid.cell(end)] < inflation.lethal - 1e-6:
        by = (
            "an obstacle that the map lacks is in the way"
            if len(obstacles)
            else "the robot does not fit there"
        )
        return NoWay(f"the goal {goal} is occupied: {by}")

    _open_escape(terrain, cost, clearance, start)
    tail = _run_in(terrain, clearance, start, end, goal.heading)
    if sideways and (can_turn := np.flatnonzero(clearance_at(grid, clearance, tail) >= inflation.tight)).size:
        tail = tail[can_turn[-1] :]  # Such a base needs no run to line up.
    cost, cells = _search(terrain, cost, start, tuple(tail[0]), goal.venture)
    if cells is None:
        why = (
            "obstacles that the map lacks block every way"
            if len(obstacles)
            else "no way there is wide enough"
        )
        return NoWay(f"the goal {goal} is cut off: {why}")
    if detour and len(obstacles) and (clearance[tuple(cells.T)] < inflation.tight).any():
        roomy = _without_squeezes(terrain, cost, clearance, obstacles, [start, end])
        longer = astar(roomy, grid.cell(start), grid.cell(tuple(tail[0])))
        if longer is not None and (len(longer) - len(cells)) * grid.resolution < detour:
            cost, cells = roomy, longer
    points = np.concatenate([[start], grid.to_world(smooth_path(cost, cells))[1:-1], tail])
    return Way(points, clearance_at(grid, clearance, points), len(points) - len(tail))


def _search(
    terrain: Terrain, cost: Clearance, start: Point, end: Point, venture: bool
) -> tuple[Clearance, Cells | None]:
    """The cost map that was searched, and the way. One that is known beats any through the unknown."""
    ends = terrain.grid.cell(start), terrain.grid.cell(end)
    if terrain.unseen is None:
        return cost, astar(cost, *ends)
    cost = np.where(terrain.clearance < terrain.inflation.tight, cost + np.float32(SQUEEZE_COST), cost)
    known = np.where(terrain.unseen, np.float32(np.inf), cost)
    for point in (start, end):
        window = terrain.window(point, terrain.inflation.tight)
        known[window] = cost[window]
    if not venture or not terrain.unseen[terrain.window(end, terrain.inflation.tight)].all():
        cells = astar(known, *ends)
        if cells is not None or not venture:
            return known, cells
    cost[terrain.unseen] += _UNSEEN_COST
    return cost, astar(cost, *ends)


def _without_squeezes(
    terrain: Terrain, cost: Clearance, clearance: Clearance, obstacles: Cells, ends: list[Point]
) -> Clearance:
    """The cost map less the gaps beside new obstacles in which the robot could not turn.

    Their far side is unseen, so such a gap may prove too narrow once the robot is in it.
    """
    tight = terrain.inflation.tight
    from_obstacles = np.full_like(clearance, np.inf)
    stamp_obstacles(from_obstacles, obstacles, terrain.grid.resolution, 2 * tight)
    squeeze = (clearance < tight) & (from_obstacles < 1.5 * tight)
    for end in ends:
        if squeeze[terrain.grid.cell(end)]:
            squeeze[terrain.window(end, tight)] = False
    return np.where(squeeze, np.float32(np.inf), cost)


def _refusal(terrain: Terrain, what: str, point: Point) -> str:
    named = f"{what} ({round(point[0], 2):g}, {round(point[1], 2):g})"
    if not max(map(abs, point)) < 1e9 or not terrain.grid.contains(point):
        return f"{named} is off the map"
    if terrain.clearance[terrain.grid.cell(point)] > 0:
        return ""
    if terrain.named is not None and terrain.named[terrain.grid.cell(point)]:
        return f"{named} is occupied: the mission knows of an obstacle there"
    source = terrain.source
    unknown = terrain.unseen is None and source.cells[source.cell(point)] == UNKNOWN
    if not unknown and source.cells[source.cell(point)] != OCCUPIED:
        return f"{named} is in a keep-out zone"
    return (
        f"{named} is occupied: the map {'does not know that place' if unknown else 'has an obstacle there'}"
    )


def _roomiest(terrain: Terrain, clearance: Clearance, goal: Goal) -> Point:
    """The goal itself if the robot can turn there; else the nearest point within its slack that is best."""
    if clearance.item(terrain.grid.cell(goal.point)) >= terrain.inflation.tight + 0.05:
        return goal.point
    turns = np.exp(1j * np.linspace(0, math.tau, 16, endpoint=False))
    offsets = np.append(0, np.outer(np.linspace(0.25, 1, 4) * goal.slack, turns))
    candidates = np.column_stack([offsets.real, offsets.imag]) + goal.point
    room = np.minimum(clearance_at(terrain.grid, clearance, candidates), terrain.inflation.tight + 0.05)
    room[[not terrain.grid.contains(tuple(point)) for point in candidates]] = 0
    x, y = candidates[room.argmax()].tolist()
    return x, y


def _run_in(
    terrain: Terrain, clearance: Clearance, start: Point, end: Point, heading: float | None
) -> Floats:
    """The route's last points (n, 2): along the final heading where the robot could not turn to it."""
    grid, inflation = terrain.grid, terrain.inflation
    if heading is None or clearance[grid.cell(end)] >= inflation.tight:
        return np.array([end])
    direction = np.array([math.cos(heading), math.sin(heading)])
    line = end - np.outer(np.arange(0, RUN_IN, grid.resolution), direction)
    fits = np.logical_and.accumulate(clearance_at(grid, clearance, line) >= inflation.lethal - 1e-6)
    line = line[fits]
    # A robot that is already on the line does not go back to its beginning.
    apart = np.hypot(*(line - start).T)
    return line[: apart.argmin() + 1][::-1] if apart.min() < 0.1 else line[::-1]


def _open_escape(terrain: Terrain, cost: Clearance, clearance: Clearance, start: Point) -> None:
    """Let a robot that stands too near something leave, by cells with no less room than its own."""
    row, column = terrain.grid.cell(start)
    if math.isfinite(cost[row, column]):
        return
    window = terrain.window(start, terrain.inflation.tight)
    no_tighter = (clearance[window] >= clearance[row, column]) & (terrain.clearance[window] > 0)
    cost[window][no_tighter & np.isinf(cost[window])] = _ESCAPE_COST
