import math

import numpy as np
import pytest
from pydantic import ValidationError

from robocore.config import BadSetting
from robocore.errors import InputError
from robocore.geometry import OCCUPIED, Pose, Twist
from robocore.scene import Scene
from robocore_sim.drivers.base import SimDifferential
from robocore_sim.drivers.known_map import SimMap
from robocore_sim.drivers.laser import SimLaser
from robocore_sim.world.rays import Fan
from tests.sim.bench import OBLONG, Bench, base
from tests.sim.reference import Clutter

WORLD = {
    "shapes": [{"box": (3, 0, 1, 1)}, {"circle": (0, -2, 0.5), "mapped": False}],
    "movers": [{"route": [(-2, 0), (-2, 3)]}],
}


def solid(grid, point):
    return grid.cells[grid.cell(point)] == OCCUPIED


def test_one_seed_gives_one_run_whether_watched_or_not(tmp_path):
    def run(name, seed, watched):
        bench = Bench(WORLD, seed=seed, out=tmp_path / name, base=(SimDifferential, {}), lidar=(SimLaser, {}))

        def control(now):
            if watched:
                bench.sim.draw(Scene(bench.config.robot.outline))
                bench.sim.summary()
            return Twist(0.5, 0, math.sin(now))

        scans = b"".join(scan.ranges.tobytes() for scan in bench.run(4, control).values("lidar"))
        return (tmp_path / name / "truth.csv").read_bytes(), scans, bench.values("base")

    first = run("a", 1, False)
    assert run("b", 1, True) == first
    assert all(other != same for other, same in zip(run("c", 2, False), first, strict=True))


def test_truth_csv_has_a_row_for_every_tick(tmp_path):
    Bench(start=(1, -2, 0), out=tmp_path, base=base()).run(1, Twist(0.3))
    lines = (tmp_path / "truth.csv").read_text().splitlines()
    assert lines[:2] == ["t,x,y,theta", "0.0000,1.000000,-2.000000,0.000000"]
    assert lines[21:] == ["1.0000,1.255000,-2.000000,0.000000"]
    assert [path.name for path in tmp_path.iterdir()] == ["truth.csv"]


def test_constructing_writes_nothing(tmp_path):
    Bench(WORLD, out=tmp_path / "out", base=base())
    assert not list(tmp_path.iterdir())


def test_the_map_lacks_what_is_unmapped_and_has_a_margin():
    (grid,) = Bench(WORLD, map=(SimMap, {})).run(0.2).values("map")
    assert [solid(grid, point) for point in [(3.45, 0.45), (3.55, 0), (0, -2), (-2, 0)]] == [1, 0, 0, 0]
    assert grid.contains((8.4, 5.4)) and not grid.contains((8.7, 0))


def test_open_space_has_no_map_unless_one_is_named(tmp_path):
    assert Bench(map=(SimMap, {})).run(0).values("map") == []
    named = {"file": Clutter(0, tmp_path).settings["file"]}
    assert Bench(map=(SimMap, named)).run(0).values("map")[0].cells.shape == (24, 32)


def test_a_csv_of_discs_is_a_world(tmp_path):
    (tmp_path / "posts.CSV").write_text("x,y,radius\n2,0,0.075\n0,3,0.5\n")
    world = Bench({"file": tmp_path / "posts.CSV"}).sim.world
    assert world.cast(Pose(), Fan(0, math.pi / 2, 3), 9.0) == pytest.approx([1.925, 2.5, np.inf])
    assert solid(world.known_map, (0, 3))


def test_walls_have_flat_ends_and_whole_joints_and_boxes_turn():
    shapes = [
        {"wall": [(1, 0), (4, 0)]},
        {"wall": [(-3, 2), (-2, 2), (-2, 3)], "thickness": 0.4},
        {"box": (0, 5, 2, 2), "theta": math.pi / 4},
    ]
    ranges = Bench({"shapes": shapes}).sim.world.cast(Pose(), Fan(0, math.pi / 4, 4), 9.0)
    assert ranges == pytest.approx([1, np.inf, 5 - math.sqrt(2), math.sqrt(8) - 0.2])


def test_the_picture_shows_the_truth():
    bench = Bench(WORLD, base=base()).run(6, Twist(0.5))
    bench.sim.draw(scene := Scene(bench.config.robot.outline))
    assert scene.pose == bench.poses[6]
    assert (scene.track[0], scene.track[-1]) == ((0, 0), scene.pose.point)
    assert scene.collisions == [pytest.approx((2.5, 0), abs=0.001)]
    assert [outline.mean(axis=0) for outline in scene.obstacles + scene.movers] == [
        pytest.approx((0, -2)),
        pytest.approx((-2, 3)),
    ]
    assert solid(scene.grid, (3, 0))
    scene.grid = own = object()
    bench.sim.draw(scene)
    assert scene.grid is own


@pytest.mark.parametrize(
    "world",
    [
        {"shapes": [{"box": (0, 0, 9, 9)}]},
        {"shapes": [{"box": (0.1, 0, 0.05, 0.05)}]},
        {"shapes": [{"circle": (0, 0, 9)}]},
        {"shapes": [{"circle": (0.1, 0, 0.01)}]},
        {"shapes": [{"wall": [(0, -5), (0, 5)]}]},
        {"movers": [{"route": [(0.5, 0), (3, 0)]}]},
    ],
)
@pytest.mark.parametrize("robot", [{"radius": 0.3}, OBLONG])
def test_a_start_inside_something_is_refused(world, robot):
    with pytest.raises(InputError, match=r"start: at \(0, 0\) the robot would start inside"):
        Bench(world, robot=robot)


def test_a_start_off_the_map_or_on_a_solid_cell_is_refused(tmp_path):
    world = {"file": Clutter(0, tmp_path).settings["file"]}
    with pytest.raises(InputError, match="beyond the map's border"):
        Bench(world, start=(50, 0, 0))
    grid = Bench(map=(SimMap, world)).run(0).values("map")[0]
    with pytest.raises(InputError, match="occupied or unknown"):
        Bench(world, robot={"radius": 0.01}, start=grid.centres(np.argwhere(grid.solid()))[0].tolist())


def test_an_unknown_kind_of_file_is_refused():
    with pytest.raises(BadSetting, match=r"must end in \.yaml") as caught:
        Bench({"file": "map.pgm"})
    assert caught.value.keys == ("world", "file")


@pytest.mark.parametrize(
    ("shape", "message"),
    [
        ({}, "exactly one of"),
        ({"box": (5, 5, 1, 1), "circle": (5, 5, 1)}, "exactly one of"),
        ({"circle": (5, 5, 1), "theta": 1}, "only a box"),
        ({"circle": (5, 5, -1)}, "greater than 0"),
        ({"wall": [(5, 5), (5, 5)]}, "2 different points"),
    ],
)
def test_a_bad_shape_is_refused(shape, message):
    with pytest.raises(ValidationError, match=message):
        Bench({"shapes": [shape]})
