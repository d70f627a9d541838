import asyncio
import errno
import json
import os
import sys
import wave
from pathlib import Path
from types import SimpleNamespace

import av
import numpy as np
import pytest
from structlog.testing import capture_logs

from robocore import DeviceError, InputError
from robocore.messages import HEALTH
from robocore.messages.media import AHEAD, AUDIO, BEHIND, VIDEO
from robocore_drivers.devices.camera import Camera
from robocore_drivers.transports.media import Capture, Source, advice
from tests.cli import robocore, robocore_process
from tests.drivers.streams import NetworkCamera, make_film, make_tone
from tests.drivers.wiring import assembled, driving, on_our_loop


def source(kind, address, medium="video"):
    return Source(kind, address, medium, {}, False, 5, 5)


async def gather(device, count):
    """Straight from a driver, with no tick between."""
    asyncio.get_running_loop().pace(1.0, real=True)
    driver = assembled({"devices": {"it": device}, "behaviours": {}, "navigation": False}).drivers["it"]
    await driver.open()
    try:
        async with asyncio.timeout(20):
            return [await driver.link.next() for _ in range(count)]
    finally:
        await driver.close()


@on_our_loop
async def test_a_film_is_scaled_thinned_paced_and_looped(tmp_path):
    film = make_film(tmp_path / "film.mkv", 6)
    frames = await gather({"driver": "camera", "source": film, "loop": True, "width": 32}, 6)
    assert asyncio.get_running_loop().time() > 0.45
    for frame, stamp in frames:
        assert (frame.pixels.shape, frame.pixels.dtype) == ((24, 32, 3), np.uint8)
        assert frame.pixels[[0, -1], 0, 1:] == pytest.approx(np.array([[200, 50], [0, 50]]), abs=3)
        number = round(frame.pixels[0, 0, 0] / 10)
        since = round((stamp - frames[0][1]) * 20) + round(frames[0][0].pixels[0, 0, 0] / 10)
        assert (number, number % 2) == (since % 6, 0)


@on_our_loop
async def test_only_the_latest_frame_waits(tmp_path):
    asyncio.get_running_loop().pace(1.0, real=True)
    film = source("file", make_film(tmp_path / "film.mkv", 5))
    capture = Capture(film, lambda frame, moment: [(frame.time, moment)], keep=1)
    await asyncio.to_thread(capture.thread.join, 20)
    assert (await capture.next())[0] == pytest.approx(0.2)
    with pytest.raises(DeviceError, match="has ended"):
        await capture.next()


@on_our_loop
async def test_a_film_that_has_ended_stays_so_and_each_camera_has_its_key(tmp_path):
    film = make_film(tmp_path / "film.mkv", 3)
    devices = {name: {"driver": f"camera.{name}", "source": film} for name in ("ahead", "behind")}
    async with driving(devices) as sim:
        await sim.until(lambda: "has ended" in sim.board[HEALTH.of("ahead")].detail, timeout=10)
        await sim.run_for(0.5)
        assert sim.board[HEALTH.of("ahead")].reconnections == 0
        assert sim.board[AHEAD].pixels.shape == sim.board[BEHIND].pixels.shape == (240, 320, 3)


@on_our_loop
async def test_recordings_hold_what_the_camera_saw_and_the_microphone_heard(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    devices = {
        "video": {"driver": "camera", "source": make_film("film.mkv", 20), "loop": True, "width": 64},
        "audio": {"driver": "microphone", "source": make_tone("tone.wav", 0.5), "loop": True, "rate_hz": 2},
    }
    async with driving(devices) as sim:
        ending = await sim.do("RECORD('VIDEO'); RECORD('AUDIO'); WAIT(1.7)", timeout=30)
        assert ending.outcome == "succeeded"
        files = {Path(each).suffix: each for each in sim.summary()["result"]["recordings"]}
    with av.open(files[".avi"]) as film:
        frames = [(each.time, each.to_ndarray(format="rgb24")) for each in film.decode(video=0)]
    assert frames[-1][0] > 1
    for second, pixels in frames:
        assert pixels.shape == (48, 64, 3)
        assert pixels[[4, -4], 9, 1:] == pytest.approx(np.array([[200, 50], [0, 50]]), abs=5)
        reds = int(pixels[4, 9, 0]) - int(frames[0][1][4, 9, 0])
        assert (reds - 200 * second + 100) % 200 == pytest.approx(100, abs=15)
    with wave.open(files[".wav"]) as sound:
        assert sound.getparams()[:3] == (1, 2, 8000)
        samples = np.frombuffer(sound.readframes(10**6), "<i2") / 32767
    assert len(samples) >= 8000
    # One unbroken tone, also where stretches meet and where the file starts again.
    tone = 0.5 * np.sin(2 * np.pi * 440 * np.arange(len(samples)) / 8000)
    assert np.abs(samples - tone)[50:].max() < 0.01


@on_our_loop
async def test_a_stream_that_stalls_is_opened_again_and_its_password_is_never_shown(tmp_path):
    async with NetworkCamera("admin:s3cret") as camera:
        entry = {"driver": "camera", "source": f"rtsp://admin:s3cret@{camera.host}/main", "silence": 0.5}
        with capture_logs() as logs:
            async with driving({"video": entry | {"open_timeout": 3}}) as sim:
                await sim.until(lambda: sim.board.get(VIDEO), timeout=20)
                assert sim.board[VIDEO].pixels[9, 9] == pytest.approx((200, 90, 50), abs=6)
                assert sim.board[HEALTH.of("video")].identity == f"rtsp://{camera.host}: h264, 64x48"
                camera.stalled = True
                await sim.until(lambda: not sim.board[HEALTH.of("video")].ok, timeout=20)
                camera.stalled, camera.red = False, 40
                await sim.until(lambda: sim.board[VIDEO].pixels[9, 9, 0] < 50, timeout=20)
                assert camera.connections > 1
    assert "device in trouble" in str(logs)
    assert "s3cret" not in str(logs)


@on_our_loop
async def test_a_password_may_come_from_a_file_and_a_wrong_one_is_named(tmp_path):
    secret = tmp_path / "password"
    async with NetworkCamera("admin:a/b@c#d") as camera:
        entry = {"driver": "camera", "source": f"rtsp://admin@{camera.host}/", "password_file": str(secret)}
        with pytest.raises(DeviceError, match=r"password_file .* cannot be read"):
            await gather(entry, 1)
        secret.write_text("s3cret\n")
        with pytest.raises(DeviceError, match=f"^rtsp://{camera.host} refused the login"):
            await gather(entry, 1)
        secret.write_text("a/b@c#d\n")
        assert (await gather(entry, 1))[0][0].pixels[9, 9] == pytest.approx((200, 90, 50), abs=6)
        camera.stalled = True
        with pytest.raises(DeviceError, match="nothing comes from"):
            await gather(entry | {"open_timeout": 0.2}, 1)


@pytest.mark.parametrize(
    ("kind", "address", "shown"),
    [
        ("stream", "rtsp://me:s3@cret@camera:554/a", "rtsp://camera:554"),
        ("stream", "rtsp://me:s3/cret@camera/a", "rtsp://***"),
        ("stream", "rtsp://camera/user=me&password=s3@cret", "rtsp://***"),
        ("stream", "http://[::1]:80/a?pwd=s3cret", "http://[::1]:80"),
        ("stream", "rtsp://me:s3cret", "rtsp://***"),
        ("file", "me:s3cret@camera/a", "me:***@camera/a"),
    ],
)
def test_no_form_of_password_is_shown(kind, address, shown):
    assert str(source(kind, address)) == shown
    assert "cret" not in advice(source(kind, address), OSError(errno.EIO, "I/O error", address))


def test_a_source_that_hangs_beyond_any_time_out_does_not_keep_the_process_alive(tmp_path):
    os.mkfifo(tmp_path / "pipe")  # Opening it waits for a writer.
    entry = {"driver": "camera", "source": str(tmp_path / "pipe"), "open_timeout": 0.2}
    (tmp_path / "robot.yaml").write_text(json.dumps({"robot": {"radius": 0.2}, "devices": {"video": entry}}))
    run = robocore_process("run", "--config", tmp_path / "robot.yaml", "--out", tmp_path / "out")
    assert run.status > 0
    assert "nothing comes from" in run.stderr


@on_our_loop
async def test_threads_that_are_stuck_do_not_pile_up(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    entry = {"driver": "camera", "source": str(tmp_path / "pipe")}
    driver = assembled({"devices.video": entry}).drivers["video"]
    stuck = [await driver.connect() for _ in range(4)]
    with pytest.raises(DeviceError, match="unplug it"):
        await driver.connect()
    for capture in stuck:
        while capture.thread.is_alive():
            os.close(os.open(tmp_path / "pipe", os.O_RDWR))
            await capture.close()


@on_our_loop
async def test_what_cannot_be_opened_says_what_to_do(tmp_path, monkeypatch):
    (tmp_path / "text.mkv").write_text("not a film")
    for driver, address, advised in [
        ("camera", "/dev/video-absent", "there is no /dev/video-absent: check the cable"),
        ("camera", "/dev/null", "--list-formats-ext"),
        ("camera", str(tmp_path / "absent.mkv"), "No such file"),
        ("camera", str(tmp_path / "text.mkv"), "cannot be played"),
        ("camera", make_tone(tmp_path / "tone.wav", 0.1), "has no video"),
        ("microphone", "alsa:absent", "arecord -l"),
    ]:
        with pytest.raises(DeviceError, match=advised):
            await gather({"driver": driver, "source": address}, 1)
    assert "usermod -aG video" in advice(source("v4l2", "/dev/video0"), PermissionError(errno.EACCES, ""))
    monkeypatch.setattr(av, "formats_available", set())
    with pytest.raises(DeviceError, match=r"cannot read alsa.*--no-binary av"):
        await gather({"driver": "microphone", "source": "alsa:null"}, 1)


@pytest.mark.skipif(
    not Path("/usr/share/alsa/alsa.conf").exists(), reason="ALSA's settings are not installed"
)
@on_our_loop
async def test_alsa_finds_the_systems_settings():
    async with driving({"audio": {"driver": "microphone", "source": "alsa:null", "rate_hz": 10}}) as sim:
        await sim.until(lambda: sim.board.get(AUDIO), timeout=10)
        assert (sim.board[AUDIO].samples.shape, sim.board[AUDIO].rate_hz) == ((800,), 8000)


@pytest.mark.parametrize(
    ("entry", "said"),
    [
        ({"driver": "microphone", "source": "/dev/snd/pcmC0D0c"}, "alsa:plughw:1"),
        ({"driver": "camera", "source": "alsa:default"}, "no video"),
        ({"driver": "camera", "source": "/dev/video0", "loop": True}, "only a file"),
        ({"driver": "camera", "source": "/dev/video0", "silence": 0.1}, "between readings"),
        ({"driver": "camera", "source": "rtsp://me:s3cret@127.0.0.1/", "password_file": "x"}, "no password"),
        ({"driver": "camera", "source": ["rtsp://me:s3cret@127.0.0.1/"]}, "should be text"),
    ],
)
def test_bad_settings_are_refused(entry, said):
    with pytest.raises(InputError, match=said) as refusal:
        assembled({"devices.video": entry})
    assert "s3cret" not in str(refusal.value)


def test_the_example_passes_and_without_pyav_the_extra_is_named(monkeypatch):
    assert robocore("check", "--config", "builtin:hardware/cameras.yaml").status == 0
    monkeypatch.setitem(sys.modules, "av", None)
    run = robocore("check", "--config", "builtin:hardware/cameras.yaml")
    assert (run.status, "robocore[av]" in run.stderr) == (2, True)


@pytest.mark.parametrize("began", [0.0, 0.3, 1000.1, 17_000.7, 123_456.789])
def test_half_the_rate_takes_every_other_frame_whatever_the_clock_reads(began):
    camera = SimpleNamespace(settings=SimpleNamespace(width=4, height=4, rate_hz=10.0))
    convert, frame = Camera.converter(camera), av.VideoFrame(8, 8, "rgb24")
    assert [n for n in range(12) if list(convert(frame, began + n / 20))] == [0, 2, 4, 6, 8, 10]
