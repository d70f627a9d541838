import math

import numpy as np
import pytest

from robocore.geometry import Grid, Pose
from robocore_sim.coverage import Coverage
from robocore_sim.world.rays import Fan

ROOM = {"wall": [[-4, -4], [4, -4], [4, 4], [-4, 4], [-4, -4]], "thickness": 0.1}
FLOOR = 7.9**2


async def coverage(simulate, shapes, **settings):
    sim = await simulate(shapes=shapes, set={"sim.coverage": True, "devices.lidar.beams": 2000, **settings})
    await sim.run_for(0.5)
    return sim.summary()["truth"]["coverage"]


@pytest.mark.parametrize(
    ("settings", "share"),
    [
        ({}, 1.0),
        ({"devices.lidar.range_max": 2}, math.pi * 2**2 / FLOOR),
        ({"devices.lidar.fov": math.pi / 2}, 0.25),
    ],
)
async def test_counts_what_the_beams_crossed(simulate, settings, share):
    assert await coverage(simulate, [ROOM], **settings) == pytest.approx(share, abs=0.012)


@pytest.mark.parametrize(("door", "share"), [(0.4, 1.0), (0.6, 0.63)])
async def test_a_hidden_room_counts_only_if_the_robot_fits_through_its_door(simulate, door, share):
    wall = [{"box": [1, 3 + side * (door / 2 + 4), 0.1, 8], "mapped": False} for side in (1, -1)]
    assert await coverage(simulate, [ROOM, *wall]) == pytest.approx(share, abs=0.015)


def test_a_lost_beam_sees_nothing():
    seen = Coverage(Grid(np.zeros((80, 80), np.int8), 0.05), (2, 2), 0.25)
    seen.see(Pose(2, 2), Fan(0, math.tau / 1000, 1000), np.repeat([3.0, np.nan], 500))
    assert seen.share() == pytest.approx(0.5, abs=0.01)


async def test_open_space_has_none(simulate):
    assert await coverage(simulate, []) is None
