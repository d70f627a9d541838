import math
from dataclasses import replace

import numpy as np
import pytest
from rich.text import Text

from robocore.geometry import Pose, Twist
from robocore.scene import Scene
from robocore.status import Status
from robocore.view.live import live_frame
from robocore.view.terminal import TerminalMap, terminal_viewport
from tests.kernel.view.scenes import ROBOT, odd_scenes, printed, room

SCENE = Scene(ROBOT, room(), pose=Pose(2, 5))
STATUS = Status("demo", 75, Pose(2, 5), Twist(0.5), "navigate", None, "to the lab", 0.5, 0.87)


def test_without_colour_the_map_is_plain_characters():
    scene = Scene(
        ROBOT,
        room(4, 2),
        routes=[np.array([(2.1, 1.1), (3.3, 1.1)])],
        track=[(0.7, 1.1), (2.1, 1.1)],
        pose=Pose(2.1, 1.1, math.pi / 2),
    )
    lines = printed(TerminalMap(scene), 21, 6).splitlines()
    assert lines[0].strip(".") == lines[-1].strip(".") == "#" * 21
    assert lines[2] == "#  ooooooo@^@+++GGG #"


@pytest.mark.parametrize(("theta", "arrow"), [(0, "→"), (2.4, "↖"), (-math.pi, "←"), (-1.6, "↓")])
def test_the_colour_map_shows_the_heading(theta, arrow):
    shown = printed(TerminalMap(replace(SCENE, pose=Pose(2, 5, theta))), colours="256")
    assert arrow in shown and "▀" in shown and "48;5;" in shown


@pytest.mark.parametrize("scene", [SCENE, *odd_scenes()])
@pytest.mark.parametrize("colours", [None, "256"])
@pytest.mark.parametrize(("width", "height"), [(80, 24), (7, 4), (1, 1)])
def test_a_frame_fills_its_room_exactly(scene, colours, width, height):
    shown = Text.from_ansi(printed(live_frame(scene, STATUS, height), width, 50, colours)).plain
    assert [len(line) for line in shown.splitlines()] == [width] * height


def test_the_view_follows_the_robot_only_where_the_whole_map_is_illegible():
    assert len(terminal_viewport(SCENE, 80, 40).visible([(0, 0), (10, 6)])) == 2
    view = terminal_viewport(Scene(ROBOT, room(80, 60), pose=Pose(50, 20)), 80, 40)
    assert view.pixel_m == pytest.approx(0.2)
    assert view.to_pixels([(50, 20)])[0] == pytest.approx((40, 20), abs=0.5)


def test_a_frame_says_who_drives_or_why_nobody_does():
    first, *_, progress, last = printed(live_frame(SCENE, STATUS, 12)).splitlines()
    assert first.startswith("demo   1 min 15 s   battery 87%   x 2.00  y 5.00")
    assert progress.rstrip().endswith("50%  to the lab")
    assert last.split()[:4] == ["DRIVING", "navigate", "0.50", "m/s"]
    stopped = replace(STATUS, stopped_because="[/]lidar\x1b[2J\nsilent", fraction=math.nan, pose=None)
    assert [line.strip() for line in printed(live_frame(SCENE, stopped, 2)).splitlines()] == [
        "to the lab",
        "STOPPED: [/]lidar\\x1b[2J silent",
    ]
