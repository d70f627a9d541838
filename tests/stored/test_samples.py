"""What any release stored opens today with the same values; what a later one stores is refused, and kept."""

import contextlib
import json
import pkgutil
import sqlite3
from importlib.metadata import version

import numpy as np
import pytest

from robocore.errors import InputError
from robocore.files import InputFile
from robocore.geometry import FREE, OCCUPIED, Pose
from robocore.recording.format import SETUP
from robocore.recording.values import pack
from robocore_missions.mapping.recorded import RecordedLog
from robocore_missions.site.store import Stored, load_file, save_file
from tests.cli import robocore
from tests.stored import opening
from tests.stored.make import NO_SECRET, fields_of, sweep_in_a_room
from tests.stored.recordings import write_mcap


@pytest.fixture(params=opening.RELEASES)
def folder(request, tmp_path):
    return opening.copied(request.param, tmp_path)


def test_this_release_has_its_samples():
    assert version("robocore") in opening.RELEASES, "run `python -m tests.stored.make`"


def test_config(folder):
    assembly = opening.config(folder)
    config = assembly.config
    assert (config.name, config.rate_hz, config.start, config.robot.limits.speed) == (
        "Zoë",
        10,
        (1, 2, 0),
        0.5,
    )
    assert list(assembly.drivers) == ["base", "lidar"]


def test_grids(folder):
    for grid in (opening.ros_map(folder), opening.site(folder)[0]):
        assert grid.cells.tolist() == [[0, 0, 100], [-1, 0, 100]]
        assert (grid.resolution, grid.origin) == (0.25, (-1, 2, 0.5))


def test_site(folder):
    _, doors, region, gas, vibration = opening.site(folder)
    assert doors == {"entrée": Pose(1, -2, 0.5)}
    assert (region.chance[0, 2], region.readings.tolist()) == (0.875, [[0, 0, 3], [0, 0, 0]])
    assert (gas.cells, gas.form, gas.known.tolist()) == ((1, True), "ppm", [True, False])
    assert (gas.places[0], gas.values[0, 0]) == (0.25, 2.5)
    assert (vibration["pump"].rate_hz, set(vibration["pump"].levels_db)) == (2000, {-12.5})


def test_a_slam_session_is_drawn_and_extended(folder):
    slam = opening.session(folder)
    graph, grid = slam.store.graph, slam.grid()
    assert graph.nodes.all == pytest.approx(np.array([[0, 0, 0], [0.4, 0, 0], [0.8, 0, 0]]), abs=0.02)
    assert (len(graph.edges.all), graph.sightings.all[:, 3:].tolist()) == (2, [[3, 0, 0.05]] * 3)
    assert slam.store.sweeps[1].ranges == pytest.approx(sweep_in_a_room(0.4).ranges)
    walls = grid.centres(np.argwhere(grid.cells == OCCUPIED))
    assert [*walls.min(axis=0), *walls.max(axis=0)] == pytest.approx([-2, -1.5, 3, 1.5], abs=0.08)
    assert (grid.cells == FREE).sum() > 3000
    assert slam.add(sweep_in_a_room(0.6)) == pytest.approx((0.6, 0, 0), abs=0.03)


def test_schedule(folder):
    entries, [run], claim = opening.schedule(folder)
    assert [(each["name"], each["plan"], each["at"], each["cron"], each["attempt"]) for each in entries] == [
        ("rounds", "PATROL()", None, "30 13 * * *", 2),
        ("once", "WAIT(1)", "2026-01-02T12:00:00+00:00", None, 1),
    ]
    assert (run["name"], run["outcome"], run["reason"]) == ("rounds", "failed", "the battery is low")
    assert (run["due"], run["ended"]) == ("2026-01-01T13:30:00+01:00", "2026-01-01T13:31:00+01:00")
    assert claim.verdict.entry.name == "once"


def test_a_recording_decodes_maps_and_replays_to_its_end(folder):
    run, ticks = opening.recording(folder)
    assert (run.damage, run.setup.robocore, run.setup.config["name"]) == (None, folder.name, "Zoë")
    assert [tick.number for tick in ticks] == list(range(len(ticks))) and len(ticks) > 5
    assert ticks[-1].ending.outcome == "succeeded" and "base" in ticks[-1].commands
    scans = [sample.value for tick in ticks for _, key, sample in tick.readings if key.name == "scan"]
    assert len(scans[0].ranges) == 24 and scans[0].points[:, 0] == pytest.approx(3, abs=0.1)
    log = RecordedLog(folder / "run.mcap")
    assert (log.start, log.scans, log.warnings) == ((1, 2, 0), len(scans), [])
    replayed = robocore("replay", folder / "run.mcap", "--json").json  # Later code may command otherwise.
    assert (replayed["damage"], replayed["commands"]) == (None, len(ticks))


def test_every_message_that_a_recording_may_hold_is_still_where_it_was(folder):
    recorded = json.loads((folder / "messages.json").read_text())
    assert len(recorded) > 20
    for name, fields in recorded.items():
        now = fields_of(pkgutil.resolve_name(name))
        assert set(fields.split()) <= set(now), name
        assert all(has_default for field, has_default in now.items() if field not in fields.split()), name


def test_building(folder):
    progress, (crane, poses) = opening.progress(folder), opening.yard(folder)
    assert (progress.model, progress.design, progress.mishap) == ("arch.vox", "0123", None)
    assert progress.placed == ((0, 0, 0, 3, "x"),)
    assert progress.task == ((0, 0, 1, 2, "y"), (1, 0.5, 0), "carrying")
    assert (poses, crane.joints) == ([(1, 0.5, 0)], (0.25, -0.25))
    assert [(each.length, each.pose, each.z) for each in crane.pile.laid] == [(3, (2, 0.5, 0), 0)]
    assert opening.model(folder).tolist() == [[0, 0, 0], [1, 0, 0], [1, 0, 1]]


def test_batch_journal(folder):
    assert opening.batch(folder) == {2: ("failed", "stuck", {"time_s": 1.5, "truth.collisions": 1})}


def test_keys(folder):
    pair, public = opening.keys(folder)
    assert pair == (public, NO_SECRET) and public == b"Gx5-4Uc2+5d4I3vZu3NdTEiOv+j}En5f-p2XTv2B"


def replacing(old, new):
    return lambda path: path.write_text(path.read_text("utf-8").replace(old, new), "utf-8")


def later_payload(path):
    save_file(
        path,
        Stored(
            {"kind": "pose-graph", "version": 99},
            load_file(InputFile(path)).arrays | {"places": np.zeros(1), "values": np.zeros(1)},
        ),
    )


def later_schedule(path):
    with contextlib.closing(sqlite3.connect(path)) as db:
        db.executescript("PRAGMA user_version = 99; DROP TABLE about")


@pytest.mark.parametrize(
    ("name", "open_it", "make_later"),
    [
        ("robot.yaml", opening.config, replacing("version: 1", "novelty: 1\nversion: 99")),
        ("map.npz", opening.session, later_payload),
        ("site/baseline-gas.npz", opening.site, later_payload),
        ("site/doors.json", opening.site, replacing('"version": 1', '"version": 99')),
        ("schedule.db", opening.schedule, later_schedule),
        ("run.mcap", opening.recording, lambda path: write_mcap(path, {SETUP: pack({"version": 99})})),
        ("progress.json", opening.progress, replacing('"version":1', '"novelty":1,"version":99')),
        ("yard.json", opening.yard, replacing('"version":1', '"novelty":1,"version":99')),
        ("journal.jsonl", opening.batch, replacing('"version": 1', '"version": 99')),
        ("sample.key_secret", opening.keys, replacing('version = "1"', 'version = "99"')),
    ],
)
def test_a_later_version_is_refused_as_such_and_left_alone(tmp_path, name, open_it, make_later):
    folder = opening.copied(opening.RELEASES[0], tmp_path)
    make_later(folder / name)
    before = (folder / name).read_bytes()
    with pytest.raises(InputError, match=f"{name}.*version 99 needs a newer robocore") as refusal:
        open_it(folder)
    assert "afresh" not in str(refusal.value)
    assert (folder / name).read_bytes() == before
