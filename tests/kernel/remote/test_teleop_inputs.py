"""Keys, sticks and the picture, without a robot."""

import os

import numpy as np
import pytest

from robocore.errors import DeviceError, InputError
from robocore.geometry import Grid, Pose
from robocore.handset.gamepad import AHEAD, AXIS, BUTTON, DEAD_MAN, EVENT, INITIAL, TURN, Gamepad
from robocore.handset.keyboard import HeldKey, KeyReader
from robocore.handset.pilot import Pilot
from robocore.handset.screen import grid_of, scene_of
from robocore.remote.telemetry import packed_grid


@pytest.mark.parametrize(
    ("pieces", "keys"),
    [
        ([b"wW\x1b[A\x1bOD"], ["w", "w", "w", "a"]),
        ([b"\x1b", b"[", b"A"], ["w"]),
        ([b"\x1b", b" "], ["", " "]),
        ([b"\x1b[1;5A\x1bOS\x1bw"], ["", "", ""]),
        ([b"\x1b[200~t w", b"\x1b[201~s"], ["", "", " ", "", "", "s"]),
    ],
)
def test_bytes_become_keys(pieces, keys):
    reader = KeyReader()
    assert [key for piece in pieces for key in reader.feed(piece)] == keys


def test_motion_ends_soon_after_the_last_repeat_or_at_another_key():
    held = HeldKey()
    held.press("w", 10.0)
    held.press("w", 10.2)
    assert (held.motion(10.49), held.motion(10.51)) == ((1, 0, 0), (0, 0, 0))
    held.press("d", 11.0)
    assert held.motion(11.0) == (0, 0, -1)
    held.press("x", 11.1)
    assert held.motion(11.1) == (0, 0, 0)


@pytest.mark.parametrize(("holonomic", "leftwards"), [(True, 1.2), (False, 0)])
def test_only_a_holonomic_base_goes_sideways(holonomic, leftwards):
    pilot = Pilot(None, {"holonomic": holonomic, "limits": {"speed": 2, "turn_rate": 1}}, None, None)
    pilot.press("+")
    pilot.press("j")
    assert pilot.wanted() == pytest.approx((0, leftwards, 0))


def test_sticks_need_the_dead_man_button_and_have_a_dead_zone(tmp_path):
    os.mkfifo(path := tmp_path / "pad")
    pad = Gamepad(path)
    descriptor = pad.open()
    with path.open("wb", buffering=0) as feed:

        def after(kind, number, value):
            event = EVENT.pack(0, value, kind, number)
            for piece in (event[:3], event[3:]):
                feed.write(piece)
                pad.read(descriptor)
            return pad.motion

        assert after(AXIS, AHEAD, -32767) == (0, 0, 0)
        assert after(BUTTON | INITIAL, DEAD_MAN, 1) == (0, 0, 0)
        assert after(BUTTON, DEAD_MAN, 1) == (1, 0, 0)
        assert after(AXIS, TURN, 4000) == (1, 0, 0)
        assert after(AXIS, TURN, 18841) == pytest.approx((1, 0, -0.5), abs=1e-3)
        assert after(BUTTON | INITIAL, DEAD_MAN, 0) == (0, 0, 0)
    with pytest.raises(DeviceError, match="unplugged"):
        pad.read(descriptor)
    pad.close()


def test_a_file_is_no_gamepad(tmp_path):
    with pytest.raises(InputError, match="No such file"):
        Gamepad(tmp_path / "js0").open()
    (tmp_path / "js0").touch()
    with pytest.raises(InputError, match="not a joystick"):
        Gamepad(tmp_path / "js0").open()


def test_the_map_and_the_rail_are_rebuilt():
    grid = Grid(np.array([[0, 100, -1], [5, 0, 0]], dtype=np.int8), 0.1, Pose(1, 2, 0.5))
    rail = {"line": [[0, 0], [4, 0]], "markers": [[1, 0]], "dock": [0, 0]}
    scene = scene_of({"pose": [1, 0, 0], "rail": rail}, [(0, 0), (1, 0), (0, 1)], grid_of(packed_grid(grid)))
    assert scene.grid.cells.tolist() == grid.cells.tolist() and scene.grid.origin == grid.origin
    assert scene.rail.line.tolist() == rail["line"] and scene.pose == Pose(1, 0, 0)
