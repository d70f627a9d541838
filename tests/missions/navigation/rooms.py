"""A room to navigate in, robots for it, and what to ask of a trip."""

import math

import numpy as np

from robocore.geometry import wrap

ROOM = {"wall": [[-2, -3], [8, -3], [8, 3], [-2, 3], [-2, -3]], "thickness": 0.1}
SMALL_AND_BLIND = {
    "navigation.follower": "band",
    "devices.lidar": False,
    "robot.footprint": [[0.35, 0.16], [-0.16, 0.16], [-0.16, -0.16], [0.35, -0.16]],
}
BLIND_MECANUM = SMALL_AND_BLIND | {"devices.base.driver": "sim.mecanum"}
STRUCTURE = [[1.2, -0.5], [2.2, -0.5], [2.2, 0.5], [1.2, 0.5]]


def partition(door, at=0.0, **more):
    """A wall across the room at x = 3, with a door of that width."""
    return [{"box": [3, at + side * (door / 2 + 2.5), 0.2, 5], **more} for side in (1, -1)]


def assert_arrived(sim, ending, x, y, theta=None):
    assert ending.outcome == "succeeded", ending.reason
    assert sim.truth.collisions == 0
    assert sim.truth.pose.distance((x, y)) < 0.15
    if theta is not None:
        assert abs(wrap(sim.truth.pose.theta - theta)) < math.radians(10)


def track(sim):
    return np.array(sim.reporter.scene().track)


async def poses_on(sim, plan):
    ending, poses = sim.start(plan), []
    while not ending.done():
        await sim.run_for(0.1)
        poses.append(sim.truth.pose)
    return await ending, np.array(poses)
