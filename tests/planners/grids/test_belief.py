import math

import numpy as np
import pytest

from robocore.geometry import FREE, OCCUPIED, ORIGIN, UNKNOWN, Pose
from robocore_planners.grids.belief import BeliefGrid
from robocore_planners.grids.raster import grid_around
from robocore_planners.grids.sweep import Sweep

BLANK = BeliefGrid.blank(grid_around(np.array([[0.0, 0.0]]), 0.1, 4))
HERE = Pose(0.05, 0.05, 0)
RULES = ["moving-average", "log-odds"]


def ring(distance):
    return Sweep(0.0, ORIGIN, ORIGIN, -math.pi, math.tau / 720, np.full(720, distance), 3.5)


def state(belief, x, y):
    grid = belief.to_grid()
    return grid.cells[grid.cell((x, y))]


def test_the_moving_average_weighs_each_value_by_its_turn():
    hits, belief = [1, 1, 0, 1, 0, 0, 1], BLANK
    for hit in hits:
        belief = belief.updated(HERE, ring(2.0 if hit else 3.0), "moving-average")
    cell = belief.to_grid().cell((2.05, 0.05))
    assert belief.chance[cell] == pytest.approx(np.average([0.5, *hits], weights=range(1, 9)))
    assert (BLANK.chance == 0.5).all()


def test_log_odds_multiply():
    belief = BLANK
    for distance in (2.0, 3.0, 2.0):
        belief = belief.updated(HERE, ring(distance), "log-odds")
    chance = belief.chance[belief.to_grid().cell((2.05, 0.05))]
    assert chance / (1 - chance) == pytest.approx(4 * 0.6 * 4, rel=1e-5)


@pytest.mark.parametrize("rule", RULES)
def test_what_stood_for_long_still_fades(rule):
    belief = BLANK
    for distance, expected, scans in ((2.0, OCCUPIED, 300), (3.0, FREE, 30)):
        for _ in range(scans):
            belief = belief.updated(HERE, ring(distance), rule)
        assert state(belief, 2.05, 0.05) == expected


@pytest.mark.parametrize("step", [0.01, -0.01])
def test_a_narrow_laser_on_a_turned_robot_maps_its_own_sector(step):
    sweep = Sweep(0.0, ORIGIN, Pose(0.5, 0, 0), -50 * step, step, np.full(101, 2.0), 3.5)
    belief = BLANK.updated(HERE._replace(theta=math.pi / 2), sweep, "log-odds")
    along = [state(belief, 0.05, y) for y in (0.25, 1.55, 2.55, 2.85)]
    assert along == [UNKNOWN, FREE, OCCUPIED, UNKNOWN]
    assert [state(belief, x, 1.55) for x in (-0.75, -0.35, 0.45, 0.85)] == [UNKNOWN, FREE, FREE, UNKNOWN]


def test_no_echo_clears_as_far_as_the_range_and_no_reading_clears_nothing():
    clear = BLANK.updated(HERE, ring(math.inf), "log-odds")
    assert [state(clear, x, 0.05) for x in (-3.25, 3.35, 3.75)] == [FREE, FREE, UNKNOWN]
    for nothing in (math.nan, -math.inf):
        assert not BLANK.updated(HERE, ring(nothing), "log-odds").readings.any()
    assert not BLANK.updated(Pose(100, -100, 0), ring(2.0), "log-odds").readings.any()
