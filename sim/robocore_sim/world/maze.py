"""A maze as something solid."""

import numpy as np

from robocore.geometry import Floats
from robocore_planners.formats.maze import Maze
from robocore_sim.world.shapes import Shapes

_HALF_WALL = 0.1


def wall_boxes(maze: Maze) -> Floats:
    """(n, 4): the left, bottom, right and top of each wall, the four outer ones included.

    Neighbours that run east are one box, and those that run north are not. The contest's infrared sensors see
    corners, so this matters. The outer walls lie wholly outside the maze.
    """
    half, width, height = _HALF_WALL, 2 * maze.columns, 2 * maze.rows
    boxes = [
        (-2 * half, 0, 0, height),
        (width, 0, width + 2 * half, height),
        (0, -2 * half, width, 0),
        (0, height, width, height + 2 * half),
    ]
    for x, y in sorted(maze.walls):
        if x % 2 == 0:
            boxes.append((x - half, y - 1, x + half, y + 1))
        elif (x - 2, y) not in maze.walls:
            last = x
            while (last + 2, y) in maze.walls:
                last += 2
            boxes.append((x - 1, y - half, last + 1, y + half))
    return np.array(boxes, dtype=np.float64)


def maze_shapes(maze: Maze) -> Shapes:
    return Shapes(list(wall_boxes(maze)[:, [0, 1, 2, 1, 2, 3, 0, 3]].reshape(-1, 4, 2)))
