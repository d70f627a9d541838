import numpy as np
import pytest

from robocore.geometry import Pose
from robocore_planners.grids.occupancy import OccupancyGrid

POSE = Pose(0.05, 0.25, 0.0)


@pytest.fixture
def grid():
    return OccupancyGrid((5, 10), 0.1)


def look(grid, ranges, times=1, pose=POSE, angles=None, range_max=0.6):
    angles = np.zeros(len(ranges)) if angles is None else angles
    directions = np.c_[np.cos(angles), np.sin(angles)]
    for _ in range(times):
        grid.integrate(pose, 0 * directions, directions, np.array(ranges), range_max)


def test_two_hits_occupy_and_six_passes_clear_whatever_came_before(grid):
    look(grid, [np.inf], times=50)
    look(grid, [0.4] * 9)
    assert grid.occupied_cells().shape == (0, 2)
    look(grid, [0.4])
    assert grid.occupied_cells().tolist() == [[2, 4]]
    look(grid, [0.4], times=50)
    look(grid, [np.inf] * 9, times=5)
    assert grid.occupied(np.array([2, 2, -3, 2]), np.array([4, 3, 4, 99])).tolist() == [
        True,
        False,
        False,
        False,
    ]
    look(grid, [np.inf])
    assert len(grid.occupied_cells()) == 0
    look(grid, [0.4])
    assert grid.occupied_cells().tolist() == [[2, 4]]


@pytest.mark.parametrize(
    ("ranges", "row"),
    [
        ([0.3], [0, 0, 0, 100]),
        ([0.25], [0, 0, 0, 100]),
        ([np.inf, 0.3, np.inf], [0, 0, 0, 100, 0, 0]),
        ([0.8], [0] * 6),
        ([np.nan, -np.inf], []),
        ([], []),
    ],
)
def test_what_readings_say(grid, ranges, row):
    look(grid, ranges, times=2)
    assert grid.to_grid().cells[2].tolist() == row + [-1] * (10 - len(row))


def test_beams_are_clipped_to_the_grid(grid):
    look(grid, [5.0], times=2, range_max=np.inf)
    assert grid.to_grid().cells[2].tolist() == [0] * 10
    look(grid, [1.0], times=2, pose=Pose(0.75, 1.15, -np.pi / 2), range_max=9.0)
    assert grid.occupied_cells().tolist() == [[1, 7]]


def test_clearing_forgets(grid):
    look(grid, [0.3], times=2)
    grid.clear()
    assert (grid.to_grid().cells == -1).all()
    look(grid, [0.3], times=2)
    assert grid.occupied_cells().tolist() == [[2, 3]]


@pytest.mark.parametrize("seed", range(10))
def test_hits_land_where_the_geometry_puts_them(seed):
    random = np.random.default_rng(seed)
    grid = OccupancyGrid((40, 50), 0.1, Pose(1.0, -1.0, 0.6))
    pose = grid.origin.compose(Pose(*random.uniform(-1, 5, 3)))
    angles, ranges = random.uniform(-4, 4, 300), random.uniform(0, 6, 300)
    look(grid, ranges, times=2, pose=pose, angles=angles, range_max=5.0)
    plain = grid.to_grid()
    hits = pose.transform(ranges[:, None] * np.c_[np.cos(angles), np.sin(angles)])[ranges <= 5]
    expected = sorted({plain.cell(hit) for hit in hits if plain.contains(hit)})
    assert expected
    assert sorted(map(tuple, grid.occupied_cells().tolist())) == expected
