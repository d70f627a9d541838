import pytest

from robocore.errors import InputError
from robocore.files import InputFile
from robocore_planners.formats.movingai import read_movingai_map, read_scenario
from robocore_planners.formats.obstacles import read_obstacles

MAP = "type octile\nheight 2\nwidth 3\nmap\n.@G\nST.\n"
SCENARIO = "version 1\n0\tmy maps/a.map\t3\t2\t2\t0\t0\t1\t2.5\n"


@pytest.fixture
def file(tmp_path):
    def file(text, encoding="utf-8"):
        (tmp_path / "f").write_bytes(text.encode(encoding))
        return InputFile(tmp_path / "f")

    return file


def test_obstacles(file):
    assert read_obstacles(file("Radius;X;Y\r\n0,5;-1;2\r\n", "utf-16")).tolist() == [[-1, 2, 0.5]]
    assert read_obstacles(file("x,y,radius\n")).shape == (0, 3)
    with pytest.raises(InputError, match="f:3: radius: must be above 0, not -1"):
        read_obstacles(file("x,y,radius\n0,0,1\n0,0,-1\n"))


@pytest.mark.parametrize(
    ("ending", "encoding"), [("\n", "utf-8"), (" \r\n\r\n", "utf-8-sig"), ("\r", "utf-16")]
)
def test_a_map_and_its_scenario(file, ending, encoding):
    grid = read_movingai_map(file(MAP.replace("\n", ending), encoding))
    assert grid.cells.tolist() == [[0, 100, 0], [0, 100, 0]]
    assert grid.cell((2, 0)) == (0, 2)
    [problem] = read_scenario(file(SCENARIO.replace("\n", ending), encoding), grid)
    assert problem[:3] == ((0, 2), (1, 0), 2.5)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("ST.", "S?.", r"f:6:2: '\?' is no terrain"),
        ("ST.", "ST", "f:6: the row has 2 cells"),
        ("ST.\n", "", "has 1 rows"),
        ("height 2", "height two", "f:2: height: expected a whole number"),
        ("height 2", "height 999999999", "limit"),
        ("octile", "hex", "f:1: expected 'type octile'"),
        (MAP, "", "ends before"),
    ],
)
def test_bad_maps_are_explained(file, old, new, message):
    with pytest.raises(InputError, match=message):
        read_movingai_map(file(MAP.replace(old, new)))


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("0 a.map 3 2 3 0 0 1 2", r"f:2: the start \(3, 0\) is off the map"),
        ("0 a.map 2 3 0 0 0 1 2", "for a map of 2 x 3, not one of 3 x 2"),
        ("0 a.map 3 2 0 0 0 1", "f:2: expected bucket"),
        ("", "no problems"),
    ],
)
def test_bad_scenarios_are_explained(file, line, message):
    grid = read_movingai_map(file(MAP))
    with pytest.raises(InputError, match=message):
        read_scenario(file(f"version 1\n{line}\n"), grid)
