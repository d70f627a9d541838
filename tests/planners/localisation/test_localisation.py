import math

import numpy as np
import pytest

from robocore.geometry import ORIGIN, Grid, Pose, wrap
from robocore_planners.grids.sweep import Sweep
from robocore_planners.localisation.agreement import agreement
from robocore_planners.localisation.field import prepare_field
from robocore_planners.localisation.finder import Finder
from robocore_planners.localisation.particles import FEWEST, MOST
from robocore_planners.localisation.tracker import Tracker
from robocore_planners.localisation.view import view_of
from robocore_sim.world.floor import Floor
from robocore_sim.world.rays import Fan

CORNER = Pose(20, -7, 2.3)
HERE = CORNER.compose(Pose(2.03, 1.57, 0.4))
MOUNT = Pose(0.2, -0.1, 0.3)


def rooms():
    """8 x 6 m on a turned origin, with walls of one cell."""
    cells = np.pad(np.zeros((58, 78), dtype=np.int8), 1, constant_values=100)
    cells[:35, 45] = cells[40, :25] = cells[10:18, 60:64] = 100
    return Grid(cells, 0.1, CORNER)


GRID = rooms()
FIELD = prepare_field(GRID)


def sweep_at(pose, fov=math.tau):
    fan, ranges = Fan(-fov / 2, fov / 360, 360), np.full(360, np.inf)
    Floor(GRID).cast(pose.compose(MOUNT), fan, 10.0, ranges)
    return Sweep(0.0, ORIGIN, MOUNT, fan.first, fan.step, ranges, 10.0)


def assert_here(pose):
    assert pose.distance(HERE) < 0.01
    assert abs(wrap(pose.theta - HERE.theta)) < 0.005


@pytest.mark.parametrize("degrees", [360, 270, 180])
def test_a_search_finds_the_pose_past_a_box_that_the_map_lacks(degrees):
    sweep = sweep_at(HERE, math.radians(degrees))
    sweep.ranges[100:130] = 0.6
    assert_here(Finder(FIELD, None).find(sweep).pose)


@pytest.mark.parametrize("reading", [np.nan, np.inf, -np.inf, 9.0])
def test_a_search_finds_nothing_in_a_scan_that_is_not_of_this_map(reading):
    finding = Finder(FIELD, HERE).find(sweep_at(HERE)._replace(ranges=np.full(360, reading)))
    assert (finding.pose, finding.confidence) == (None, 0)


def test_a_map_without_free_space_holds_no_place():
    field = prepare_field(Grid(np.full((5, 5), -1, dtype=np.int8), 0.05))
    assert Finder(field, None).find(sweep_at(HERE)).pose is None


def test_a_beam_through_a_wall_counts_more_than_one_cut_short():
    def agreed(change):
        sweep = sweep_at(HERE)
        sweep.ranges[:90] += change
        return agreement(FIELD, view_of(sweep, 120), FIELD.origin.relative(HERE))

    assert agreed(0) == 1
    assert 0 < 3 * (1 - agreed(-0.5)) < 1 - agreed(0.5)


def test_a_rough_start_is_mended_and_the_cloud_thins_out():
    start = HERE.compose(Pose(0.2, -0.15, 0.1))
    tracker = Tracker(FIELD, start, ORIGIN, 0.2, np.random.default_rng(0))
    assert len(tracker.filter.particles) == MOST
    for step in range(5):
        assert tracker.add(sweep := sweep_at(HERE)._replace(ranges=jostled(step)))
    assert_here(tracker.map_from_odom)
    assert len(tracker.filter.particles) == FEWEST
    assert not tracker.add(sweep)


def jostled(step):
    """With someone standing in another place each time, so that every scan is news."""
    ranges = sweep_at(HERE).ranges
    ranges[60 * step : 60 * step + 40] = 0.5
    return ranges
