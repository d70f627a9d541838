import math

import pytest

from robocore import InputError
from robocore.config.settings import builtin_configs
from robocore.files import InputFile
from robocore_planners.formats.regions import read_regions
from robocore_planners.regions.graph import Door, Spot

TWO = """version: 1
regions:
  1:
    corners: [[0, 0], [4, 4]]
    neighbours: {2: [4, 1]}
  2:
    corners: [[4, 0], [10, 2]]
"""


@pytest.fixture(scope="module")
def floor():
    return read_regions(InputFile(builtin_configs() / "worlds/floor_regions.yaml"))


def test_a_point_belongs_to_its_region_or_the_nearest(floor):
    points = [(0, 0), (5, 2), (10, 2), (13, 2), (-5, 0), (7, -4)]
    assert [floor.nearest(point).id for point in points] == [1, 4, 5, 3, 1, 2]
    assert floor.regions[1].depth((-5, 0)) == -2


def test_the_shortest_way_depends_on_where_in_the_regions_its_ends_are(floor):
    west, east = floor.ways(Spot(2, (4, 0)), [Spot(5, (8, 6)), Spot(5, (16, 4))])
    assert (west.regions, east.regions) == ((2, 4, 5), (2, 3, 5))
    assert east.length == pytest.approx(8 + math.hypot(3, 3) + math.hypot(1, 1))


def test_shut_doors_lead_to_another_way_or_none(floor):
    start, goals, shut = Spot(1, (0, 1)), [Spot(3, (14, 0))], [Door((2, 3), (12, 0))]
    assert floor.ways(start, goals, shut)[0].regions == (1, 4, 5, 3)
    shut.append(Door((3, 5), (15, 3)))
    assert floor.ways(start, goals, shut) == [None]
    assert floor.visiting_order(start, [3, 2, 1], shut) == [1, 2, 3]


def test_the_order_starts_where_the_robot_is(floor):
    assert floor.visiting_order(Spot(1, (0, 0)), [5, 4, 3, 2, 1]) == [1, 2, 3, 5, 4]
    assert floor.visiting_order(Spot(3, (14, 0)), [1, 2, 3]) == [3, 2, 1]


def test_what_a_file_leaves_out_is_worked_out(write):
    text = TWO.replace("{2: [4, 1]}", "[2]").replace(
        "[[0, 0], [4, 4]]", "[[4, 0], [4, 2], [-8, 2], [-8, 9], [-9, 9], [-9, 0], [4, 0]]"
    )
    graph = read_regions(InputFile(write("r.yaml", text)))
    assert graph.regions[2].looks == ((7, 1),)
    assert graph.regions[1].depth(graph.regions[1].looks[0]) > 0.9
    assert graph.ways(Spot(2, (7, 1)), [Spot(1, (0, 1))])[0].doors == (Door((1, 2), (4, 1), marked=False),)


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ("version: 1\n", "", None, "has 'version: 1'"),
        ("version: 1", "version: 2", 1, "reads version 1, not 2"),
        ("{2: [4, 1]}", "[2, 7]", 5, "unknown neighbour 7; the regions are 1, 2"),
        ("{2: [4, 1]}", "[1]", 5, "its own neighbour"),
        ("{2: [4, 1]}", "2", 5, "expected ids"),
        ("{2: [4, 1]}", "[]", 6, "disconnected: no chain of neighbours leads here from region 1"),
        ("[4, 1]}", "[4, 3.5]}", 5, "the door at (4, 3.5) is 1.50 m from region 2"),
        ("{2: [4, 1]}\n  2:\n    corners: [[4,", "[2]\n  2:\n    corners: [[7,", 5, "3.00 m apart"),
        ("[[4, 0], [10, 2]]", "[[3, 0], [10, 2]]", 7, "overlaps region 1, around (3.5, 1)"),
        ("[[4, 0], [10, 2]]", "[[1, 1], [2, 2]]", 7, "overlaps region 1"),
        ("[[4, 0], [10, 2]]", "[[4, 0], [10, 0]]", 7, "nowhere 0.1 m wide"),
        ("[[4, 0], [10, 2]]", "[[4, 0], [10, 2], [10, 0], [4, 2]]", 7, "crosses itself"),
        ("[[4, 0], [10, 2]]", "[[4, 0], [10, .nan]]", 7, "expected a point"),
        ("[[4, 0], [10, 2]]", "[4, 0, 10, 2]", 7, "expected a point"),
        ("    corners: [[4, 0], [10, 2]]", "    name: hall", 6, "corners: expected a list of 2"),
        ("neighbours:", "neighbors:", 5, "did you mean 'neighbours'?"),
        ("    neighbours", "    look_from: [[5, 1]]\n    neighbours", 5, "(5, 1) is not inside region 1"),
        ("  2:\n", "  hall:\n", 6, "whole number"),
        ("  2:\n", "  01:\n", 6, "region 1 is given twice"),
    ],
)
def test_a_mistake_is_named_with_its_line(write, old, new, line, cause):
    path = write("r.yaml", TWO.replace(old, new))
    with pytest.raises(InputError) as raised:
        read_regions(InputFile(path))
    assert cause in str(raised.value)
    assert raised.value.place[:2] == (str(path), line)
