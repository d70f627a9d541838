"""The work behind `robocore plan path`."""

import time
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from rich.progress import track

from robocore.cli.common import stderr
from robocore.errors import InputError, MissionFailed, Place
from robocore.files import InputFile
from robocore.geometry import OCCUPIED, UNKNOWN, Floats, Grid, Point
from robocore_planners.formats.movingai import read_movingai_map, read_scenario
from robocore_planners.formats.obstacles import read_obstacles
from robocore_planners.formats.rosmap import read_ros_map
from robocore_planners.grids.clearance import clearance_map
from robocore_planners.grids.costmap import Inflation, cost_map
from robocore_planners.grids.raster import draw_disc, grid_around
from robocore_planners.search.batch import priced_paths
from robocore_planners.search.paths import Cell, astar, path_length
from robocore_planners.search.smoothing import smooth_path

_TABLE_RESOLUTION = 0.05


def read_map(path: Path, start: Point, goal: Point, radius: float) -> Grid:
    """The map in a file. A table of obstacles has no border, so its grid holds both ends and a way round."""
    match path.suffix.lower():
        case ".yaml" | ".yml":
            return read_ros_map(InputFile(path))
        case ".map":
            return read_movingai_map(InputFile(path))
        case ".csv" | ".tsv" | ".txt":
            discs = read_obstacles(InputFile(path))
            centres, radii = discs[:, :2], discs[:, 2:]
            extremes = np.vstack([centres - radii, centres + radii, start, goal])
            grid = grid_around(extremes, _TABLE_RESOLUTION, 2 * radius + 4 * _TABLE_RESOLUTION)
            for x, y, size in discs:
                draw_disc(grid, (x, y), size)
            return grid
    cause = "expected a ROS map's .yaml, a .csv of x,y,radius or a Moving AI .map"
    raise InputError(cause, Place(str(path)))


def shortest_path(grid: Grid, start: Point, goal: Point, radius: float, smooth: bool) -> tuple[float, Floats]:
    """The length and points (n, 2) of the way from the middle of the start's cell to that of the goal's."""
    cost = cost_map(clearance_map(grid), Inflation(radius, radius, radius)) if radius else _uniform(grid)
    cells = astar(cost, _open_cell(grid, cost, "start", start), _open_cell(grid, cost, "goal", goal))
    if cells is None:
        raise MissionFailed(
            "the goal is cut off from the start" + (f" at radius {radius:g}" if radius else "")
        )
    points = grid.to_world(smooth_path(cost, cells)) if smooth else grid.centres(cells)
    return path_length(points), points


def solve_scenario(map_file: Path, scenario_file: Path) -> tuple[list[float], float, float]:
    """Each problem's length, the largest gap to a published one, and the seconds taken after loading."""
    if map_file.suffix.lower() != ".map":
        raise InputError("--scen needs a Moving AI .map", Place(str(map_file)))
    grid = read_movingai_map(InputFile(map_file))
    problems = read_scenario(InputFile(scenario_file), grid)
    began = time.perf_counter()
    ways = priced_paths(_uniform(grid), [(problem.start, problem.goal) for problem in problems])
    shown = track(problems, "Searching", console=stderr, transient=True) if stderr.is_terminal else problems
    lengths = []
    for problem, (cells, length) in zip(shown, ways, strict=True):
        if cells is None:
            raise MissionFailed(
                f"{problem.place}: no way leads from {problem.start[::-1]} to {problem.goal[::-1]}"
            )
        lengths.append(length)
    seconds = time.perf_counter() - began
    gap = max(abs(length - problem.length) for length, problem in zip(lengths, problems, strict=True))
    return lengths, gap, seconds


def _uniform(grid: Grid) -> NDArray[np.float32]:
    return np.where(grid.solid(), np.float32(np.inf), np.float32(1))


def _open_cell(grid: Grid, cost: NDArray[np.float32], name: str, point: Point) -> Cell:
    subject = f"the {name} ({point[0]:g}, {point[1]:g})"
    # A point too far away to count in cells would overflow `contains`.
    if grid.origin.distance(point) > sum(cost.shape) * grid.resolution or not grid.contains(point):
        raise MissionFailed(f"{subject} is off the map")
    cell = grid.cell(point)
    if grid.cells[cell] == OCCUPIED:
        raise MissionFailed(f"{subject} is occupied")
    if grid.cells[cell] == UNKNOWN:
        raise MissionFailed(f"{subject} is in unknown space, which counts as occupied")
    if np.isinf(cost[cell]):
        raise MissionFailed(f"{subject} is nearer than the radius to something solid")
    return cell
