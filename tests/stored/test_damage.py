"""A damaged file gives a result or a message that names it, and a refused one is left as it was."""

import contextlib
import gzip
import io
import json
import sqlite3

import numpy as np
import pytest
from mcap.writer import CompressionType
from PIL import Image

from robocore.errors import InputError, RobocoreError
from robocore.files import InputFile
from robocore.files.lines import LongFile
from robocore.recording.format import SETUP, pack_setup
from robocore.recording.reader import RecordedRun
from robocore.recording.replay import replay
from robocore.recording.values import pack, unpack
from robocore_missions.mapping.recorded import RecordedLog
from robocore_missions.site.store import FORMAT, Stored, load_file, load_maps, save_map
from robocore_planners.formats.carmen import CarmenLog
from robocore_planners.formats.picture import read_picture
from robocore_planners.formats.vox import parse_vox, vox_bytes
from robocore_planners.slam.mapper import Slam
from tests.stored import opening
from tests.stored.make import sweep_in_a_room
from tests.stored.recordings import write_mcap
from tests.stored.spoiling import rounds, spoilt_bytes, spoilt_value


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr("os.fsync", lambda _: None)
    return opening.copied(opening.RELEASES[-1], tmp_path)


def fuzz(path, count, spoil, use):
    """`spoil` rewrites the file. Some rounds must be refused, or the damage is not reaching the reader."""
    whole, refused = path.read_bytes(), 0
    for number, rng in enumerate(rounds(count)):
        path.write_bytes(whole)
        spoil(rng)
        before = path.read_bytes()
        try:
            use()
        except RobocoreError as error:
            refused += 1
            assert path.name in str(error) and path.read_bytes() == before, number
        except Exception as error:
            error.add_note(f"in round {number}")
            raise
    assert refused


def of_bytes(path):
    return lambda rng: path.write_bytes(spoilt_bytes(path.read_bytes(), rng))


def mapped(slam, sweeps):
    """Through every kernel that a loaded sweep or pose reaches."""
    with contextlib.suppress(RobocoreError):  # It does not fit, or is too large to draw.
        slam.grid()
        for sweep in sweeps:
            slam.add(sweep)
        slam.finish()
        slam.grid()


@pytest.mark.parametrize(
    ("name", "open_it"),
    [
        ("map.npz", opening.session),
        ("site/doors.json", opening.site),
        ("site/region-1.npz", opening.site),
        ("schedule.db", opening.schedule),
        ("progress.json", opening.progress),
        ("yard.json", opening.yard),
        ("journal.jsonl", opening.batch),
        ("sample.key_secret", opening.keys),
    ],
)
def test_damaged_bytes(folder, name, open_it):
    fuzz(folder / name, 30, of_bytes(folder / name), lambda: open_it(folder))


@pytest.mark.parametrize("name", ["map.npz", "site/grid.npz", "site/region-1.npz", "site/baseline-gas.npz"])
def test_impossible_values_in_a_whole_archive(folder, name):
    data, arrays = load_file(InputFile(folder / name))

    def spoil(rng):
        key, header = rng.choice([None, *arrays]), {"format": FORMAT, "version": 1, "data": data}
        header = header if key else header | {"data": spoilt_value(data, rng)}
        changed = {key: spoilt_value(arrays[key], rng)} if key else {}
        np.savez(folder / name, _header=np.array(json.dumps(header)), **arrays | changed)

    def use():
        if name == "map.npz":
            return mapped(opening.session(folder), [sweep_in_a_room(0.6)])
        grid, _, region, gas, _ = opening.site(folder)
        assert np.isfinite(grid.centres(np.argwhere(grid.cells < 101))).all() and grid.cells.size
        assert -1 <= grid.cells.min() <= grid.cells.max() <= 100
        assert region.to_grid().cells.shape == (2, 3)
        return gas.over(gas).values + 1

    fuzz(folder / name, 40, spoil, use)


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda arrays: arrays["nodes"].put(0, 1e300), "impossible measurements"),
        (lambda arrays: arrays["lasers"].put(2, 1e300), "impossibly far"),
        (lambda arrays: arrays["lasers"].put(6, 1e308), "impossible angles"),
        (
            lambda arrays: arrays.update(edges=arrays["edges"][:0], sightings=arrays["sightings"][:0]),
            "tied to",
        ),
    ],
)
def test_a_slam_map_that_would_derail_the_kernels_is_refused(folder, spoil, cause):
    stored = load_file(InputFile(folder / "map.npz"))
    spoil(stored.arrays)
    save_map(folder, "map", stored)
    with pytest.raises(InputError, match=cause):
        opening.session(folder)


def test_impossible_values_in_a_whole_schedule(folder):
    def spoil(rng):
        with contextlib.closing(sqlite3.connect(folder / "schedule.db")) as db:
            db.execute("PRAGMA synchronous = OFF")
            table = rng.choice(["entries", "entries", "runs"])
            found = db.execute(f"SELECT rowid, * FROM {table}")
            row, at = rng.choice(found.fetchall()), rng.randrange(2, len(found.description))
            column, old = found.description[at][0], row[at]
            new = spoilt_value(json.loads(old) if column in ("spans", "retry") else old, rng)
            new = json.dumps(new) if column in ("spans", "retry") or isinstance(new, list | dict) else new
            with contextlib.suppress(sqlite3.IntegrityError), db:
                db.execute(
                    f"UPDATE {table} SET {column} = ? WHERE rowid = ?", (rng.choice([new, new, b"x"]), row[0])
                )

    fuzz(folder / "schedule.db", 60, spoil, lambda: opening.schedule(folder))


def test_a_damaged_recording_never_gives_other_ticks_or_another_setup(folder):
    path = folder / "run.mcap"
    whole = RecordedRun(path)
    ticks = list(whole.ticks())

    def use():
        run = RecordedRun(path)
        found = list(run.ticks())
        assert run.setup == whole.setup and found == ticks[: len(found)]
        assert run.damage or found == ticks

    fuzz(path, 100, of_bytes(path), use)


@pytest.mark.parametrize("compression", CompressionType)
def test_a_recording_that_another_tool_has_repacked_is_read(folder, compression):
    run = RecordedRun(folder / "run.mcap")
    ticks = list(run.ticks())
    write_mcap(run.path, {SETUP: pack_setup(run.setup)}, ticks, compression=compression)
    assert list(run.ticks()) == ticks and not run.damage


@pytest.mark.parametrize("use", ["replay", "slam"])
def test_impossible_values_in_a_whole_recording(folder, use):
    path = folder / "run.mcap"
    run = RecordedRun(path)
    whole = list(run.ticks())

    def spoil(rng):
        setup, ticks, at = vars(run.setup), list(whole), rng.randrange(len(whole))
        match rng.randrange(4):
            case 0:
                setup = spoilt_value(setup, rng)
            case 1:
                ticks[at] = spoilt_bytes(ticks[at], rng)
            case _:
                ticks[at] = pack(spoilt_value(unpack(ticks[at]), rng))
        write_mcap(path, {SETUP: pack({"version": 1, "setup": pack(setup)})}, ticks)

    uses = {"replay": lambda: replay(path), "slam": lambda: mapped(Slam(), RecordedLog(path).sweeps())}
    fuzz(path, 40, spoil, uses[use])


@pytest.mark.parametrize(
    "change",
    [{"number": 2**40}, {"requests": [["no_such", "anna", 1]]}],
)
def test_a_replay_ends_at_a_tick_that_it_cannot_run(folder, change):
    run = RecordedRun(folder / "run.mcap")
    ticks = list(run.ticks())
    ticks[3] = pack(unpack(ticks[3]) | change)
    write_mcap(run.path, {SETUP: pack_setup(run.setup)}, ticks)
    result = replay(run.path)
    assert not result["identical"] and result["damage"].startswith("the tick after 0.20 s cannot be read")


@pytest.mark.parametrize("packing", [bytes, gzip.compress], ids=["plain", "gzip"])
def test_a_damaged_carmen_log(tmp_path, packing):
    lines = ["PARAM robot_frontlaser_offset 0.1 0 h 0", "PARAM laser_front_laser_fov 344 0 h 0"]
    for x in (0.0, 0.4):
        ranges = " ".join(f"{each:.2f}" for each in sweep_in_a_room(x).ranges[::6])
        lines.append(f"FLASER 10 {ranges} {x} 0 0 {x} 0 0 {x} h 1")
        lines.append(f"ROBOTLASER1 0 -3 6 0.6 9 0.1 0 10 {ranges} 0 {x} 0 0 {x} 0 0 0 0 0 0 0 {x + 1} h 1")
    path = tmp_path / "a.clf"
    path.write_bytes(packing("\n".join([*lines, ""]).encode()))
    assert not CarmenLog(LongFile(path)).warnings
    fuzz(path, 50, of_bytes(path), lambda: mapped(Slam(), CarmenLog(LongFile(path)).sweeps()))


@pytest.mark.parametrize(
    ("kind", "mode"),
    [
        ("PNG", "RGBA"),
        ("PNG", "P"),
        ("PPM", "L"),
        ("PPM", "RGB"),
        ("BMP", "1"),
        ("GIF", "P"),
        ("TIFF", "L"),
        ("JPEG", "L"),
    ],
)
def test_a_damaged_picture(tmp_path, monkeypatch, kind, mode):
    monkeypatch.setattr("robocore_planners.formats.picture.MAX_CELLS", 10_000)  # Larger ones are only slower.
    stream, path = io.BytesIO(), tmp_path / "map.picture"
    Image.fromarray(np.arange(48, dtype=np.uint8).reshape(6, 8) * 5).convert(mode).save(stream, kind)
    path.write_bytes(stream.getvalue())

    def use():
        picture = read_picture(InputFile(path))
        assert picture.levels.ndim == 2 and 0 <= picture.levels.min() <= picture.levels.max() <= picture.white

    fuzz(path, 60, of_bytes(path), use)


def test_a_damaged_vox_scene(tmp_path):
    path = tmp_path / "model.vox"
    path.write_bytes(vox_bytes(np.array([[0, 0, 0], [300, 1, 2]])))
    fuzz(path, 100, of_bytes(path), lambda: parse_vox(path.read_bytes(), path.name))


@pytest.mark.parametrize(
    "stored",
    [Stored(float("nan")), Stored(json.loads("[" * 50 + "]" * 50)), Stored(1, {"a": np.array([None])})],
    ids=["nan", "deep", "objects"],
)
def test_a_map_that_could_not_be_read_back_is_not_saved_over_one_that_can(tmp_path, stored):
    save_map(tmp_path, "doors", Stored("earlier"))
    with pytest.raises(InputError, match="cannot be saved"):
        save_map(tmp_path, "doors", stored)
    assert load_maps(tmp_path)["doors"][0].data == "earlier"


def test_a_map_that_loses_its_arrays_is_not_hidden_by_its_earlier_file(tmp_path):
    save_map(tmp_path, "doors", Stored("earlier", {"a": np.zeros(1)}))
    save_map(tmp_path, "doors", Stored("later"))
    assert load_maps(tmp_path)["doors"][0].data == "later"


def test_a_pickle_in_an_archive_is_not_loaded(tmp_path):
    class Trap:
        def __reduce__(self):
            return (tmp_path / "sprung").touch, ()

    np.savez(tmp_path / "grid.npz", _header=np.array([Trap()], object))
    with pytest.raises(InputError, match="damaged"):
        load_maps(tmp_path)
    assert not (tmp_path / "sprung").exists()
