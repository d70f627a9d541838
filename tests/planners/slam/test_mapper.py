import math

import numpy as np
import pytest

from robocore.errors import InputError
from robocore.geometry import FREE, OCCUPIED, UNKNOWN, Pose
from robocore_planners.slam.canvas import Canvas
from robocore_planners.slam.folding import fold
from robocore_planners.slam.graph import IS_LOOP
from robocore_planners.slam.mapper import NoFit, Sighting, Slam, SlamOptions
from robocore_planners.slam.optimiser import optimise
from tests.planners.slam.drives import LAP, drive, misses, outline, ring

CORRIDOR = [{"wall": [[-100, y], [100, y]]} for y in (-1, 1)]
ROOM = [outline(-2, -2, 6, 5), {"box": [2, 1.5, 1, 0.6]}]
ROOM_LAP = [(4, 0), (4, 3), (0, 3), (0, 0)]


def mapped(sweeps, options=None):
    slam = Slam(options)
    for sweep in sweeps:
        slam.add(sweep)
    slam.finish()
    return slam


def test_drifting_odometry_is_corrected():
    truth, sweeps = drive(ring(), [*LAP, (8, 0)])
    assert sweeps[-1].odometry.distance(truth[-1]) > 5
    assert misses(mapped(sweeps), truth).max() < 0.06


def test_a_loop_closure_mends_what_was_lost_while_the_laser_was_blind():
    truth, sweeps = drive(ring(), [*LAP, (12, 0)], drift=0.012, blind=lambda p: p.y == 12 and 5 < p.x < 15)
    slam, live = Slam(), []
    for sweep, pose in zip(sweeps, truth, strict=True):
        live.append(slam.add(sweep).distance(pose))
    slam.finish()
    assert max(live) > 0.7
    assert live[-1] < 0.05
    assert misses(slam, truth).mean() < 0.1
    assert slam.loop_segments().shape == (slam.loops, 2, 2)


def test_a_corridor_is_not_mistaken_for_its_twin():
    """Two aisles 3 m apart with the same pillars, joined at the far end only."""
    pillars = [{"box": [x, y, 0.4, 0.4]} for x in range(0, 44, 4) for y in (-1.2, 1.2, 1.8, 4.2)]
    shapes = [outline(-12, -1.5, 47, 4.5), {"wall": [[-12, 1.5], [43, 1.5]]}, *pillars]
    truth, sweeps = drive(shapes, [(0, 0), (45, 0), (45, 3), (0, 3), (20, 3)], reach=8.0)
    assert misses(mapped(sweeps), truth).max() < 0.4


def test_a_plain_corridor_keeps_its_length():
    truth, sweeps = drive(CORRIDOR, [(0, 0), (30, 0)])
    end = mapped(sweeps).trajectory()[-1]
    assert end[0] == pytest.approx(truth[-1].x, abs=0.15)
    assert abs(end[1]) < 0.15


def test_landmarks_hold_what_the_laser_cannot():
    truth, sweeps = drive(CORRIDOR, [(0, 0), (30, 0)], drift=0)
    sweeps = [each._replace(odometry=Pose(1.05 * each.odometry.x)) for each in sweeps]
    slam = Slam()
    for pose, sweep in zip(truth, sweeps, strict=True):
        near = [(x, 0.9) for x in (10, 20, 30) if 0 < x - pose.x < 2]
        slam.add(sweep, [Sighting(pose.relative(Pose(*at)).point, at, 0.02) for at in near])
    slam.finish()
    assert misses(mapped(sweeps), truth).max() > 1.0
    assert misses(slam, truth).max() < 0.1


def test_slipping_wheels_and_a_reset_odometer_are_ridden_out():
    truth, sweeps = drive(ring(), LAP[:3], drift=0)
    for first, change in ((20, lambda p, at: at.compose(Pose(0.25, 0, 0.3)).compose(at.relative(p))),
                          (45, lambda p, at: at.relative(p))):  # fmt: skip
        at = sweeps[first].odometry
        sweeps[first:] = [each._replace(odometry=change(each.odometry, at)) for each in sweeps[first:]]
    assert misses(mapped(sweeps), truth).max() < 0.06


def test_the_map_has_walls_floor_and_unknown_where_they_are():
    grid = mapped(drive(ring(), LAP)[1]).grid()

    def around(x, y):
        row, column = grid.cell((x, y))
        return set(grid.cells[row - 1 : row + 2, column - 1 : column + 2].ravel().tolist())

    assert all(OCCUPIED in around(x, 1.45) for x in np.arange(2, 18, 0.1))
    assert all(around(x, 0.5) == {FREE} for x in np.arange(2, 18, 0.1))
    assert around(10, 6) == {UNKNOWN}


def test_a_map_that_was_redrawn_equals_one_drawn_once():
    slam = mapped(drive(ring(), LAP[:2])[1])
    slam.grid()
    slam.store.graph.nodes.all[:] += (0.4, -9.3, 0.0)
    redrawn, once = slam.grid(), Canvas(0.05, 20.0, 0.0).grid(slam.store)
    for kind in (FREE, OCCUPIED):
        places = [grid.centres(np.argwhere(grid.cells == kind)) for grid in (redrawn, once)]
        np.testing.assert_allclose(*places, atol=1e-9)


def test_going_round_and_round_keeps_no_more_sweeps():
    few, many = (mapped(drive(ROOM, [(0, 0), *ROOM_LAP * laps])[1]) for laps in (5, 12))
    assert many.keyframes > 2 * few.keyframes
    assert len(many.store.sweeps) < 1.1 * len(few.store.sweeps)


def test_going_round_and_round_keeps_the_graph_small_and_the_map_true(monkeypatch):
    monkeypatch.setattr("robocore_planners.slam.mapper._LEAST_FOLDED", 30)
    truth, sweeps = drive(ROOM, [(0, 0), *ROOM_LAP * 24])
    slam, sizes = Slam(), []
    for pose, sweep in zip(truth, sweeps, strict=True):
        slam.add(sweep, [Sighting(pose.relative(Pose(6, 0)).point, (6, 0), 0.05)] if pose.y == 0 else [])
        graph = slam.store.graph
        sizes.append((len(graph), len(graph.edges.all), len(graph.sightings.all)))
        if len(sizes) % 100 == 0:
            slam.grid()
    early, late = (np.max(half, axis=0) for half in np.array_split(sizes, 2))
    assert (late < 1.1 * early).all()
    assert slam.keyframes > 4 * len(graph)
    assert misses(slam, truth).max() < 0.04
    assert np.cos(slam.trajectory() - truth)[:, 2].min() > math.cos(0.02)
    # What was drawn before a fold has been rubbed out or kept under its new number.
    graph.nodes.all[:] += (20.0, 0.0, 0.0)
    grid = slam.grid()
    assert grid.centres(np.argwhere(grid.cells != UNKNOWN))[:, 0].min() > 17


def test_folding_moves_nothing_and_keeps_a_loop_closed():
    slam = mapped(drive(ring(), [*LAP, (12, 0)])[1])
    graph = slam.store.graph
    before, slack = graph.nodes.all.copy(), graph.slack_from(0)
    kept = list(range(0, len(graph), 3))
    hosts, offsets = fold(graph, kept)
    optimise(graph)
    again = [
        graph.pose(host).compose(Pose(*offset)).point for host, offset in zip(hosts, offsets, strict=True)
    ]
    np.testing.assert_allclose(again, before[:, :2], atol=1e-6)
    assert (graph.slack_from(0) >= slack[kept] - 1e-9).all()
    assert graph.slack_from(0)[-1] < 20  # The way round is 76 m.
    graph.keep_edges(graph.edges.all[:, IS_LOOP] == 0)
    assert np.isfinite(graph.slack_from(0)).all()


def test_a_sweep_from_elsewhere_is_refused_and_changes_nothing():
    truth, sweeps = drive(ring(), LAP[:2])
    elsewhere = drive([outline(-0.7, -0.9, 4, 0.6), {"box": [3, 0, 0.5, 0.5]}], LAP[:2])[1][0]
    slam = Slam(SlamOptions(refuse_misfits=True))
    for number, sweep in enumerate(sweeps):
        if number == 30:
            with pytest.raises(NoFit, match="carried"):
                slam.add(sweep._replace(ranges=elsewhere.ranges))
        slam.add(sweep)
    assert np.array_equal(slam.trajectory(), _live(sweeps).trajectory())
    assert misses(slam, truth).max() < 0.06


def _live(sweeps):
    slam = Slam()
    for sweep in sweeps:
        slam.add(sweep)
    return slam


@pytest.mark.parametrize("reading", [math.inf, -math.inf, math.nan, 0.0])
def test_sweeps_without_a_surface_leave_the_odometry(reading):
    sweeps = [each._replace(ranges=np.full(180, reading)) for each in drive([], LAP[:3])[1]]
    slam = mapped(sweeps)
    np.testing.assert_allclose(slam.trajectory()[:, :2], [each.odometry.point for each in sweeps], atol=1e-6)
    assert OCCUPIED not in slam.grid().cells


def test_a_map_too_large_for_its_cells_is_refused():
    with pytest.raises(InputError, match="too many cells"):
        mapped(drive(ring(), LAP[:3])[1], SlamOptions(resolution=0.001)).grid()
