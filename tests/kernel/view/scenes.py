"""Small scenes, and what a terminal would show of them."""

import io
import math

import numpy as np
from rich.console import Console

from robocore.geometry import OCCUPIED, ORIGIN, Footprint, Grid, Pose
from robocore.scene import Scene

ROBOT = Footprint.circle(0.25)


def room(width=10.0, height=6.0, origin=ORIGIN):
    cells = np.full((round(height * 20), round(width * 20)), OCCUPIED, dtype=np.int8)
    cells[1:-1, 1:-1] = 0
    return Grid(cells, 0.05, origin)


def odd_scenes():
    nan, inf = math.nan, math.inf
    bad = np.array([(nan, 1.0), (1.0, 1.0), (inf, -inf), (2.0, 2.0), (1e300, 0.0)])
    points, empty = [tuple(point) for point in bad], np.empty((0, 2))
    return [
        Scene(ROBOT),
        Scene(Footprint.circle(0.0), pose=ORIGIN, track=[(0.0, 0.0)] * 3),
        Scene(ROBOT, Grid(np.full((5, 5), -1, dtype=np.int8), 0.1)),
        Scene(ROBOT, Grid(np.zeros((1, 3000), dtype=np.int8), 0.1)),
        Scene(ROBOT, Grid(np.zeros((3000, 1), dtype=np.int8), 0.1)),
        Scene(ROBOT, room(), [bad], [bad], [bad], [bad, bad], points, Pose(1, 1, nan), bad, points),
        Scene(ROBOT, None, [bad[:2]], [empty], [bad[:1]], [empty], points[:1], Pose(inf, 0), empty),
        Scene(ROBOT, room(), track=[(1.0, 1.0), (5e6, 1.0)], pose=Pose(5e6, 1.0)),
    ]


def printed(renderable, width=80, height=24, colours=None):
    out = io.StringIO()
    Console(
        file=out, width=width, height=height, color_system=colours, force_terminal=bool(colours), _environ={}
    ).print(renderable)
    return out.getvalue()
