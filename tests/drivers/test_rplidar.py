import math

import numpy as np
import pytest

from robocore import DeviceError
from robocore.messages import HEALTH
from robocore_drivers.codecs import rplidar
from robocore_drivers.codecs.rplidar import Condition, Info, Point, RplidarDecoder, RplidarTurns, ScanBegins
from robocore_drivers.devices import rplidar as driver
from robocore_drivers.transports.serial import SerialStream
from robocore_sim.emulation.rplidar import RplidarEmulator, sample
from tests.cli import robocore
from tests.drivers.lasers import MOUNTED, check_shows_the_room, next_scan
from tests.drivers.wiring import check_any_split, check_recovery, driving, emulated, on_our_loop
from tests.shared import SHARED, needs_shared

CAPTURE = SHARED / "devices/rplidar/scan_1.bin"
SCAN_BEGINS = bytes.fromhex("a55a0500004081")
LIDAR_HEALTH = HEALTH.of("lidar")


def samples(count, millimetres=lambda i: 1000 + i * 7.25):
    return [sample(i * 1.125 % 360, millimetres(i), i % 320 == 0) for i in range(count)]


def turns_of(data):
    return RplidarTurns(240, 0.0005).feed(RplidarDecoder().feed(data), 10.0)


@needs_shared
def test_the_recording_decodes_as_an_independent_library_has_it():
    start, quality, degrees, millimetres = np.loadtxt(
        CAPTURE.with_suffix(".expected.csv"), delimiter=",", skiprows=1, unpack=True
    )
    condition, begins, *points = RplidarDecoder().feed(CAPTURE.read_bytes())
    assert (condition, type(begins)) == (Condition("good", 0), ScanBegins)
    angles, ranges, qualities, starts, _ = np.array(points).T
    assert (starts.tolist(), qualities.tolist()) == (start.tolist(), quality.tolist())
    np.testing.assert_allclose(-np.degrees(angles) % 360, degrees, atol=1e-9)
    np.testing.assert_allclose(ranges, np.where(millimetres, millimetres / 1000, np.inf))
    assert "10,437 good frames, 1 bad" in robocore("decode", "rplidar", str(CAPTURE)).stdout
    check_any_split(RplidarDecoder, CAPTURE.read_bytes())


@needs_shared
def test_the_recording_gives_whole_turns_and_is_picked_up_from_any_byte():
    data = CAPTURE.read_bytes()
    assert np.diff([turn.middle for turn in turns_of(data)]) == pytest.approx([315 * 0.0005] * 31, rel=0.05)
    true = {point[:4] for point in RplidarDecoder().feed(data)}
    for start in range(20, len(data) - 600, 101):
        found = RplidarDecoder().feed(data[start : start + 500])
        assert len(found) > 50 and {point[:4] for point in found} <= true


def test_requests_and_replies():
    assert rplidar.motor_pwm(660).hex() == "a5f0029402c1"
    replies = bytes.fromhex("a55a1400000004" + "18050107" + "ab" * 16 + "a55a0300000006" + "020180")
    assert RplidarDecoder().feed(b"banner\r\n" + replies) == [
        Info(0x18, "1.05", 7, "AB" * 16),
        Condition("error", 0x8001),
    ]


def test_a_sample_is_turned_counter_clockwise_and_zero_is_no_echo():
    assert RplidarDecoder().feed(SCAN_BEGINS + sample(90, 1500.25, True) + sample(90, 0))[1:] == [
        Point(-math.pi / 2, 1.50025, 15, True),
        Point(-math.pi / 2, math.inf, 15, False, follows=True),
    ]


def test_framing():
    check_any_split(RplidarDecoder, SCAN_BEGINS + b"".join(samples(40))[:-2] + b"".join(samples(40)))
    check_recovery(RplidarDecoder, samples(60), opening=SCAN_BEGINS, lost=3)


@pytest.mark.parametrize("lost", [1, 2, 3, 4, 6, 203])
def test_lost_bytes_invent_no_reading(lost):
    # Read three bytes late, this distance passes the check bits for ever, as a fixed angle.
    data = SCAN_BEGINS + b"".join(samples(840, lambda _: 0x1F41 / 4))
    for at in range(1500, 1520):
        first, second = turns_of(data[:at] + data[at + lost :])
        assert set(first.ranges[~np.isnan(first.ranges)]) == set(second.ranges) == {2.00025}
        assert np.isnan(first.ranges).sum() == pytest.approx(lost / 5 * 0.75, abs=4)


@on_our_loop
async def test_it_survives_an_unplugging_and_a_protection_stop_and_leaves_the_motor_off(tmp_path):
    async with emulated(tmp_path, RplidarEmulator, set=MOUNTED) as (_, laser):
        async with driving({"lidar": laser.config() | {"silence": 0.6}}) as sim:
            check_shows_the_room(await next_scan(sim))
            assert "model 0x28, firmware 1.24" in sim.board[LIDAR_HEALTH].identity
            laser.port.unplug()
            await sim.until(lambda: not sim.board[LIDAR_HEALTH].ok, timeout=10)
            assert laser.scanning
            await laser.port.plug()
            check_shows_the_room(await next_scan(sim))
            laser.status = 2
            check_shows_the_room(await next_scan(sim))
            assert (laser.status, laser.motor) == (0, 600)
        assert (laser.scanning, laser.motor) == (False, 0)


@on_our_loop
@pytest.mark.parametrize(("model", "motor"), [(0x18, 0), (0x61, 600)])
async def test_other_models_motors_and_a_warning(tmp_path, monkeypatch, model, motor):
    levels = []

    async def set_dtr(_, asserted):
        levels.append(asserted)

    monkeypatch.setattr(SerialStream, "set_dtr", set_dtr)
    async with emulated(tmp_path, RplidarEmulator) as (_, laser):
        laser.model, laser.status, laser.scanning = model, 1, True
        async with driving({"lidar": laser.config()}) as sim:
            await next_scan(sim)
            assert (levels[-1], laser.motor) == (False, motor)
            assert sim.board[LIDAR_HEALTH].detail == "it warns of a fault (code 0x8002)"
        assert (levels[-1], laser.motor) == (True, 0)


class Broken(RplidarEmulator):
    status = property(lambda _: 2, lambda *_: None)


class Jammed(RplidarEmulator):
    motor = property(lambda _: 0, lambda *_: None)


@on_our_loop
@pytest.mark.parametrize(("kind", "why"), [(Broken, "protection stop .code 0x8002"), (Jammed, "head turns")])
async def test_one_that_cannot_scan_says_why(tmp_path, monkeypatch, kind, why):
    monkeypatch.setattr(driver, "_SPIN_UP_WITHIN", 0.3)
    async with emulated(tmp_path, kind) as (_, laser):
        with pytest.raises(DeviceError, match=why):
            async with driving({"lidar": laser.config()}):
                pass
