import json

import numpy as np
import pytest

from robocore import InputError, Pose, mission
from robocore_missions.site import store
from robocore_missions.site.cartographer import Cartographer, plain_map
from tests.cli import robocore

DOORS = plain_map("doors", dict[str, Pose])


@mission(needs=(Cartographer,))
async def note_door(robot, name: str):
    maps = robot.service(Cartographer)
    maps.put(DOORS, (maps.get(DOORS) or {}) | {name: Pose(1.0, 2.0, 0.5)})


async def test_a_missions_update_is_on_disk_while_the_robot_runs_and_there_in_the_next_run(
    simulate, tmp_path
):
    for name in ("front", "back"):
        sim = await simulate(note_door, set={"site.folder": tmp_path})
        await sim.do(f"NOTE_DOOR('{name}'); WAIT(1)")
    assert json.loads((tmp_path / "doors.json").read_text()) == {
        "format": "robocore-site-map",
        "version": 1,
        "data": {"front": [1, 2, 0.5], "back": [1, 2, 0.5]},
    }


def test_a_kept_grid_serves_a_robot_that_has_no_map_device(tmp_path):
    run = "run", "--config", "builtin:navigate.yaml", "--set", f"site.folder={tmp_path}", "--json"
    assert robocore(*run, "--do", "WAIT(0)").status == 0
    refused = robocore(*run, "--set", "devices.map=false", "--do", "NAVIGATE(1.2, -2.4)")
    assert "the map has an obstacle there" in refused.json["reason"]
    assert robocore("site", tmp_path, "grid", "--json").json["data"]["resolution"] == 0.05
    assert "grid.npz" in robocore("site", tmp_path).stdout


async def test_a_failed_save_keeps_the_old_map_and_the_robot_running(simulate, tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    sim = await simulate(note_door, set={"site.folder": tmp_path})
    await sim.do("NOTE_DOOR('front'); WAIT(1)")
    with monkeypatch.context() as patched:
        patched.setattr("os.fsync", full)
        assert (await sim.do("NOTE_DOOR('back'); WAIT(1)")).outcome == "succeeded"
    assert [path.name for path in tmp_path.iterdir()] == ["doors.json"]
    assert list(store.load_maps(tmp_path)["doors"][0].data) == ["front"]
    sim.service(Cartographer).close()
    assert list(store.load_maps(tmp_path)["doors"][0].data) == ["front", "back"]


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("doors.json", b'{"format": "robocore-site-map",\n oops', "doors.json:2:2: not valid JSON"),
        ("doors.json", b'{"format": "robocore-site-map", "version": 2}', "version 2 needs a newer robocore"),
        ("doors.json", b"[1, 2]", "not a site map"),
        ("grid.npz", b"PK\x03\x04 cut short", "damaged"),
    ],
)
def test_an_unreadable_map_is_refused_and_left_alone(tmp_path, name, content, cause):
    (tmp_path / name).write_bytes(content)
    run = robocore("check", "--config", "builtin:navigate.yaml", "--set", f"site.folder={tmp_path}")
    assert run.status == 2
    assert cause in run.stderr
    assert (tmp_path / name).read_bytes() == content


def test_arrays_come_back_as_they_went(tmp_path):
    levels = np.arange(6, dtype=np.float16).reshape(2, 3)
    store.save_map(tmp_path, "baseline", store.Stored({"step": 0.5}, {"levels": levels}))
    loaded, _ = store.load_maps(tmp_path)["baseline"]
    assert loaded.data == {"step": 0.5}
    np.testing.assert_array_equal(loaded.arrays["levels"], levels, strict=True)


@pytest.mark.parametrize("name", ["../outside", ".hidden", "", "a/b"])
def test_a_name_cannot_leave_the_folder(name):
    with pytest.raises(InputError):
        store.check_name(name)
