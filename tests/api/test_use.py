"""Planners and the simulator, used through public names alone."""

import numpy as np
import pytest

from robocore import Key, mission
from robocore.files import InputFile, save_atomically
from robocore.geometry import OCCUPIED, Grid
from robocore.messages import POSE
from robocore_missions import Navigator, go_to
from robocore_planners.formats import map_files, read_ros_map
from robocore_planners.grids import Inflation, clearance_map, cost_map
from robocore_planners.search import astar
from robocore_sim import Fan, SimSensor

AHEAD = Key("room_ahead", float)


def test_a_way_is_found_on_a_saved_map(tmp_path):
    cells = np.zeros((30, 30), np.int8)
    cells[:20, 15] = OCCUPIED
    for name, content in map_files(Grid(cells, 0.1), "map", "pgm").items():
        save_atomically(tmp_path / name, content)
    grid = read_ros_map(InputFile(tmp_path / "map.yaml"))
    way = astar(cost_map(clearance_map(grid), Inflation(0.15, 0.2, 0.3)), (5, 5), (5, 25))
    assert (way[0].tolist(), way[-1].tolist()) == ([5, 5], [5, 25])
    assert way[way[:, 1] == 15, 0].min() > 20


class Rangefinder(SimSensor[float]):
    publishes = (AHEAD,)

    def measure(self):
        simulation = self.simulation
        return float(simulation.world.cast(simulation.body.pose, Fan(0.0, 0.1, 1), 10.0)[0])


@mission(needs=(POSE, Navigator, "base"))
async def approach(robot):
    async with robot.base.claim(reason="approaching") as base:
        await go_to(robot, base, (1.0, 0.0), 0.0)


async def test_a_mission_of_ones_own_drives_with_a_simulated_device_of_ones_own(simulate):
    sim = await simulate(
        approach,
        Rangefinder,
        config="builtin:navigate.yaml",
        shapes=[{"wall": [[3, -5], [3, 5]]}, {"wall": [[-3, -5], [-3, 5]]}],
        set={"devices.finder": {"driver": "Rangefinder"}, "start": [0, 0, 0]},
    )
    assert (await sim.do("APPROACH()")).outcome == "succeeded"
    assert sim.board[AHEAD] == pytest.approx(2.0, abs=0.25)
