import math

import numpy as np
import pytest
from scipy import ndimage

from robocore.geometry import OCCUPIED, UNKNOWN, Grid, Pose
from robocore.scene import Scene
from robocore.view.cells import UNKNOWN_BYTE, known_bounds, sample_cells
from robocore.view.framing import worth_showing
from robocore.view.viewport import Bounds, Viewport
from tests.kernel.view.scenes import ROBOT, room


@pytest.mark.parametrize("theta", [0.0, -1.0, math.pi / 4, 3.14])
@pytest.mark.parametrize("pixels", [23, 90, 211, 600])
def test_a_thin_wall_stays_closed_at_any_scale_and_angle(theta, pixels):
    cells = np.zeros((160, 240), dtype=np.int8)
    cells[20:-20, 20:-20] = room().cells
    grid = Grid(cells, 0.05, Pose(3, -2, theta))
    values = sample_cells(grid, Viewport.fitting(known_bounds(grid), pixels, pixels))
    regions, _ = ndimage.label(values != OCCUPIED)
    assert 0 != regions[pixels // 2, pixels // 2] != regions[0, 0]


def test_a_turned_grid_is_shown_in_world_axes_with_y_up():
    grid = Grid(np.array([[1, 2, 3], [4, 5, 6]], dtype=np.int8), 1.0, Pose(2, 0, math.pi / 2))
    values = sample_cells(grid, Viewport(left=0, top=3, pixel_m=1, width=3, height=3))
    assert values.tolist() == [[6, 3, UNKNOWN_BYTE], [5, 2, UNKNOWN_BYTE], [4, 1, UNKNOWN_BYTE]]


def test_the_bounds_leave_out_unknown_cells():
    cells = np.full((100, 100), UNKNOWN, dtype=np.int8)
    cells[10:30, 50:60] = 0
    assert known_bounds(Grid(cells, 0.1, Pose(0, 0, math.pi / 2))) == pytest.approx((-3, 5, -1, 6))


def test_a_short_trip_gets_a_window_only_on_a_huge_map():
    track = [(2.0, 2.0), (4.0, 3.0)]
    assert worth_showing(Scene(ROBOT, room(), track=track)) == pytest.approx(Bounds(0, 0, 10, 6).grown(0.15))
    window = worth_showing(Scene(ROBOT, Grid(np.zeros((200, 200), dtype=np.int8), 1.0), track=track))
    assert (window.left, window.bottom) == pytest.approx((-3, -3))
    assert 20 < window.height < window.width < 50


def test_bare_floor_round_the_walls_is_left_out():
    cells = np.zeros((400, 400), dtype=np.int8)
    cells[180:220, 200] = OCCUPIED
    window = worth_showing(Scene(ROBOT, Grid(cells, 0.1), track=[(18.0, 15.0), (21.0, 25.0)]))
    assert 16 < window.left < 18 and 21 < window.right < 23 and 13 < window.bottom < 15 < 25 < window.top < 27
