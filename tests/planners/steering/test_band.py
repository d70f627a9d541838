import numpy as np
import pytest

from robocore_planners.steering.band import Band

BODY, INFLUENCE = 0.2, 0.5
NOTHING = np.empty((0, 2))


def settled(points, obstacles, ticks=100):
    band = Band(np.array(points, dtype=float), BODY, INFLUENCE)
    for _ in range(ticks):
        band.relax(obstacles)
    return band


def wall(start, end):
    return np.linspace(start, end, 200)


def gaps(band):
    return np.hypot(*np.diff(band.centres, axis=0).T)


def test_tension_straightens_it_between_its_pinned_ends():
    band = settled([(0, 0), (1, 1), (2, -1), (3, 0)], NOTHING)
    assert band.centres[[0, -1]].tolist() == [[0, 0], [3, 0]]
    assert np.abs(band.centres[:, 1]).max() < 1e-3


def test_an_obstacle_pushes_it_aside_and_it_returns_when_that_goes():
    post = np.array([[1.5, 0.05]])
    band = settled([(0, 0), (3, 0)], post)
    assert band.snapped_at is None
    assert band.centres[:, 1].min() < -0.4
    assert band.radii == pytest.approx(np.minimum(np.hypot(*(band.centres - post).T) - BODY, INFLUENCE))
    assert np.abs(settled(band.centres, NOTHING).centres[:, 1]).max() < 1e-3


def test_bubbles_crowd_in_a_door_and_overlap_all_the_way_through_its_middle():
    door = np.concatenate([wall((1.5, 0.35), (1.5, 3)), wall((1.5, -0.15), (1.5, -3))])
    band = settled([(0, 0), (3, 0)], door)
    assert (gaps(band) <= band.radii[1:] + band.radii[:-1]).all()
    assert np.interp(1.5, *band.centres.T) == pytest.approx(0.1, abs=0.01)
    assert gaps(band).min() < 0.12
    before = band.centres.copy()
    band.relax(door)
    assert band.centres == pytest.approx(before, abs=1e-3)


def test_spare_bubbles_are_removed():
    assert 11 <= len(settled(np.linspace((0, 0), (3, 0), 150), NOTHING).centres) <= 26


@pytest.mark.parametrize("opening", [0.0, 0.35])
def test_it_snaps_at_a_gap_narrower_than_the_robot(opening):
    shut = np.concatenate([wall((1.5, side * opening / 2), (1.5, side * 3)) for side in (1, -1)])
    band = settled([(0, 0), (3, 0)], shut, ticks=6)
    assert 1.25 < band.centres[band.snapped_at, 0] <= 1.5


def test_it_may_leave_a_start_that_is_too_near_a_wall():
    band = settled([(0, 0), (2, -1)], wall((-1, 0.17), (3, 0.17)))
    assert band.radii[0] == pytest.approx(-0.03, abs=1e-3)
    assert band.snapped_at is None


def test_bubbles_that_the_robot_has_passed_are_dropped():
    band = Band(np.linspace((0, 0), (1, 0), 6), BODY, INFLUENCE)
    band.start_at((0.45, 0.0))
    assert band.centres[:, 0] == pytest.approx([0.45, 0.6, 0.8, 1.0])


def test_a_band_of_no_length_is_whole():
    band = settled([(1, 1), (1, 1), (1, 1)], NOTHING, ticks=1)
    assert (band.centres.tolist(), band.snapped_at) == ([[1, 1], [1, 1]], None)
