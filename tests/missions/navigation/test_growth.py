"""Work that must not grow with the map."""

import numpy as np

from robocore.geometry import OCCUPIED, Grid
from robocore_missions.navigation import sheets
from robocore_missions.navigation.terrain import prepare_terrain
from robocore_missions.navigation.ways import Goal, find_way
from robocore_planners.grids.clearance import stamp_obstacles
from robocore_planners.grids.costmap import Inflation, cost_map

INFLATION = Inflation(0.3, 0.4, 0.8)
NOTHING = np.empty((0, 2), np.int64)


def hall(side):
    cells = np.zeros((side, side), np.int8)
    cells[20:30, 40], cells[50:60, 30:50] = OCCUPIED, 40
    return prepare_terrain(Grid(cells, 0.05), [], INFLATION)


def test_a_further_plan_prices_as_few_cells_on_a_big_map_as_on_a_small_one(monkeypatch):
    def cells_priced(terrain):
        find_way(terrain, NOTHING, (1, 1), Goal((4, 4), None, 0.1))
        sizes = []
        with monkeypatch.context() as patch:
            patch.setattr(sheets, "cost_map", lambda *given: sizes.append(given[0].size) or cost_map(*given))
            assert len(find_way(terrain, np.array([[50, 50]]), (1, 1), Goal((4, 4), None, 0.1)).points) > 50
        return sum(sizes)

    assert 0 < cells_priced(hall(100)) == cells_priced(hall(400)) < 100 * 100


def test_lent_sheets_are_as_if_made_afresh_whatever_was_lent_before():
    terrain, random = hall(100), np.random.default_rng(0)
    for count in (3, 0, 1, 5, 0):
        obstacles, clearance = random.integers(0, 100, (count, 2)), terrain.clearance.copy()
        stamp_obstacles(clearance, obstacles, 0.05, INFLATION.comfort)
        window = terrain.window(tuple(random.uniform(0, 5, 2)), 0.4)
        with terrain.sheets.lent(obstacles, window) as (room, cost):
            np.testing.assert_array_equal(room, clearance)
            np.testing.assert_array_equal(cost, cost_map(clearance, INFLATION, terrain.grid.cells))
            cost[window] = 20


def test_plans_at_the_same_time_share_no_sheet():
    terrain = hall(100)
    window = terrain.window((1, 1), 0.4)
    with terrain.sheets.lent(NOTHING, window):
        pass
    with (
        terrain.sheets.lent(NOTHING, window) as one,
        terrain.sheets.lent(np.array([[80, 80]]), window) as two,
    ):
        assert one[0][80, 80] > 0 == two[0][80, 80]
