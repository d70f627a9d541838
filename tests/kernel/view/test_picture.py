import numpy as np
import pytest
from PIL import ImageColor

from robocore.geometry import Pose
from robocore.scene import Scene
from robocore.view import drawing
from robocore.view.lettering import font, spelt, wrapped
from robocore.view.picture import round_length, run_picture
from robocore.view.viewport import Viewport
from tests.kernel.view.scenes import ROBOT, odd_scenes, room

VIEW = Viewport(left=0, top=6, pixel_m=0.02, width=500, height=300)


def test_things_are_drawn_where_they_are():
    crate = np.array([(7.0, 4.0), (8.0, 4.0), (8.0, 5.0), (7.0, 5.0)])
    route = np.array([(1.0, 3.0), (9.0, 3.0)])
    scene = Scene(ROBOT, room(), [crate], routes=[route], pose=Pose(2, 1), collisions=[(5.0, 5.0)])
    image = drawing.draw_scene(scene, VIEW).image
    for pixel, colour in {
        (375, 75): drawing.OBSTACLE.fill,
        (250, 150): drawing.ROUTE.colour,
        (450, 150): drawing.GOAL.fill,
        (100, 241): drawing.ROBOT.fill,
        (250, 50): drawing.COLLISION.colour,
        (0, 150): drawing.WALL.colour,
        (375, 225): drawing.FLOOR,
    }.items():
        assert image.getpixel(pixel) == ImageColor.getrgb(colour), pixel


def test_the_legend_has_only_what_is_in_view():
    far = np.array([(70.0, 4.0), (80.0, 4.0), (80.0, 5.0)])
    scene = Scene(ROBOT, room(), movers=[far], scan=far, track=[(1.0, 1.0), (2.0, 1.0)])
    assert [ink.label for ink in drawing.draw_scene(scene, VIEW).shown] == ["occupied", "track", "start"]


@pytest.mark.parametrize("scene", odd_scenes())
def test_any_scene_gives_a_page(scene):
    assert 1200 <= max(run_picture(scene, "title " * 50, "caption " * 500).size) <= 1400


@pytest.mark.parametrize(("at_most", "length"), [(0.07, 0.05), (1, 1), (4.9, 2), (99, 50), (130, 100)])
def test_the_scale_bar_has_a_round_length(at_most, length):
    assert round_length(at_most) == pytest.approx(length)


def test_glyphs_that_the_font_lacks_are_spelt():
    assert spelt("Büro → 90° 日\x1b") == "Buro -> 90° ?\\x1b"


def test_text_wraps_within_its_width():
    face = font(18)
    assert wrapped("one two three\nfour", face, face.getlength("one two t"), 5) == [
        "one two",
        "three",
        "four",
    ]
    lines = wrapped("w" * 500, face, 200, 2)
    assert len(lines) == 2 and lines[1].endswith("w...")
    assert all(150 < face.getlength(line) <= 200 for line in lines)
