import enum
import math
import shutil
from dataclasses import dataclass
from typing import NamedTuple

import msgpack
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image

from robocore import Pose, Scan
from robocore.recording.values import pack, unpack
from tests.cli import robocore

RESTLESS = """
import asyncio, time
from typing import NamedTuple
from robocore import Driver, Key, behaviour

class Gust(NamedTuple):
    strength: float

WIND = Key("wind", Gust)

class Vane(Driver):
    publishes = (WIND,)

    async def open(self):
        await asyncio.sleep(0.123)

    async def run(self):
        async for _ in self.device.every(0.013):
            self.device.publish(WIND, Gust(time.perf_counter() % 0.1))

@behaviour(layer="reflex")
async def restless(robot, gain: float = 1.0):
    for turn in range(1000):
        await asyncio.sleep(0.171)
        await robot.compute(time.sleep, 0.07)
        async with robot.base.claim() as base:
            time.sleep(0.09 * (turn % 2))  # A late loop, so that the clock skips.
            base.drive(gain * robot.board[WIND].strength, robot.now % 0.1 + robot.calendar.microsecond * 1e-8)
            await base.tick()
"""


def record(*flags, out="out"):
    run = robocore("run", "--record", "--out", out, "--json", *flags)
    assert run.json["recording"]["stopped_because"] is None
    return run.json


@pytest.fixture(scope="module")
def trip(tmp_path_factory):
    out = tmp_path_factory.mktemp("trip")
    flags = "--do", "NAVIGATE(6, 1.8); NAVIGATE(900, 0)", "--fault", "lidar:silent@3..4"
    return out / "run.mcap", record("--config", "builtin:navigate.yaml", *flags, out=out)


def test_a_virtual_time_run_replays_identically_with_its_failure(trip):
    path, summary = trip
    replay = robocore("replay", path, "--check", "--json")
    assert (replay.status, replay.json["identical"]) == (0, True)
    assert replay.json["commands"] == summary["loop"]["ticks"]
    assert replay.json["steps"] == summary["steps"]
    assert replay.json["recorded"] == replay.json["replayed"]
    assert replay.json["replayed"] == {"outcome": "failed", "reason": "the goal (900, 0) is off the map"}


@pytest.mark.parametrize("gain", ["navigation.vfh.lookahead=0.9", "seed=5"])
def test_a_changed_gain_shows_the_first_command_that_differs(trip, gain):
    replay = robocore("replay", trip[0], "--check", "--set", gain, "--json")
    assert (replay.status, replay.json["identical"], replay.json["differences"]) == (1, False, 1)
    difference = replay.json["first_difference"]
    assert difference["actuator"] == "base"
    assert difference["recorded"] != difference["replayed"]
    assert (
        f"Different at {difference['time_s']:.3f} s"
        in robocore("replay", trip[0], "--check", "--set", gain).stdout
    )


def test_a_real_time_run_replays_with_its_threads_timers_and_hold_ups(write, tmp_path):
    write("restless.py", RESTLESS)
    config = "include: builtin:navigate.yaml\nplugins: [restless.py]\nbehaviours: {restless: {}}\n"
    write("robot.yaml", config + "devices: {vane: {driver: Vane}}\n")
    run = robocore("run", "--config", "robot.yaml", "--for", 2.5, "--out", "out", "--json").json
    assert run["loop"]["overruns"] > 0
    replay = robocore("replay", "out/run.mcap", "--check", "--json").json
    assert (replay["identical"], replay["commands"]) == (True, run["loop"]["ticks"])
    changed = robocore("replay", "out/run.mcap", "--check", "--set", "behaviours.restless.gain=1.1", "--json")
    assert not changed.json["identical"]


def test_a_replay_needs_none_of_the_robots_files_and_writes_none(write, tmp_path):
    write("robot/robot.yaml", "include: builtin:navigate.yaml\nsite: {folder: site}\n")
    record("--config", "robot/robot.yaml", "--do", "WAIT(1)")
    record("--config", "robot/robot.yaml", "--set", "devices.map=false", "--do", "NAVIGATE(6, 1.8)")
    shutil.rmtree(tmp_path / "robot")
    for recording in (tmp_path / "out").glob("*.mcap"):
        assert robocore("replay", recording, "--check").status == 0
    assert len(list((tmp_path / "out").glob("*.mcap"))) == 2
    assert not (tmp_path / "robot").exists()


def test_a_missing_plugin_is_named_and_found_beside_the_recording(write, tmp_path):
    plugin = write("robot/nap.py", "from robocore import mission\n\n@mission()\nasync def nap(robot): ...\n")
    write("robot/robot.yaml", "include: builtin:robots/pioneer.yaml\nplugins: [nap.py]\n")
    record("--config", "robot/robot.yaml", "--do", "NAP()")
    code = plugin.read_text()
    plugin.unlink()
    refused = robocore("replay", "out/run.mcap")
    assert (refused.status, str(plugin) in refused.stderr) == (2, True)
    write("out/nap.py", code + "# changed\n")
    replay = robocore("replay", "out/run.mcap", "--check")
    assert (replay.status, replay.logs[0]["event"]) == (0, "plugin changed since the recording")


def test_the_gif_shows_the_robot_moving(trip, tmp_path):
    assert robocore("replay", trip[0], "--gif", tmp_path / "run.gif").status == 0
    with Image.open(tmp_path / "run.gif") as film:
        assert 50 < film.n_frames <= 160
        first = np.array(film.convert("RGB"))[:-28]
        film.seek(film.n_frames - 1)
        assert (first != np.array(film.convert("RGB"))[:-28]).any()


@pytest.mark.parametrize("content", [b"", b"hello", b"\x89MCAP0\r\n" + b"\xff" * 99, None])
def test_what_is_no_recording_is_refused(tmp_path, content):
    if content is not None:
        (tmp_path / "run.mcap").write_bytes(content)
    refused = robocore("replay", tmp_path / "run.mcap", "--check")
    assert refused.status == 2
    assert refused.stderr.startswith(f"error: {tmp_path / 'run.mcap'}: ")


class Mood(enum.Enum):
    CALM = 1


class Pair(NamedTuple):
    first: object
    second: object = None


@dataclass(frozen=True)
class Box:
    content: object


LEAVES = (
    st.none() | st.booleans() | st.integers(-(2**63), 2**63) | st.floats() | st.text() | st.just(Mood.CALM)
)
NESTS = (st.lists, st.tuples, lambda inner: st.builds(Pair, inner, inner) | st.builds(Box, inner))


@settings(derandomize=True, max_examples=200, deadline=None)
@given(st.recursive(LEAVES, lambda inner: st.one_of(*(nest(inner) for nest in NESTS)), max_leaves=10))
def test_values_come_back_with_their_types(value):
    assert repr(unpack(pack(value))) == repr(value)


def test_a_scan_comes_back_bit_for_bit():
    scan = Scan(
        np.array([0.1, math.nan, math.inf, -math.inf]), np.float32(0.1), 30, -1.0, 0.5, Pose(0.1, -0.0)
    )
    back = unpack(pack(scan))
    assert back.ranges.tobytes() == scan.ranges.tobytes()
    assert (type(back.range_min), repr(back.mount)) == (np.float32, repr(scan.mount))
    np.testing.assert_array_equal(back.points, scan.points)


@pytest.mark.parametrize(
    ("module", "name"), [("os", "system"), ("subprocess", "Popen"), ("antigravity", "x")]
)
def test_a_recording_can_build_nothing_but_records(module, name):
    with pytest.raises(LookupError):
        unpack(msgpack.packb(msgpack.ExtType(4, pack([module, name, {}]))))


def test_a_scheduled_rail_run_replays_without_its_schedule(write, tmp_path):
    entries = "{go: {plan: \"RECORD('GAS'); INSPECTION('VIDEO', 1)\", at: '2030-01-07 08:00:05'}}"
    write(
        "robot.yaml",
        "include: builtin:rail.yaml\nplan: null\ncalendar_start: 2030-01-07T08:00Z\nsite: {folder: site}\n"
        f"schedule: {{file: schedule.db, time_zone: UTC, entries: {entries}}}\n",
    )
    summary = record("--config", "robot.yaml", "--for", 30)
    assert summary["schedule"]["counts"] == {"succeeded": 1}
    before = {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()}
    replay = robocore("replay", "out/run.mcap", "--check", "--json").json
    assert (replay["identical"], replay["steps"]) == (True, summary["steps"])
    assert {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()} == before
