import csv

import pytest

from robocore.errors import InputError
from robocore.files import InputFile
from robocore_planners.formats.maze import Maze, Target, read_lab, read_micromouse
from tests.shared import SHARED, needs_shared

LAB = """<Lab Name="small" Height="4" Width="6">
  <Beacon X="3" Y="1" Height="4"/>
  <Target X="3" Y="1" Radius="1"/>
  <Target X="5.0" Y="3" Radius="1"/>
  <Row Pos="2" Pattern="     |TT"/>
  <Row Pos="1" Pattern="--+  +  "/>
  <Row Pos="0" Pattern="  |HH   "/>
</Lab>
"""
TEXT = """o---o---o---o
|       | G |
o---o   o   o
|   | S     |
o---o---o---o
"""
SMALL = Maze(3, 2, frozenset({(4, 3), (1, 2), (2, 1)}), (Target(3, 1), Target(5, 3)))


def reachable(maze):
    """Each cell's moves from the start."""
    moves = {(int(maze.start.x), int(maze.start.y)): 0}
    for x, y in (queue := list(moves)):
        for dx, dy in ((1, 0), (-1, 0), (0, 1), (0, -1)):
            cell = x + 2 * dx, y + 2 * dy
            inside = 0 < cell[0] < 2 * maze.columns and 0 < cell[1] < 2 * maze.rows
            if inside and cell not in moves and (x + dx, y + dy) not in maze.walls:
                moves[cell] = moves[x, y] + 1
                queue.append(cell)
    return moves


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_both_formats_give_the_same_maze(tmp_path, encoding):
    declared = f'<?xml version="1.0" encoding="{encoding}"?>\n{LAB}'
    for reader, text in ((read_lab, declared), (read_micromouse, f"\n{TEXT}\n".replace("\n", " \r\n"))):
        (tmp_path / "maze").write_bytes(text.encode(encoding))
        assert reader(InputFile(tmp_path / "maze")) == SMALL
    assert SMALL.start == (3, 1, 0)


@pytest.mark.parametrize(
    ("old", "new", "line", "says"),
    [
        ("</Lab>", "", 7, "not valid XML"),
        ("Lab", "Grid", 1, "begins with <Lab>"),
        ("<Lab ", '<!DOCTYPE Lab [<!ENTITY a "b">]><Lab ', 1, "no DOCTYPE"),
        ("small", "&a;", 1, "undefined entity"),
        ('Width="6"', 'Width="7"', 1, "even number"),
        ('Width="6"', 'Width="1e9"', 1, "from 2 to 256"),
        ('Width="6"', "", 1, "lacks the attribute Width"),
        ("<Target", "<Beacon", 1, "no <Target>"),
        ("<Beacon", "<Wall", 2, "not supported"),
        ("<Beacon", "<Bacon", 2, "did you mean 'Beacon'"),
        ('Target X="3"', 'Target X="2"', 3, "a cell's centre"),
        ('Radius="1"', 'Radius="0"', 3, "does not fit"),
        ("5.0", "nan", 4, "X must be a number"),
        ("5.0", "7", 4, "outside the lab"),
        ('Pos="2"', 'Pos="3"', 5, "from 0 to 2"),
        ('Pos="0"', 'Pos="2"', 7, "already a row"),
        ("--+  +", "--|  +", 6, "even Pos"),
        ("--+  +  ", "--+  +  +--", 6, "outside the lab"),
        ("  |HH", " | HH", 7, "not between two cells"),
        ("  |HH", "  IHH", 7, "'I' at character 3"),
    ],
)
def test_a_malformed_lab_gets_its_line_and_cause(write, old, new, line, says):
    with pytest.raises(InputError, match=says) as raised:
        read_lab(InputFile(write("lab.xml", LAB.replace(old, new))))
    assert raised.value.place.line == line


@pytest.mark.parametrize(
    ("text", "line", "says"),
    [
        ("\n", None, "empty"),
        ("hello", 1, "begins with its north wall"),
        (TEXT[:-14], 4, "without its south wall"),
        (TEXT.replace("G |", "G  |"), 2, "14 characters, but the first has 13"),
        (TEXT.replace("|    ", "     "), 2, "the outer wall"),
        (TEXT.replace("o   o   o", "o - o   o"), 3, "'---' or a gap"),
        (TEXT.replace("o   o   o", "o       o"), 3, "a post"),
        (TEXT.replace("G", "X"), 2, "a cell"),
        (TEXT.replace("G", "S"), 2, "one S"),
        (TEXT.replace("S", " "), 4, "no cell is marked S"),
        ("\n".join(["o" + "---o" * 129] * 3), 1, "limit is 128"),
    ],
)
def test_a_malformed_micromouse_maze_gets_its_line_and_cause(write, text, line, says):
    with pytest.raises(InputError, match=says) as raised:
        read_micromouse(InputFile(write("maze.txt", text)))
    assert raised.value.place.line == line


@needs_shared
def test_every_lab_has_the_walls_and_targets_of_the_simulators_own_key():
    data = SHARED / "data/ciberrato"
    labs = [row for row in csv.DictReader((data / "index.csv").read_text().splitlines()) if row["reference"]]
    assert len(labs) == 15
    for row in labs:
        maze, key = read_lab(InputFile(data / row["file"])), (data / row["reference"]).read_text().split("\n")
        x0, y0 = int(row["start_x"]), int(row["start_y"])
        drawn = {(x, y): key[13 - y + y0][27 + x - x0] for x in range(1, 28) for y in range(1, 14)}
        cells = reachable(maze)
        assert (maze.start.point, len(cells)) == ((x0, y0), int(row["reachable_cells"]))
        seen = {
            (x, y) for x, y in maze.walls if {(x - 1, y), (x + 1, y), (x, y - 1), (x, y + 1)} & set(cells)
        }
        assert seen == {place for place, mark in drawn.items() if mark in "|-"}
        assert [drawn[x, y] for x, y, _ in maze.targets] == [str(n) for n in range(int(row["targets"]))]


@needs_shared
@pytest.mark.parametrize(
    ("name", "side", "goals", "fewest", "cells"),
    [
        ("alljapan-001-1980", 16, 4, 29, 199),
        ("japan2018hef", 32, 9, 214, 865),
        ("taiwan2016hef", 21, 4, 66, 436),
    ],
)
def test_contest_mazes_agree_with_their_table(name, side, goals, fewest, cells):
    maze = read_micromouse(InputFile(SHARED / f"data/mazes/{name}.txt"))
    moves = reachable(maze)
    assert (maze.columns, maze.rows, len(maze.targets), len(moves)) == (side, side, goals + 1, cells)
    assert min(moves[x, y] for x, y, _ in maze.targets[1:]) == fewest
