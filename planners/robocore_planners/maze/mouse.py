"""The agent: readings in, wheel commands out."""

import math
from collections.abc import Sequence
from typing import Literal

import numpy as np

from robocore.geometry import Pose
from robocore_planners.maze.chart import REACH, UNKNOWN, Cell, Chart, cell_at
from robocore_planners.maze.routes import best_goal, cycles_from, moves_from, unfinished
from robocore_planners.maze.steering import TOP_SPEED, aim, chase, face
from robocore_planners.maze.tracker import Noise, Tracker, Wheels

W = np.array([2.0, 2.0, 2.0])
HOME = (0, 0)
_FELT_WITHIN = 0.45
"""The ground sensor feels a target from 0.5 off its centre."""
_CENTRED, _PARKED, _AT_REST = 0.12, 0.3, 0.005
_BLOCKED = 4.5
"""A reading ahead that forbids going on, whatever the chart says."""
_BACKING_CYCLES, _BACKING_SPEED = 4, 0.06
_PATIENCE = 300
"""Cycles of driving in one cell."""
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
        self._ground: int | None = None
        self._felt_at: dict[int, float] = {}
        self._blocked = False
        self._backing, self._backing_speed = 0, 0.0
        self._cell, self._lingered = HOME, 0
        self._planned_for: tuple[Cell, int] | None = None
        self._exit: int | None = None
        self._way_home = 0.0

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
        self._feel(ground)
        self._blocked = any(infrared[k] > _BLOCKED for k in self._ahead)
        if collision and not self._backing:
            self._backing = _BACKING_CYCLES
            self._backing_speed = -math.copysign(_BACKING_SPEED, sum(self.tracker.wheels))
        self._lingered += any(command != Wheels() for command in commands)

    def decide(self, cycles_left: float = math.inf) -> Wheels:
        if self.phase in ("home", "lost"):
            return Wheels()
        pose = self.tracker.resting_pose
        if (cell := cell_at(pose.x, pose.y)) != self._cell:
            self._cell, self._lingered = cell, 0
        if self._lingered > _PATIENCE:
            return self._give_up(f"it has not got out of the cell at {cell} in {_PATIENCE} cycles")
        if self._backing:
            self._backing -= 1
            return Wheels(self._backing_speed, self._backing_speed)
        if self.phase == "exploring" and cycles_left < _SPARE_SHARE * self._way_home + _SPARE_CYCLES:
            self.trouble = "the cycles ran short before the whole maze was mapped"
            self.phase, self._planned_for = "returning", None
        if self._planned_for != (cell, self.chart.version):
            self._plan(round(pose.theta / (math.pi / 2)) % 4)
        return self._steer(pose)

    @property
    def _seeking(self) -> bool:
        return len(self.chart.targets) < self._targets

    @property
    def _feel_radius(self) -> float:
        return max(_FELT_WITHIN - 1.5 * self.tracker.spread, 0.2)

    def _give_up(self, why: str) -> Wheels:
        self.phase, self.trouble = "lost", why
        return Wheels()

    def _feel(self, ground: int | None) -> None:
        x, y, _ = self.tracker.pose
        cell, self._ground = cell_at(x, y), ground
        off_centre = math.dist((x, y), cell)
        if off_centre < self._feel_radius or ground is not None:
            self.chart.search(cell)
        if ground is not None and off_centre < self._felt_at.get(ground, math.inf):
            self.chart.version += self.chart.targets.get(ground) != cell
            self.chart.targets[ground], self._felt_at[ground] = cell, off_centre

    def _plan(self, facing: int) -> None:
        """Choose the side to leave this cell by: none if there is nowhere else to go."""
        chart = self.chart
        self._planned_for, self._exit = (self._cell, chart.version), None
        while True:
            borders, start, _ = chart.sheet(margin=1)
            from_home = moves_from(borders, *start)
            xs, ys = np.nonzero(from_home >= 0)
            xs, ys = xs - start[0], ys - start[1]
            x, y = self._cell
            extent = np.maximum([xs.max(), ys.max(), -xs.min(), -ys.min()], [x, y, -x, -y])
            if (extent == chart.extent).all():
                break
            chart.extent = extent
        here = start[0] + x, start[1] + y
        searched = chart.searched[chart.window(margin=1)] | (not self._seeking)
        wanted = unfinished(borders, np.ascontiguousarray(searched))
        self.cells, self.cells_done = len(xs), int(np.count_nonzero((from_home >= 0) & ~wanted))
        cycles, first = cycles_from(borders, *here, facing)
        if math.isinf(cycles[start]):
            self._doubt_walls(np.isfinite(cycles), from_home >= 0)
            wanted = unfinished(chart.sheet(margin=1).borders, np.ones_like(wanted))
        else:
            self._way_home = float(cycles[start])
        goal = best_goal(borders, wanted, cycles, from_home, W)
        if math.isfinite(cycles[start]) and self.trouble:
            goal = start
        elif goal[0] >= 0 or wanted[here]:
            self.phase = "exploring"
        else:
            self.phase, goal = "returning", start
        if goal[0] >= 0 and first[goal] >= 0:
            self._exit = int(first[goal])

    def _doubt_walls(self, here: np.ndarray, home: np.ndarray) -> None:
        """The chart shows no way back, yet the robot came: look again at the walls between the two parts."""
        between = np.zeros_like(here)
        for axis in (0, 1):
            for shift in (-1, 1):
                between |= np.roll(here, shift, axis) & np.roll(home, -shift, axis)
        window = self.chart.window(margin=1)
        between &= self.chart.borders[window] != UNKNOWN
        self.chart.borders[window][between], self.chart.odds[window][between] = UNKNOWN, 0.0

    def _steer(self, pose: Pose) -> Wheels:
        cell, speed = self._cell, 0.0 if self._blocked else TOP_SPEED
        exploring, off_centre = self.phase == "exploring", math.dist((pose.x, pose.y), cell)
        unknown = [side for side in range(4) if self.chart.border(cell, side) == UNKNOWN]
        if self._exit is not None and not (exploring and unknown):
            unsearched = exploring and self._seeking and not self.chart.is_searched(cell)
            furthest = self._feel_radius - 0.15 if unsearched else math.inf
            return chase(pose, aim(pose, cell, self._exit, furthest), speed)
        parking = cell == HOME and not exploring
        if off_centre > (_PARKED if parking else _CENTRED):
            return chase(pose, cell, speed)
        if parking:
            return self._park()
        if unknown:
            return face(pose, unknown[0] * math.pi / 2)
        if exploring and not self.chart.is_searched(cell):
            return Wheels()  # It is coasting to the centre.
        return self._give_up("the chart shows no way home")

    def _park(self) -> Wheels:
        if max(map(abs, self.tracker.wheels)) < _AT_REST:
            if HOME in self.chart.targets.values() and self._ground is None:
                return self._give_up("it should be home, but feels no target under it")
            self.phase = "home"
        return Wheels()
