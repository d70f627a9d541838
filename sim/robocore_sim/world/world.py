"""Everything solid: a floor plan, exact shapes and movers."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from robocore.config import BadSetting
from robocore.errors import InputError
from robocore.files import InputFile
from robocore.geometry import Floats, Footprint, Grid, Point, Pose
from robocore_planners.formats.arena import ArenaBox, is_arena, read_arena
from robocore_planners.formats.maze import Maze, is_micromouse, read_lab, read_micromouse
from robocore_planners.formats.obstacles import read_obstacles
from robocore_planners.formats.rosmap import read_ros_map
from robocore_planners.grids.raster import draw_disc, draw_polygon, grid_around
from robocore_sim.arena.arena import Arena
from robocore_sim.world.contact import nearest
from robocore_sim.world.floor import Floor
from robocore_sim.world.maze import maze_shapes
from robocore_sim.world.movers import Mover
from robocore_sim.world.rays import Fan, cast_on_shapes
from robocore_sim.world.settings import WorldSettings
from robocore_sim.world.shapes import Shapes, build_shape, encloses

_MOST_DRAWING = 1e9
"""In cells visited: a few seconds' work."""


def _read_table(file: InputFile) -> Shapes | list[ArenaBox]:
    return read_arena(file) if is_arena(file) else Shapes(discs=read_obstacles(file))


def _read_text(file: InputFile) -> Maze | Shapes | list[ArenaBox]:
    """A spreadsheet's "Unicode text" ends in .txt too."""
    is_table = not is_micromouse(file) and (is_arena(file) or file.has_columns(["radius"]))
    return _read_table(file) if is_table else read_micromouse(file)


READERS: dict[str, Callable[[InputFile], Grid | Shapes | Maze | list[ArenaBox]]] = {
    ".yaml": read_ros_map,
    ".yml": read_ros_map,
    ".csv": _read_table,
    ".tsv": _read_table,
    ".xml": read_lab,
    ".txt": _read_text,
}


def read_world(settings: WorldSettings) -> Grid | Shapes | Maze | list[ArenaBox]:
    if settings.file is None:
        return Shapes()
    if (reader := READERS.get(settings.file.suffix.lower())) is None:
        cause = f"cannot tell what kind of world '{settings.file.name}' is: its name must end in "
        raise BadSetting(cause + ", ".join(READERS), "world", "file")
    return reader(InputFile(settings.file))


def _drawing_work(grid: Grid, shapes: Shapes) -> float:
    """Each shape's bounding box is visited, and each edge of a polygon row by row, which is far slower."""
    longest = max(grid.cells.shape)
    work = float(np.minimum((2 * shapes.discs[:, 2] / grid.resolution) ** 2, grid.cells.size).sum())
    for corners in shapes.polygons:
        width, height = np.minimum(np.ptp(corners, axis=0) / grid.resolution, longest)
        rows = np.minimum(np.abs(corners[:, 1] - np.roll(corners[:, 1], 1)) / grid.resolution, longest)
        work += width * height + height * len(corners) + 200 * rows.sum()
    return work


def _with_shapes(grid: Grid, shapes: Shapes) -> Grid:
    if _drawing_work(grid, shapes) > _MOST_DRAWING:
        cause = f"the world's shapes are too many and too large to draw on cells of {grid.resolution:g} m"
        raise InputError(f"{cause}; are they in metres?", key="sim.world")
    for corners in shapes.polygons:
        draw_polygon(grid, corners)
    for x, y, radius in shapes.discs:
        draw_disc(grid, (x, y), radius)
    return grid


class World:
    """All that is solid around the robot."""

    def __init__(self, settings: WorldSettings, start: Point) -> None:
        self._settings, self._start = settings, start
        content = read_world(settings)
        self.maze = content if isinstance(content, Maze) else None
        if self.maze:
            content = maze_shapes(self.maze)
        self.arena = Arena(content, settings) if isinstance(content, list) else None
        if self.arena:
            content = self.arena.walls()
        self._grid = content if isinstance(content, Grid) else None
        self._floor = Floor(self._grid) if self._grid else None
        from_file = [content] if isinstance(content, Shapes) else []
        self._mapped = Shapes.joined(from_file + [build_shape(s) for s in settings.shapes if s.mapped])
        self.unmapped = Shapes.joined(build_shape(s) for s in settings.shapes if not s.mapped)
        self._shapes = Shapes.joined([self._mapped, self.unmapped])
        self._capsules = capsules = self._shapes.capsules()
        self._lows = np.minimum(capsules[:, :2], capsules[:, 2:4]) - capsules[:, 4:]
        self._highs = np.maximum(capsules[:, :2], capsules[:, 2:4]) + capsules[:, 4:]
        self.loose: Floats = self.arena.capsules() if self.arena else np.empty((0, 5))
        """Capsules of what a robot can rearrange, such as blocks. No map has them."""
        self.movers = [Mover(mover) for mover in settings.movers]
        self._mover_capsules = np.array([mover.capsule[0] for mover in self.movers]).reshape(-1, 5)
        for index, mover in enumerate(self.movers):
            mover.capsule = self._mover_capsules[index : index + 1]  # One array, so one cast sees them all.

    @cached_property
    def known_map(self) -> Grid | None:
        """The world's file and mapped shapes as a grid. Open space has none."""
        if self._grid:
            grid = replace(self._grid, cells=self._grid.cells.copy())
        elif self.arena:
            grid = grid_around(self._shapes.extremes(), self.arena.cell, 0.01)
        elif len(self._capsules):
            points = np.vstack([self._shapes.extremes(), self._start])
            margin, usual = self._settings.margin, 15.0 if self._settings.file else 5.0
            usual = 0.5 if self.maze else usual
            grid = grid_around(points, self._settings.resolution, usual if margin is None else margin)
        else:
            return None
        return _with_shapes(grid, self._mapped)

    def true_map(self) -> Grid | None:
        """All that stands still as a grid, whether mapped or not."""
        known = self.known_map
        return known and _with_shapes(replace(known, cells=known.cells.copy()), self.unmapped)

    def cast(self, sensor: Pose, fan: Fan, reach: float) -> Floats:
        """The true distance along each beam; inf where nothing lies within `reach`."""
        ranges = fan.clear.copy()
        if self._floor:
            self._floor.cast(sensor, fan, reach, ranges)
        for capsules in (self._capsules, self.loose, self._mover_capsules):
            if len(capsules):
                cast_on_shapes(capsules, *sensor, fan.first, fan.step, fan.directions, reach, ranges)
        return ranges

    def fixed_near(self, point: Point, reach: float) -> Floats:
        """Capsules (n, 5) for at least all that stands still within `reach` of a point."""
        centre = np.array(point)
        near: Floats = self._capsules[
            ((self._lows <= centre + reach) & (self._highs >= centre - reach)).all(1)
        ]
        if len(self.loose):
            near = np.vstack([near, self.loose])
        return np.vstack([near, self._floor.edges_near(point, reach)]) if self._floor else near

    def overlap(self, footprint: Footprint, pose: Pose) -> str | None:
        """What a robot standing here would be in, in words; None if there is room."""
        corners = pose.transform(footprint.vertices)

        def meets(capsules: Floats) -> bool:
            crossed = nearest(footprint.vertices, footprint.radius, capsules, *pose)[0] <= 0
            return crossed or bool(encloses(corners, capsules[:, :2]).any())

        if self.arena and (solid := self.arena.in_the_way(pose.point, footprint.half_width)):
            return solid
        if self._grid and not self._grid.contains(pose.point):
            return "the solid space beyond the map's border"
        if self._floor and (
            self._floor.is_solid(corners[0])
            or meets(self._floor.edges_near(pose.point, footprint.outer_radius))
        ):
            return "an occupied or unknown part of the map"
        if meets(self._capsules) or any(encloses(shape, corners).any() for shape in self._shapes.polygons):
            return "one of the world's obstacles"
        if meets(self.loose):
            return "a block"
        return "a mover at the start of its route" if meets(self._mover_capsules) else None
