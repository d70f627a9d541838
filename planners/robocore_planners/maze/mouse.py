"""The agent: readings in, wheel commands out."""

import math
from collections.abc import Sequence
from typing import Literal

import numpy as np

from robocore.geometry import Pose
from robocore_planners.maze.chart import CENTRED, PASSED, REACH, UNKNOWN, WALL, Cell, Chart, cell_at
from robocore_planners.maze.routes import beside_walls, best_goal, cycles_from, reach_out, unfinished
from robocore_planners.maze.steering import STOP, TOP_SPEED, aim, chase, face, short_of_walls
from robocore_planners.maze.tracker import Noise, Tracker, Wheels

HOME = (0, 0)
_FELT_WITHIN = 0.45
"""The ground sensor feels a target from 0.5 off its centre."""
_AT_CENTRE, _PARKED, _AT_REST = 0.1, 0.25, 0.005
_ADRIFT, _ANCHORED = 0.2, 0.1
"""Standard deviations of the position at which it makes for a wall, and goes on again."""
_BLOCKED = 4.5
"""A reading ahead that forbids going on, whatever the chart says."""
_ALL_BUT_TOUCHING = 0.14
_BLOCKED_CYCLES, _BACKING_CYCLES, _BACKING_SPEED = 15, 4, 0.06
_WARY_CYCLES, _WARY_MARGIN = 30, 0.1
_ASTRAY_CYCLES = 12
"""Of readings in a row that do not fit. Noise, and lost or late commands, make three or four."""
_PATIENCE, _PATIENCE_A_CELL = 300, 40
"""Cycles of driving: in one cell; and, for each cell that is known, without finishing another."""
_SPARE_SHARE, _SPARE_CYCLES = 1.2, 80
"""What the way home is given beyond its estimate."""


class Mouse:
    def __init__(self, bearings: Sequence[float], noise: Noise, targets: int, heading: float) -> None:
        self.chart = Chart()
        self.tracker = Tracker(self.chart, bearings, noise, heading)
        self.phase: Literal["exploring", "returning", "home", "lost"] = "exploring"
        self.trouble: str | None = None
        """Why it is lost, or turned for home before the map was whole."""
        self.cells, self.cells_done = 1, 0
        """How many are known to be reachable, and how many of those need no visit."""
        self._targets = targets
        self._ahead = [k for k, bearing in enumerate(bearings) if math.cos(bearing) > 0.8]
        self._bearings = bearings
        self._wary = self._bewildered = 0
        self._gaps: list[tuple[float, float]] = []
        self._ground: int | None = None
        self._felt_at: dict[int, float] = {}
        self._blocked = 0
        self._backing, self._backing_speed = 0, 0.0
        self._baulked: set[Cell] = set()
        """The cells in which it has had to back off once since they were mapped."""
        self._thoroughness, self._hurried = PASSED, False
        self._cell, self._lingered, self._fruitless = HOME, 0, 0
        self._planned_for: int | None = None
        self._exit: int | None = None
        self._way_home = 0.0
        self._adrift: int | None = None
        """The axis along which the position has grown too doubtful."""

    def observe(
        self,
        commands: Sequence[Wheels],
        infrared: Sequence[float],
        compass: float | None,
        ground: int | None,
        collision: bool,
    ) -> None:
        """Take a report, with the command of each cycle since the last one."""
        if self.phase == "lost":
            return
        for count, command in enumerate(commands, 1):
            self.tracker.move(command, collision and count == len(commands))
        x, y, _ = self.tracker.pose
        if not max(abs(x), abs(y), self.chart.extent.max()) < REACH:
            self._give_up(f"the maze goes on for more than {REACH // 2} cells from the start")
            return
        self.tracker.sense(infrared, compass)
        self._gaps = [
            (way, 1 / each) for way, each in zip(self._bearings, infrared, strict=False) if each > 1
        ]
        self._mind_surprises()
        if (cell := cell_at(*self.tracker.pose.point)) != self._cell:
            self.chart.cross(self._cell, cell)
            self._cell, self._lingered = cell, 0
        self._feel(ground)
        self._blocked = self._blocked + 1 if any(infrared[k] > _BLOCKED for k in self._ahead) else 0
        nose_to_wall = any(infrared[k] * (_ALL_BUT_TOUCHING + self._margin) > 1 for k in self._ahead)
        if (collision or nose_to_wall or self._blocked > _BLOCKED_CYCLES) and not self._backing:
            self._backing = _BACKING_CYCLES
            self._backing_speed = _BACKING_SPEED * (1 if collision and sum(self.tracker.wheels) < 0 else -1)
            if cell in self._baulked:  # Once may be the pose, but twice is the chart.
                self.chart.forget_round(cell)
            self._baulked ^= {cell}

    def decide(self, cycles_left: float = math.inf) -> Wheels:
        return short_of_walls(self._wish(cycles_left), self.tracker.wheels, self._gaps, self._margin)

    def _wish(self, cycles_left: float) -> Wheels:
        if self.phase in ("home", "lost"):
            return STOP
        self._lingered += 1
        self._fruitless += 1
        if self._lingered > _PATIENCE:
            return self._give_up(f"it has not got out of the cell at {self._cell} in {_PATIENCE} cycles")
        if self._fruitless > _PATIENCE + _PATIENCE_A_CELL * self.cells:
            return self._give_up(f"it has learnt nothing new in {self._fruitless} cycles")
        if self._backing:
            self._backing -= 1
            return self._backing_speed, self._backing_speed
        if self.phase == "exploring" and cycles_left < _SPARE_SHARE * self._way_home + _SPARE_CYCLES:
            self._hurried = True
            if self._thoroughness == PASSED:
                self.trouble = "the cycles ran short before the whole maze was mapped"
            self._planned_for = None
        self._mind_drift()
        pose = self.tracker.resting_pose
        if self._planned_for != self.chart.version:
            self._plan(round(pose.theta / (math.pi / 2)) % 4)
        return self._steer(pose)

    @property
    def _margin(self) -> float:
        """With a wrong pose it cuts corners, and a corner can hide between two sensors' cones."""
        return _WARY_MARGIN if self._wary else 0.0

    @property
    def _seeking(self) -> bool:
        return len(self.chart.targets) < self._targets

    def _search_radius(self, how_well: int) -> float:
        return max(_FELT_WITHIN - 1.5 * max(self.tracker.spreads), 0.2) if how_well == PASSED else 0.15

    def _give_up(self, why: str) -> Wheels:
        self.phase, self.trouble = "lost", f"it is lost, or its wheels do not obey: {why}"
        return STOP

    def _mind_surprises(self) -> None:
        self._bewildered = self._bewildered + 1 if self.tracker.bewildered else 0
        self._wary = _WARY_CYCLES if self._bewildered else max(self._wary - 1, 0)
        if self._bewildered == _ASTRAY_CYCLES:  # It still goes on, and home.
            self.trouble = "the map may be wrong: for a while the walls did not fit where the wheels had led"

    def _mind_drift(self) -> None:
        spreads, adrift = self.tracker.spreads, self._adrift
        if self._hurried or (adrift is not None and spreads[adrift] < _ANCHORED):
            adrift = None
        elif adrift is None and max(spreads) > _ADRIFT:
            adrift = spreads.index(max(spreads))
        if adrift != self._adrift:
            self._adrift, self._planned_for = adrift, None

    def _feel(self, ground: int | None) -> None:
        chart, cell, self._ground = self.chart, self._cell, ground
        off_centre = self.tracker.pose.distance(cell)
        for how_well in (PASSED, CENTRED):
            if off_centre < self._search_radius(how_well) or ground is not None:
                chart.search(cell, how_well)
        if ground is None:
            return
        before, known = self._felt_at.get(ground, math.inf), chart.targets.get(ground)
        if known != cell and max(off_centre, before) < _FELT_WITHIN:
            self._give_up(f"target {ground} was at {known}, and now seems to be at {cell}")
        elif off_centre < before:
            chart.version += known != cell
            chart.targets[ground], self._felt_at[ground] = cell, off_centre

    def _plan(self, facing: int) -> None:
        """Choose the side to leave this cell by: none if there is nowhere else to go."""
        chart = self.chart
        self._planned_for = chart.version
        (borders, start, _), from_home = reach_out(chart, self._cell)
        here = start[0] + self._cell[0], start[1] + self._cell[1]
        searched = chart.searches[chart.window(margin=1)] >= (self._thoroughness if self._seeking else 0)
        wanted, reachable = unfinished(borders, searched), from_home >= 0
        self.cells, done = int(reachable.sum()), int((reachable & ~wanted).sum())
        if done > self.cells_done:
            self.cells_done, self._fruitless = done, 0
        cycles, first = cycles_from(borders, *here, facing)
        self._way_home = float(cycles[start]) if reachable[here] else self._way_home
        goal = best_goal(borders, wanted, cycles, from_home)
        explored = goal[0] < 0 and not wanted[here]
        if explored and self._seeking and self._thoroughness == PASSED:
            # A target is sealed off, or was missed where a corner was cut.
            self._thoroughness, self.cells_done = CENTRED, 0
            self._plan(facing)
            return
        self.phase = "returning" if explored or self._hurried else "exploring"
        if self.phase == "returning":
            goal = start
        if self._adrift is not None and (anchors := reachable & beside_walls(borders, self._adrift)).any():
            goal = divmod(int(np.where(anchors, cycles, math.inf).argmin()), cycles.shape[1])
        self._exit = int(first[goal]) if goal[0] >= 0 and first[goal] >= 0 else None

    def _steer(self, pose: Pose) -> Wheels:
        cell, speed, exploring = self._cell, 0.0 if self._blocked else TOP_SPEED, self.phase == "exploring"
        borders = [self.chart.border(cell, side) for side in range(4)]
        to_see = [side for side in range(4) if exploring and borders[side] == UNKNOWN]
        to_see += [side for side in range(4) if side % 2 == self._adrift and borders[side] == WALL]
        unsearched = exploring and self._seeking and self.chart.searched(cell) < self._thoroughness
        if self._exit is not None and not to_see:
            furthest = self._search_radius(self._thoroughness) - 0.12 if unsearched else math.inf
            return chase(pose, aim(pose, cell, self._exit, furthest), speed)
        parking = cell == HOME and not exploring and not to_see
        if pose.distance(cell) > (_PARKED if parking and self._ground is not None else _AT_CENTRE):
            return chase(pose, cell, speed)
        if parking:
            return self._park()
        if to_see:
            return face(pose, to_see[0] * math.pi / 2)
        return STOP if unsearched else self._give_up("the chart shows no way home")

    def _park(self) -> Wheels:
        if max(map(abs, self.tracker.wheels)) < _AT_REST:
            if HOME in self.chart.targets.values() and self._ground is None:
                return self._give_up("it should be home, but feels no target under it")
            self.phase = "home"
        return STOP
