"""What the robot has met on this trip that its map lacks."""

import asyncio

import numpy as np

from robocore import Pose, Robot
from robocore.geometry import Floats, Point
from robocore.keys import Key
from robocore.messages import BUMPER, Ranges, Sonar
from robocore.messages.mapping import LOCALISATION
from robocore_missions.navigation.terrain import Cells, Terrain
from robocore_planners.grids.occupancy import OccupancyGrid

_EXPLAINED = 0.08
"""A reading this near a mapped wall is that wall. Otherwise noise would thicken walls and close doors."""
_MAX_SONAR_ARC = 0.6
"""Metres. An echo from where the cone is wider than this says too little about its place."""
_NO_CELLS = np.empty((0, 2), np.int64)


class Sightings:
    def __init__(self, robot: Robot, terrain: Terrain, sensing_range: float) -> None:
        self._robot, self._terrain, self._range = robot, terrain, sensing_range
        grid = terrain.grid
        self._seen = OccupancyGrid(grid.cells.shape, grid.resolution, grid.origin)
        self._unexplained, self._sifted = _NO_CELLS, 0
        """Of the first so many cells that were ever seen occupied, those that are no mapped wall."""
        self._felt: list[Point] = []
        self._jumps = 0

    def watch(self) -> list[asyncio.Task[None]]:
        """Start noting what the sensors report, also while another behaviour drives."""
        robot = self._robot
        looking = [robot.spawn(self._look(key)) for key in robot.range_sensors]
        return looking + [robot.spawn(self._feel(device)) for device in robot.board.devices(BUMPER)]

    def cells(self) -> Cells:
        # Each cell is held against the map once, or this would slow down with every wall that is passed.
        fresh = self._seen.ever_occupied(self._sifted)
        self._sifted += len(fresh)
        fresh = fresh.compress(self._terrain.clearance[fresh[:, 0], fresh[:, 1]] > _EXPLAINED, 0)
        if len(fresh):
            self._unexplained = np.concatenate([self._unexplained, fresh])
        new, grid = self._seen.still_occupied(self._unexplained), self._terrain.grid
        felt = [grid.cell(point) for point in self._felt if grid.contains(point)]
        return np.concatenate([new, felt]) if felt else new

    def points(self) -> Floats:
        return self._terrain.grid.centres(self.cells())

    def mark(self, point: Point) -> None:
        """Note an obstacle that range sensors cannot see, and so cannot clear."""
        self._felt.append(point)

    def move_to(self, terrain: Terrain) -> None:
        """Take up a newer map, and keep only what that still lacks."""
        points, grid = self._terrain.grid.centres(self._seen.occupied_cells()), terrain.grid
        points = points[terrain.room_at(points) > _EXPLAINED]
        self._terrain, self._seen = terrain, OccupancyGrid(grid.cells.shape, grid.resolution, grid.origin)
        self._unexplained, self._sifted = _NO_CELLS, 0
        for _ in range(2):  # Two hits, by beams of no length, make a cell occupied.
            self._seen.integrate(Pose(), points, np.ones_like(points), np.zeros(len(points)), 1.0)

    def forget(self) -> None:
        self._seen.clear()
        self._unexplained, self._sifted = _NO_CELLS, 0
        self._felt.clear()

    async def _look(self, key: Key[Ranges]) -> None:
        robot = self._robot
        while True:
            await robot.board.next(key)
            await robot.tick()  # By now the pose is up to date.
            if not self._pose_holds():
                continue
            sample = robot.board.sample(key)
            assert sample
            reading, odometry = sample.value, robot.odometry
            pose = robot.pose.compose(odometry.at(robot.now).relative(odometry.at(sample.stamp)))
            (starts, directions), reach = reading.beams(), min(self._range, reading.range_max)
            if isinstance(reading, Sonar):
                directions = self._echo_directions(reading, pose)
                reach = min(reach, _MAX_SONAR_ARC / reading.cone)
            self._seen.integrate(pose, starts, directions, reading.ranges, reach)

    def _pose_holds(self) -> bool:
        """Readings placed by a wrong pose would wall the robot in."""
        state = self._robot.board.get(LOCALISATION)
        if state and (state.jumps != self._jumps or not state.trusted):
            self._jumps = state.jumps
            self.forget()
        if self._robot.stalled_since is not None:  # It may have moved without knowing.
            self.forget()
            return False
        return not state or state.trusted

    def _echo_directions(self, sonar: Sonar, pose: Pose) -> Floats:
        """Towards a mapped wall where one is on an echo's arc, and otherwise down the middle of the cone.

        Put on the axis, the echo of a door post would stand in the doorway.
        """
        starts, axes = sonar.beams()
        fan = axes.view(np.complex128) * np.exp(1j * sonar.cone * np.linspace(-0.5, 0.5, 9))
        arcs = starts.view(np.complex128) + fan * np.nan_to_num(sonar.ranges, posinf=0, neginf=0)[:, None]
        room = self._terrain.room_at(pose.transform(arcs.view(np.float64).reshape(-1, 2))).reshape(fan.shape)
        walls = fan[np.arange(len(fan)), room.argmin(axis=1), None].view(np.float64)
        explained = (room.min(axis=1) <= _EXPLAINED) & np.isfinite(sonar.ranges)
        return np.where(explained[:, None], walls, axes)

    async def _feel(self, device: str) -> None:
        robot, key = self._robot, BUMPER.of(device)
        outline = robot.config.robot.outline
        while True:
            bumper = await robot.board.until(key, lambda bumper: bumper.pressed)
            reach = outline.outer_radius if bumper.front else -outline.outer_radius
            edge = np.linspace((reach, -outline.half_width), (reach, outline.half_width), 5)
            for x, y in robot.pose.transform(edge).tolist():
                self.mark((x, y))
            await robot.board.until(key, lambda bumper: not bumper.pressed)
