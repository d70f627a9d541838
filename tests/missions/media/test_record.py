import csv
import io
import json
import signal
import struct
import time
import wave
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from scipy.io import wavfile

from robocore import InputError
from robocore_missions.control.service import MissionControl
from robocore_missions.media import recorder, tape
from tests.cli import PATIENCE, finish, robocore, started

SIGNALS = Path(__file__).with_name("signals.py")


@pytest.fixture
def config(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    settings = {
        "include": "builtin:robots/pioneer.yaml",
        "plugins": [str(SIGNALS)],
        "devices": {"signals": {"driver": "Signals"}},
        "behaviours": {"rolling": {}},
        "calendar_start": "2030-01-02T03:04:05Z",
    }
    (tmp_path / "robot.yaml").write_text(json.dumps(settings))
    return tmp_path / "robot.yaml"


def chunks(data):
    while len(data) >= 8:
        name, size = struct.unpack("<4sI", data[:8])
        assert len(data) >= 8 + size
        if name in (b"RIFF", b"LIST"):
            yield from chunks(data[12 : 8 + size])
        else:
            yield name, data[8 : 8 + size]
        if name == b"RIFF":
            return
        data = data[8 + size + size % 2 :]


def film(path, finished=True):
    """Each picture's colour, by its second."""
    found = list(chunks(Path(path).read_bytes()))
    frames, parts = [data for name, data in found if name == b"00dc"], dict(found)
    scale, rate, _, length = struct.unpack("<4I", parts[b"strh"][20:36])
    assert length == len(frames)
    assert len(parts.get(b"idx1", b"")) == (16 * length if finished else 0)
    return {i * scale / rate: Image.open(io.BytesIO(f)).getpixel((5, 5)) for i, f in enumerate(frames) if f}


def rows(path):
    return list(csv.DictReader(Path(path).read_text().splitlines()))


def contents(paths):
    return [Path(path).read_bytes() for path in paths]


async def recorded(simulate, config, plan):
    sim = await simulate(config=config)
    assert (await sim.do(plan)).outcome == "succeeded"
    return sim.summary()["result"]["recordings"]


async def test_a_film_has_each_frame_at_its_time_and_place(simulate, config):
    movie, places = await recorded(simulate, config, "RECORD('video'); WAIT(4.2); STOP_RECORD(); WAIT(2)")
    assert movie == "recordings/video-20300102T030405Z.avi"
    frames = film(movie)
    assert list(frames) == [0, 0.5, 1, 1.5, 2, 3.5, 4]
    for second, colour in frames.items():
        assert colour == pytest.approx((20 * second, 200, 50), abs=3)
    assert [float(row["seconds"]) for row in rows(places)] == list(frames)
    assert rows(places)[-1]["utc"] == "2030-01-02T03:04:09.000+00:00"
    assert float(rows(places)[-1]["rail_m"]) == pytest.approx(2, abs=0.03)


async def test_sound_loses_nothing_and_a_gap_becomes_silence(simulate, config):
    sound, _ = await recorded(simulate, config, "RECORD('AUDIO'); WAIT(4)")
    with wave.open(sound) as file:
        assert file.getparams()[:3] == (1, 2, 8000)
        samples = np.frombuffer(file.readframes(10**6), "<i2")
    assert len(samples) / 8000 == pytest.approx(4.05, abs=0.06)
    assert np.flatnonzero(samples != 16384).tolist() == list(range(16200, 24200))
    assert not samples[16200:24200].any()


async def test_the_other_sensors_keep_their_units(simulate, config):
    plan = "RECORD('Thermography'); RECORD('vibration'); RECORD('gas'); WAIT(1)"
    files = {
        Path(path).name.partition("-")[0]: path for path in (await recorded(simulate, config, plan))[::2]
    }
    assert film(files["thermal"])[0.5] == pytest.approx((255, 0, 0), abs=3)
    rate, samples = wavfile.read(files["vibration"])
    assert (rate, samples[10] / 2**31 * 1000) == (4000, pytest.approx(-9.81))
    assert [float(row["ppm"]) for row in rows(files["gas"])] == [10, 10.5, 11]


async def test_long_recordings_are_split_and_nothing_is_overwritten(simulate, config, monkeypatch):
    monkeypatch.setattr(tape, "MAX_BYTES", 1500)
    first = await recorded(simulate, config, "RECORD('VIDEO'); WAIT(2)")
    assert [len(film(path)) for path in first[::2]] == [2, 2, 1]
    before = contents(first)
    again = await recorded(simulate, config, "RECORD('VIDEO'); WAIT(0.2)")
    assert not set(again) & set(first)
    assert contents(first) == before


async def test_an_abort_leaves_a_finished_file(simulate, config):
    sim = await simulate(config=config)
    plan = sim.start("RECORD('VIDEO'); WAIT(60)")
    await sim.run_for(1.6)
    sim.service(MissionControl).abort("the test", "enough")
    assert (await plan).outcome == "aborted"
    assert list(film(sim.summary()["result"]["recordings"][0])) == [0, 0.5, 1, 1.5]


async def test_a_slow_disk_leaves_gaps_and_not_a_growing_queue(simulate, config, monkeypatch):
    monkeypatch.setattr(recorder, "MAX_WAITING", 10)
    sound, _ = await recorded(simulate, config, "RECORD('AUDIO'); WAIT(1.7)")
    samples = wavfile.read(sound)[1]
    assert len(samples) > 1.3 * 8000
    assert 0.3 < np.mean(samples == 0) < 0.7


@pytest.mark.parametrize("sensor", ["VIDEO", "AUDIO", "GAS"])
async def test_a_full_disk_fails_the_plan(simulate, config, monkeypatch, sensor):
    sim, real = await simulate(config=config), Path.open

    def full(path, mode="r", *args, **options):
        return real(Path("/dev/full"), "wb") if mode == "xb" else real(path, mode, *args, **options)

    monkeypatch.setattr(Path, "open", full)
    ending = await sim.do(f"RECORD('{sensor}'); WAIT(60)")
    assert ending == ("failed", "cannot record to recordings: No space left on device")
    assert sim.now < 2


async def test_an_absent_or_unknown_sensor_is_found_early(simulate):
    sim = await simulate()
    with pytest.raises(InputError, match="needs 'audio'"):
        sim.start("RECORD('AUDIO')")
    with pytest.raises(InputError, match="VIDEO"):
        sim.start("RECORD('vidoe')")


def test_files_go_under_out_or_else_to_the_site(config, tmp_path):
    run = ("run", "--config", config, "--do", "RECORD('GAS'); WAIT(1)", "--set", "site.folder=s", "--json")
    for more, folder in ((("--out", "o"), "o"), ((), "s")):
        table = Path(robocore(*run, *more).json["result"]["recordings"][0])
        assert table.resolve().parent == tmp_path / folder / "recordings"
        assert len(rows(table)) == 3


@pytest.mark.parametrize("how", [signal.SIGTERM, signal.SIGKILL])
def test_a_signal_or_a_kill_leaves_files_that_play(config, tmp_path, how):
    plan = "RECORD('VIDEO'); RECORD('AUDIO'); WAIT(3000)"
    with started("run", "--config", config, "--do", plan, "--speed", "5") as process:
        deadline = time.monotonic() + PATIENCE
        while not any(len(rows(path)) > 4 for path in tmp_path.glob("recordings/video*.csv")):
            assert process.poll() is None and time.monotonic() < deadline
            time.sleep(0.02)
        process.send_signal(how)
        finish(process)
    assert len(film(next(tmp_path.glob("recordings/*.avi")), finished=how == signal.SIGTERM)) > 4
    with wave.open(str(next(tmp_path.glob("recordings/*.wav")))) as file:
        assert len(file.readframes(10**9)) == 2 * file.getnframes() > 2 * 8000
