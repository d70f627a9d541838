import numpy as np
import pytest
from PIL import Image, ImageColor

from robocore.view import drawing
from tests.cli import robocore
from tests.missions.rail.rig import CAR

TABLE_4_1 = [
    (0, 0.6), (1.907, 0.42), (3.355, 0.3), (4.495, 0.42), (5.506, 0.6),
    (5.847, 0.51), (7.308, 0.6), (8.334, 0.42), (9.282, 0.3),
]  # fmt: skip


def test_plan_speeds_gives_the_nine_rows_of_the_thesis():
    done = robocore("plan", "speeds", "--config", CAR, "--from", 0, "--to", 10, "--speed", "fast", "--json")
    assert done.json["rows"] == [pytest.approx([*row, 10], abs=0.002) for row in TABLE_4_1]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--speed", "quick"], "--speed: unknown speed"),
        (["--direction", "0"], "--direction: expected 1 or -1"),
        (["--from", "141"], "--from: 141 is off the rail"),
        (["--to", "nan"], "--to: expected numbers"),
        (["--to", "1e300"], "1000 laps"),
        (["--laps", "1", "--set", "rail.circular=false"], "this rail is open"),
        (["--set", "rail.base=200"], "rail.base: is off the rail"),
        (["--set", "sim.rail.obstacles=[{at: 200}]"], "at: is off the rail"),
        (["--set", "start=[20,5,0]"], "not on the rail"),
    ],
)
def test_plan_speeds_names_what_is_wrong(flags, cause):
    done = robocore("plan", "speeds", "--config", CAR, "--from", 0, "--to", 10, *flags)
    assert done.status == 2
    assert cause in done.stderr


def test_a_run_leaves_its_track_and_a_picture_of_the_rail(tmp_path):
    obstacle = "sim.rail.obstacles=[{at: 50}]"
    done = robocore("run", "-c", CAR, "--do", "GOTO(8)", "--set", obstacle, "--out", tmp_path, "--json")
    assert done.json["truth"]["rail_m"] == pytest.approx(8, abs=0.02)
    radius = 1.011 / (np.pi / 2)
    last = np.loadtxt(tmp_path / "truth.csv", delimiter=",", skiprows=1)[-1]
    assert last[1:] == pytest.approx([6.297 + radius, radius + 0.692, np.pi / 2], abs=0.02)
    colours = {colour for _, colour in Image.open(tmp_path / "run.png").convert("RGB").getcolors(2**20)}
    for ink in (drawing.RAIL, drawing.MARKER, drawing.DOCK, drawing.OBSTACLE):
        assert ImageColor.getrgb(ink.fill or ink.colour) in colours
