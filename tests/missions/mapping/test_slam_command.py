import gzip
import math
import signal

import numpy as np
import pytest
from PIL import Image

from robocore.files import InputFile
from robocore.geometry import Pose
from robocore_planners.formats.rosmap import read_ros_map
from robocore_planners.slam.mapper import Slam
from robocore_sim.world.rays import Fan
from robocore_sim.world.settings import WorldSettings
from robocore_sim.world.world import World
from tests.cli import robocore
from tests.shared import SHARED, needs_shared

ROOM = [
    {"wall": [[-2, -2], [9, -2], [9, 3], [4, 3], [4, 2], [-2, 2], [-2, -2]]},
    {"box": [2, -1.3, 0.6, 0.8]},
    {"circle": [5, 1.2, 0.3]},
]
TRUE = [Pose(0.2 * step, 0, 0) for step in range(30)]
STAMPS = [f"{976052890.244111 + step * (-1) ** step:.6f}" for step in range(30)]


@pytest.fixture(scope="module")
def lines():
    """Straight down the room, with odometry that ends half a metre off."""
    world, fan = World(WorldSettings(shapes=ROOM), (0, 0)), Fan(-math.pi / 2, math.pi / 180, 180)
    odometry, lines = Pose(), []
    for pose, stamp in zip(TRUE, STAMPS, strict=True):
        numbers = " ".join(f"{each:.3f}" for each in [*world.cast(pose, fan, 20), *odometry, *odometry])
        lines.append(f"FLASER 180 {numbers} {stamp} host 0\n")
        odometry = odometry.compose(Pose(0.2, 0, 0.006))
    return lines


def slam(folder, lines, *flags):
    (folder / "log").write_bytes(gzip.compress("".join(lines).encode()))
    return robocore("slam", folder / "log", "--out", folder / "out", "--json", *flags)


def track(folder):
    return np.loadtxt(folder / "out/trajectory.tum")


def cell(folder, point):
    grid = read_ros_map(InputFile(folder / "out/map.yaml"))
    return grid.cells[grid.cell(point)] if grid.contains(point) else -1


def test_a_log_becomes_a_map_a_trajectory_and_pictures(tmp_path, lines):
    (tmp_path / "truth").write_text(f"{STAMPS[0]} {STAMPS[-1]} 5.8 0 0 0 0 0\n1 2 0 0 0 0 0 0\n")
    done = slam(tmp_path, lines, "--gif", "--resolution", 0.1, "--relations", tmp_path / "truth")
    out, error = tmp_path / "out", done.json["relations"]
    assert (done.status, done.json["scans"], done.json["warnings"]) == (0, 30, [])
    assert (error["matched"], error["given"], error["translation_m"]) == (1, 2, pytest.approx(0, abs=0.05))
    assert sorted(done.json["files"]) == sorted(path.name for path in out.iterdir())
    assert [line.split()[0] for line in (out / "trajectory.tum").read_text().splitlines()] == STAMPS
    assert track(tmp_path)[:, 1:3] == pytest.approx(np.array(TRUE)[:, :2], abs=0.05)
    assert [cell(tmp_path, point) for point in [(3, 0), (8.95, 0), (2, -1.3)]] == [0, 100, -1]
    assert read_ros_map(InputFile(out / "map.yaml")).resolution == 0.1
    with Image.open(out / "growth.gif") as film:
        assert film.n_frames == 31


def test_a_cut_log_gives_the_map_so_far_and_a_later_one_extends_it(tmp_path, lines):
    done = slam(tmp_path, [*lines[:12], lines[12][:200]])
    assert (done.status, len(track(tmp_path))) == (0, 12)
    assert "log:13: FLASER is cut off" in done.stderr
    saved = tmp_path / "out/map.npz"
    before = saved.read_bytes()
    assert slam(tmp_path, lines[10:], "--extend", saved, "--start", "40,0,0").status == 1
    assert saved.read_bytes() == before
    assert slam(tmp_path, lines[10:], "--extend", saved, "--start", "2.3,0.2,0.1").status == 0
    assert track(tmp_path)[:, 1:3] == pytest.approx(np.array(TRUE)[10:, :2], abs=0.05)
    assert cell(tmp_path, (0.5, 1)) == 0  # Only the first log saw this.


def test_ctrl_c_saves_what_is_there(tmp_path, lines, monkeypatch):
    add = Slam.add

    def interrupted(self, sweep):
        if f"{sweep.stamp:.6f}" == STAMPS[7]:
            signal.raise_signal(signal.SIGINT)
        return add(self, sweep)

    monkeypatch.setattr(Slam, "add", interrupted)
    done = slam(tmp_path, lines)
    assert (done.status, done.json["interrupted"], len(track(tmp_path))) == (1, True, 8)
    assert cell(tmp_path, (3, 0)) == 0


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--resolution", "nan"], "--resolution: expected"),
        (["--extend", "map.npz"], "needs --start"),
        (["--relations", "absent"], "absent: no such file"),
        (["--out", __file__], "not a folder"),
    ],
)
def test_bad_flags_are_refused_before_anything_is_written(tmp_path, lines, flags, message):
    done = slam(tmp_path, lines, *flags)
    assert (done.status, (tmp_path / "out").exists()) == (2, False)
    assert message in done.json["error"]


def test_a_depth_cameras_recording_replays_and_is_mapped_even_when_cut(tmp_path):
    run = ["--config", "builtin:depth.yaml", "--start=5,0,0", "--do", "NAVIGATE(6.2, 0)", "--record"]
    assert robocore("run", *run, "--out", tmp_path).status == 0
    recording, truth = tmp_path / "run.mcap", np.loadtxt(tmp_path / "truth.csv", delimiter=",", skiprows=1)
    assert robocore("replay", recording, "--check", "--json").json["identical"]
    whole = robocore("slam", recording, "--out", tmp_path / "out", "--json").json
    stamps, x = track(tmp_path)[:, :2].T
    assert (whole["warnings"], stamps[0]) == ([], 0)
    assert np.diff(stamps) == pytest.approx(0.1)
    assert x == pytest.approx(np.interp(stamps, truth[:, 0], truth[:, 1]), abs=0.05)
    recording.write_bytes(recording.read_bytes()[: recording.stat().st_size * 2 // 3])
    cut = robocore("slam", recording, "--out", tmp_path / "out", "--json").json
    assert 0 < cut["scans"] < whole["scans"]
    assert "cut short" in cut["warnings"][0]


@needs_shared
def test_the_intel_lab_from_raw_odometry(tmp_path):
    data = SHARED / "data/slam"
    flags = "--out", tmp_path, "--relations", data / "intel_910.matched.relations", "--json"
    error = robocore("slam", data / "intel_raw_910.clf", *flags).json["relations"]
    assert error["matched"] == 90
    assert error["translation_m"] <= 0.04
    assert error["rotation_deg"] <= 0.6
