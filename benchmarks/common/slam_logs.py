"""Simulated logs for SLAM: a drive between random places of a ROS map, with a laser like the Intel log's."""

import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy import ndimage

from benchmarks.common.maps import largest_part, way_between
from robocore.files import InputFile
from robocore.geometry import ORIGIN, Pose, wrap
from robocore_planners.formats.rosmap import read_ros_map
from robocore_planners.grids.sweep import Sweep
from robocore_sim.world.rays import Fan
from robocore_sim.world.settings import WorldSettings
from robocore_sim.world.world import World

BEAMS, REACH, NOISE, PERIOD = 180, 30.0, 0.015, 0.78
STEP_M, STEP_RAD, DRIFT = 0.2, 0.3, math.radians(2)


def true_poses(world: Path, random: np.random.Generator) -> Iterator[Pose]:
    grid = read_ros_map(InputFile(world))
    room = ndimage.distance_transform_edt(~grid.solid()) * grid.resolution
    roomy = largest_part(room >= 0.4)
    cells = np.argwhere(roomy)
    here, heading = cells[random.integers(len(cells))], 0.0
    while True:
        there = cells[random.integers(len(cells))]
        way = grid.centres(way_between(roomy, room, np.array([there, here])))
        way = ndimage.uniform_filter1d(way, 9, axis=0, mode="nearest")[:: round(STEP_M / grid.resolution)]
        for (x, y), (dx, dy) in zip(way.tolist(), np.diff(way, axis=0).tolist(), strict=False):
            while abs(turn := wrap(math.atan2(dy, dx) - heading)) > STEP_RAD:
                heading += math.copysign(STEP_RAD, turn)
                yield Pose(x, y, wrap(heading))
            heading += turn
            yield Pose(x, y, wrap(heading))
        here = there


def simulated_log(world: Path, scans: int, seed: int) -> Iterator[tuple[Pose, Sweep]]:
    """Each true pose, with its sweep. Odometry is 3% long and drifts 2 degrees a metre, with noise on top."""
    random, fan = np.random.default_rng(seed), Fan(-math.pi / 2, math.pi / BEAMS, BEAMS)
    building, before, odometry = World(WorldSettings(file=world.resolve()), (0, 0)), None, ORIGIN
    for number, pose in zip(range(scans), true_poses(world, random), strict=False):
        step = before.relative(pose) if before else ORIGIN
        metres, (ex, ey, turn) = math.hypot(step.x, step.y), random.normal(0, [0.01, 0.005, 0.01])
        slipped = Pose(1.03 * step.x + ex, 1.03 * step.y + ey, 1.03 * step.theta + DRIFT * metres + turn)
        before, odometry = pose, odometry.compose(slipped) if before else pose
        ranges = np.round(building.cast(pose, fan, REACH) + random.normal(0, NOISE, BEAMS), 2)
        yield pose, Sweep(number * PERIOD, odometry, ORIGIN, fan.first, fan.step, ranges, REACH)
