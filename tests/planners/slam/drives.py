"""Small buildings, and drives through them with a 180 degree laser."""

import math
from itertools import pairwise

import numpy as np

from robocore.geometry import ORIGIN, Pose, wrap
from robocore_planners.grids.sweep import Sweep
from robocore_sim.world.rays import Fan
from robocore_sim.world.settings import WorldSettings
from robocore_sim.world.world import World

FAN = Fan(-math.pi / 2, math.pi / 180, 180)


def outline(left, bottom, right, top):
    return {"wall": [[left, bottom], [right, bottom], [right, top], [left, top], [left, bottom]]}


def ring(seed=0):
    """A corridor round a block, with uneven clutter along its outer wall. Its middle line is `LAP`."""
    random = np.random.default_rng(seed)
    places = [(x + random.uniform(-1, 1), y) for x in range(1, 20, 3) for y in (-1.3, 13.3)]
    places += [(x, y + random.uniform(-1, 1)) for y in range(1, 12, 3) for x in (-1.3, 21.3)]
    boxes = [
        {"box": [*place, *random.uniform(0.3, 0.9, 2)], "theta": random.uniform(0, 3)} for place in places
    ]
    return [outline(-1.5, -1.5, 21.5, 13.5), outline(1.5, 1.5, 18.5, 10.5), *boxes]


LAP = [(0, 0), (20, 0), (20, 12), (0, 12), (0, 0)]


def poses_along(corners):
    heading = 0.0
    for start, end in pairwise(corners):
        while abs(turn := wrap(math.atan2(end[1] - start[1], end[0] - start[0]) - heading)) > 1e-9:
            heading = wrap(heading + max(-0.35, min(0.35, turn)))
            yield Pose(*start, heading)
        for x, y in np.linspace(start, end, round(math.dist(start, end) / 0.35) + 1)[:-1].tolist():
            yield Pose(x, y, heading)


def drive(shapes, corners, drift=0.035, reach=10.0, blind=lambda pose: False):
    """The true poses and the sweeps. Odometry drifts by `drift` radians a metre."""
    world, random = World(WorldSettings(shapes=shapes), (0, 0)), np.random.default_rng(1)
    truth, sweeps = list(poses_along(corners)), []
    odometry = before = truth[0]
    for number, pose in enumerate(truth):
        step, before = before.relative(pose), pose
        odometry = odometry.compose(step._replace(theta=step.theta + drift * math.hypot(step.x, step.y)))
        ranges = world.cast(pose, FAN, reach) + random.normal(0, 0.01, 180) + (np.nan if blind(pose) else 0)
        sweeps.append(Sweep(number / 2, odometry, ORIGIN, FAN.first, FAN.step, ranges, reach))
    return truth, sweeps


def misses(slam, truth):
    return np.hypot(*(slam.trajectory() - truth)[:, :2].T)
