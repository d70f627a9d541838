import numpy as np
import pytest

from robocore import MAP, POSE, InputError, Pose
from robocore.files import InputFile
from robocore.geometry import FREE
from robocore.handset.readout import status_lines
from robocore.messages.mapping import LOCALISATION
from robocore.plain_data import to_plain
from robocore.remote.telemetry import Telemetry
from robocore_missions.mapping.session import load_session, save_session
from robocore_missions.site.store import Stored, load_file, save_file
from robocore_planners.formats.rosmap import read_ros_map
from robocore_planners.slam.mapper import NoFit, Slam, SlamOptions
from tests.cli import robocore
from tests.planners.slam.drives import LAP, drive, misses, ring

CONFIG = "builtin:explore.yaml"


@pytest.fixture
def saved(tmp_path):
    slam = Slam()
    for sweep in drive(ring(), LAP[:2])[1]:
        slam.add(sweep)
    save_session(tmp_path / "map.npz", slam)
    return tmp_path / "map.npz", slam


def test_a_saved_map_opens_as_it_was(saved):
    path, slam = saved
    before, after = slam.grid(), load_session(path, SlamOptions(), Pose()).grid()
    assert after.origin == before.origin
    assert np.array_equal(after.cells, before.cells)


def test_a_saved_map_is_extended_from_a_roughly_known_start(saved):
    path, first = saved
    truth, sweeps = drive(ring(), [(15, 0), *LAP[1:], (5, 0)])
    slam = load_session(path, SlamOptions(), truth[0].compose(Pose(0.6, -0.3, 0.2)))
    for sweep in sweeps:
        slam.add(sweep)
    slam.finish()
    assert misses(slam, truth).max() < 0.06
    assert (slam.grid().cells == FREE).sum() > 2 * (first.grid().cells == FREE).sum()


def test_a_start_that_does_not_fit_is_refused(saved):
    slam = load_session(saved[0], SlamOptions(), Pose(10, 0, 1.57))
    with pytest.raises(NoFit, match=r"start \(10, 0, 1.57\)"):
        slam.add(drive(ring(), LAP)[1][5])
    assert slam.keyframes == saved[1].keyframes


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda data, arrays: data.update(version=2), "version 2 needs a newer"),
        (lambda data, arrays: data.update(kind="other"), "not a map that SLAM saved"),
        (lambda data, arrays: arrays.pop("edges"), "damaged"),
        (lambda data, arrays: arrays["edges"].put(1, 1e6), "do not belong together"),
        (lambda data, arrays: arrays.update(ranges=arrays["ranges"][1:]), "do not belong together"),
        (lambda data, arrays: arrays["nodes"].put(4, np.nan), "nodes are not rows of 3 numbers"),
    ],
)
def test_a_spoilt_map_is_refused_by_name(saved, spoil, cause):
    data, arrays = load_file(InputFile(saved[0]))
    spoil(data, arrays)
    save_file(saved[0], Stored(data, arrays))
    with pytest.raises(InputError, match=f"map.npz.*{cause}"):
        load_session(saved[0], SlamOptions(), Pose())


async def test_the_pose_stays_true_on_drifting_odometry(simulate):
    sim = await simulate(config=CONFIG)
    assert (await sim.do("NAVIGATE(9, 2)")).outcome == "succeeded"
    assert sim.controller.trail.at(sim.now).distance(sim.truth.pose) > 0.5
    assert sim.board[POSE].distance(sim.truth.pose) < 0.04
    assert sim.board[LOCALISATION].trusted
    assert sim.board[MAP].cells[sim.board[MAP].cell((0, 0))] == FREE


async def test_a_surveyed_station_mends_a_wrongly_told_start(simulate):
    sim = await simulate(config=CONFIG)
    assert (await sim.do("STATION(0.3, -0.2, 0.1)")).outcome == "succeeded"
    assert sim.board[POSE] == pytest.approx((0.3, -0.2, 0.1), abs=0.01)


def run(*arguments):
    return robocore("run", "--config", CONFIG, "--json", *arguments)


def test_a_carried_robot_stops_and_says_why(tmp_path):
    finished = run("--do", "NAVIGATE(9, 2)", "--fault", "base:carried=10@4", "--out", tmp_path)
    assert finished.status == 1
    assert "lost: what the laser sees contradicts the map" in finished.json["reason"]
    track = np.loadtxt(tmp_path / "truth.csv", delimiter=",", skiprows=1)
    assert np.ptp(track[track[:, 0] > 4.1, 1:3], axis=0).max() < 0.5


def test_the_map_is_kept_and_extended_from_run_to_run_and_replays(tmp_path):
    keep = ("--set", f"mapping.folder={tmp_path / 'kept'}")
    first = run(*keep, "--do", "NAVIGATE(3, 1)")
    area = (read_ros_map(InputFile(tmp_path / "kept/map.yaml")).cells == FREE).sum()
    second = run(*keep, "--start=3,1,2", "--do", "NAVIGATE(9, 2)", "--out", tmp_path / "out", "--record")
    assert (first.status, second.status) == (0, 0)
    assert second.json["mapping"]["keyframes"] > first.json["mapping"]["keyframes"] + 15
    for folder in ("kept", "out"):
        assert (read_ros_map(InputFile(tmp_path / folder / "map.yaml")).cells == FREE).sum() > area
    kept = (tmp_path / "kept/map.npz").read_bytes()
    assert robocore("replay", tmp_path / "out/run.mcap", "--check", "--json").json["identical"]
    assert (tmp_path / "kept/map.npz").read_bytes() == kept


def test_an_unknown_laser_is_a_config_error():
    finished = run("--set", "mapping.laser=lider")
    assert finished.status == 2
    assert "lidar" in finished.stderr


def test_a_site_that_keeps_a_map_leaves_the_map_to_slam(tmp_path):
    site = ("--set", f"site.folder={tmp_path}", "--do", "WAIT(1)")
    assert robocore("run", "--config", "builtin:navigate.yaml", *site).status == 0
    assert run(*site).status == 0


def test_a_narrow_view_does_not_take_a_new_wall_for_an_old_one():
    finished = robocore("run", "--config", "builtin:depth.yaml", "--seed", 1, "--json")
    assert finished.status == 0
    assert Pose(*finished.json["truth"]["pose"]).distance((0, 0)) < 0.1


async def test_the_status_shows_how_sure_the_robot_is(simulate):
    sim = await simulate(config=CONFIG)
    telemetry = Telemetry(sim.controller)
    await sim.run_for(2)
    assert telemetry.status()["localisation"]["confidence"] > 0.9
    sim.inject("base:carried=10")
    await sim.run_for(2)
    assert "Sureness  0%: the pose is in doubt" in status_lines(to_plain(telemetry.status()))
