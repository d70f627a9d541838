import numpy as np
import pytest
from scipy import ndimage

from robocore.errors import InputError
from robocore.geometry import ORIGIN, Grid, Pose
from robocore_planners.grids.clearance import clearance_map, stamp_obstacles
from robocore_planners.grids.costmap import Inflation, cost_map, with_keep_out
from robocore_planners.grids.raster import draw_disc, draw_polygon, grid_around, refined

TURNED = Pose(1.0, -2.0, 0.7)


def empty(rows=20, columns=30, origin=ORIGIN):
    return Grid(np.zeros((rows, columns), dtype=np.int8), 0.1, origin)


def box(left, bottom, right, top):
    return np.array([[left, bottom], [right, bottom], [right, top], [left, top]])


def area_in_cell(corners, row, column):
    """Sutherland-Hodgman clipping and the shoelace formula."""
    points = list(corners - (column, row))
    for axis, bound, sign in ((0, 0, 1), (0, 1, -1), (1, 0, 1), (1, 1, -1)):
        clipped = []
        for a, b in zip(points, points[1:] + points[:1], strict=True):
            depth_a, depth_b = sign * (a[axis] - bound), sign * (b[axis] - bound)
            if depth_a >= 0:
                clipped.append(a)
            if depth_a * depth_b < 0:
                clipped.append(a + (b - a) * depth_a / (depth_a - depth_b))
        points = clipped
    return (
        abs(sum(a[0] * b[1] - a[1] * b[0] for a, b in zip(points, points[1:] + points[:1], strict=True))) / 2
    )


@pytest.mark.parametrize("seed", range(20))
def test_a_polygon_takes_the_cells_that_it_overlaps(seed):
    random = np.random.default_rng(seed)
    angles = (np.arange(7) + random.random(7)) * 2 * np.pi / 7 * random.choice([-1, 1])
    star = random.uniform(0, 12, 2) + random.uniform(0.3, 9, (7, 1)) * np.c_[np.cos(angles), np.sin(angles)]
    grid = empty(10, 12, TURNED)
    draw_polygon(grid, grid.to_world(star))
    expected = [[area_in_cell(star, row, column) > 1e-12 for column in range(12)] for row in range(10)]
    assert grid.solid().tolist() == expected


def test_touching_is_not_overlapping_but_a_thin_wall_is():
    grid = empty()
    draw_polygon(grid, box(0.3, 0.6, 0.7, 0.7))
    draw_polygon(grid, box(1.01, -5, 1.011, 0.2))
    draw_polygon(grid, box(-9, -9, -8, 9))
    assert np.argwhere(grid.cells).tolist() == [[0, 10], [1, 10], [6, 3], [6, 4], [6, 5], [6, 6]]


def test_discs():
    grid = empty(origin=TURNED)
    for centre, radius in (((0.55, 0.55), 0.06), ((1.22, 0.93), 0.001), ((0, 0), 0.1), ((-4, 50), 1)):
        draw_disc(grid, TURNED.compose(Pose(*centre)).point, radius)
    assert np.argwhere(grid.cells).tolist() == [[0, 0], [4, 5], [5, 4], [5, 5], [5, 6], [6, 5], [9, 12]]


def test_a_grid_around_points():
    grid = grid_around(np.array([[-1.2, 0.1], [2.1, 0.6]]), 0.5, 1.0)
    assert (grid.origin, grid.cells.shape, grid.cells.any()) == (Pose(-2.5, -1.0), (6, 12), False)
    with pytest.raises(InputError, match="needs more than"):
        grid_around(np.array([[0, 0], [1e6, 1e6]]), 0.05, 1.0)


def test_refining_keeps_the_map_in_place():
    grid = Grid(np.array([[0, 100]], dtype=np.int8), 0.1, TURNED)
    fine = refined(grid, 0.05)
    assert (fine.cells.tolist(), fine.resolution, fine.origin) == ([[0, 0, 100, 100]] * 2, 0.05, TURNED)
    assert refined(grid, 0.099) is grid


def test_clearance_from_walls_unknown_cells_and_the_border():
    grid = empty()
    grid.cells[10, 10], grid.cells[10, 20], grid.cells[10, 13] = 100, -1, 50
    assert clearance_map(grid)[10, [0, 10, 11, 13, 20, 22]] == pytest.approx([0.05, 0, 0.05, 0.25, 0, 0.15])
    assert clearance_map(grid)[13, 14] == pytest.approx(0.45)


def test_stamping_agrees_with_a_fresh_clearance_map():
    grid = empty(60, 70)
    stamped = clearance_map(grid)
    cells = np.random.default_rng(1).integers(0, (60, 70), (12, 2))
    stamp_obstacles(stamped, np.vstack([cells, [[-3, 5], [30, 500], [30, -500]]]), 0.1, 0.62)
    grid.cells[tuple(cells.T)] = 100
    fresh = clearance_map(grid)
    assert np.array_equal(np.minimum(stamped, 0.62), np.minimum(fresh, 0.62))
    assert (stamped >= fresh).all()


def test_costs_fall_from_lethal_to_comfort():
    clearance = np.array([[0, 0.34, 0.35, 0.4, 0.45, 0.7, 0.95, 3]], dtype=np.float32)
    assert cost_map(clearance, Inflation(0.35, 0.45, 0.95))[0] == pytest.approx(
        [np.inf, np.inf, 8, 6, 4, 1.75, 1, 1]
    )
    cells = np.array([[100, 0, 50, 0, 0, 0, 0, 0]], dtype=np.int8)
    assert cost_map(clearance, Inflation(0, 0, 0), cells)[0, :3].tolist() == [np.inf, 1, 3]


def test_keep_out_zones_are_solid_in_a_copy():
    grid = empty()
    assert with_keep_out(grid, [box(1, 1, 1.5, 1.2)]).solid().sum() == 10
    assert not grid.cells.any()


@pytest.mark.parametrize("shape", [(1, 1), (1, 9), (9, 1), (70, 131), (131, 70)])
@pytest.mark.parametrize("share", [0, 0.002, 0.05, 0.6, 1])
def test_clearance_is_that_of_scipys_distance_transform(shape, share):
    solid = np.random.default_rng(0).random(shape) < share
    cells_away = ndimage.distance_transform_edt(np.pad(~solid, 1))[1:-1, 1:-1]
    expected = (np.maximum(cells_away - 0.5, 0) * 0.05).astype(np.float32)
    np.testing.assert_array_equal(clearance_map(Grid((100 * solid).astype(np.int8), 0.05)), expected)
