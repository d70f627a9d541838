import io
import math

import numpy as np
import pytest
from PIL import Image, ImageSequence
from ruamel.yaml import YAML

from robocore.errors import InputError
from robocore.files import InputFile
from robocore.geometry import Grid, Pose
from robocore_planners.formats.export import map_animation, map_files
from robocore_planners.formats.rosmap import read_ros_map
from robocore_planners.formats.textmap import read_text_map

GRID = Grid(np.array([[0, 100, -1], [-1, 0, 0]], np.int8), np.float64(0.05), Pose(-1.25, 1e-7, 0.3))


@pytest.mark.parametrize("kind", ["pgm", "png"])
@pytest.mark.parametrize("name", ["map", 'Büro #1: "west"'])
def test_a_ros_map_comes_back_as_it_was(tmp_path, kind, name):
    for file, content in map_files(GRID, name, kind).items():
        (tmp_path / file).write_bytes(content)
    back = read_ros_map(InputFile(tmp_path / f"{name}.yaml"))
    assert (back.cells.tolist(), back.resolution, back.origin) == (GRID.cells.tolist(), 0.05, GRID.origin)


@pytest.mark.parametrize("kind", ["pgm", "png"])
def test_unknown_stays_unknown_by_the_thresholds_alone_as_in_nav2(kind):
    files = map_files(GRID, "map", kind)
    fields = YAML(typ="safe").load(files["map.yaml"])
    assert (fields["mode"], repr(fields["negate"])) == ("trinary", "0")
    darkness = 1 - np.asarray(Image.open(io.BytesIO(files[fields["image"]])))[::-1] / 255
    cells = np.select([darkness > fields["occupied_thresh"], darkness < fields["free_thresh"]], [100, 0], -1)
    assert cells.tolist() == GRID.cells.tolist()


def test_a_bmp_has_north_at_the_top():
    ((name, content),) = map_files(GRID, "map", "bmp").items()
    image = Image.open(io.BytesIO(content))
    assert (name, image.format) == ("map.bmp", "BMP")
    assert np.asarray(image).tolist() == [[205, 254, 254], [254, 0, 205]]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_text_keeps_every_value(tmp_path, encoding):
    grid = Grid(np.arange(-1, 101, dtype=np.int8).reshape(6, 17), 0.1, GRID.origin)
    text = map_files(grid, "map", "txt")["map.txt"].decode()
    (tmp_path / "map.txt").write_text(text, encoding, newline="\r\n")
    back = read_text_map(InputFile(tmp_path / "map.txt"))
    assert (back.cells.tolist(), back.resolution, back.origin) == (grid.cells.tolist(), 0.1, grid.origin)
    assert np.array_equal(np.loadtxt(io.StringIO(text))[::-1], grid.cells)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("map 1", "map 2", ":1: this is format 2"),
        ("0.05", "0", ":2: the resolution must be"),
        ("-1.25", "nan", ":3: expected '# origin X Y YAW'"),
        ("0 100 -1\n", "", ":4: the header says 2 rows, but there are 1"),
        ("100 -1\n", "10", ":6: the header says 3 columns, but this row has 2"),
        ("100", "101", ":6: a cell is a whole number from -1 to 100, not '101'"),
    ],
)
def test_a_bad_text_map_is_refused_with_its_line(tmp_path, old, new, message):
    (tmp_path / "map.txt").write_text(map_files(GRID, "map", "txt")["map.txt"].decode().replace(old, new))
    with pytest.raises(InputError, match=message):
        read_text_map(InputFile(tmp_path / "map.txt"))


def frames(gif):
    return [np.asarray(frame.convert("L")) for frame in ImageSequence.Iterator(Image.open(io.BytesIO(gif)))]


def test_a_wall_stands_still_while_the_map_grows_and_turns():
    small, large, turned = (np.zeros(shape, np.int8) for shape in [(1, 2), (4, 8), (2, 2)])
    small[0, 1] = large[1, 5] = turned[1, 0] = 100  # The square from (1, 0) to (2, 1) in each.
    grids = [Grid(small, 1.0), Grid(large, 1.0, Pose(-4, -1)), Grid(turned, 1.0, Pose(3, 0, math.pi / 2))]
    shown = frames(map_animation(grids))
    wall = np.zeros((360, 720), bool)
    wall[180:270, 450:540] = True
    assert [np.array_equal(frame == 0, wall) for frame in shown] == [True] * 3
    assert [frame[0, 0] for frame in shown] == [205, 254, 205]


def test_thin_walls_survive_shrinking_and_captions_differ():
    cells = np.zeros((40, 3000), np.int8)
    cells[:, 50::101] = 100
    first, second = frames(map_animation([Grid(cells, 0.05)] * 2, ["0 s", "10 s"]))
    assert np.count_nonzero(np.diff((first[3] == 0).astype(int)) == 1) == 30
    assert not np.array_equal(first[-28:], second[-28:])
