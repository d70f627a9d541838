import math

import numpy as np
import pytest

from robocore import SCAN, DeviceError
from robocore_drivers.codecs.cola import ColaDecoder, Refusal, Reply, request, texts
from robocore_drivers.devices import sick
from robocore_sim.emulation.sick import SickEmulator
from tests.drivers.lasers import LIDAR, next_scan
from tests.drivers.wiring import check_any_split, check_recovery, driving, emulated, eventually, on_our_loop
from tests.shared import SHARED, needs_shared


class Fine(SickEmulator):
    hertz, step, scale = 25, 2500, 2.0


def sweep(channel="3F800000 0 0 2710 3 64 C8 12C", before="0 1", after="0"):
    head = "1 1 AB 0 0 5 6 F4240 F4300 0 0 0 0 0 9C4 168"
    return request(f"sSN LMDscandata {head} {before} DIST1 {channel} {after} 0 1 3 a b 0 0 0")


@needs_shared
def test_the_capture_of_a_real_lms111():
    data = (SHARED / "devices/sick_lms1xx/lms111_scan.bin").read_bytes()
    [scan] = ColaDecoder().feed(data)
    assert (scan.status, scan.period, len(scan.ranges)) == (0, 0.02, 541)
    assert np.degrees([scan.angle_min, scan.angle_step]) == pytest.approx([-135, 0.5])
    assert [*scan.ranges[[0, 270, -1]], scan.ranges.sum()] == pytest.approx([0.126, 1.525, 0.103, 746.291])
    check_any_split(ColaDecoder, data)


def test_scale_and_offset_apply_to_ranges_but_not_to_codes():
    [scan] = ColaDecoder().feed(sweep("40000000 41200000 -450000 +2500 6 0 1 3 F 10 3E8"))
    np.testing.assert_array_equal(scan.ranges, [np.inf, np.nan, np.nan, np.nan, 0.042, 2.01])
    assert scan[:5] == pytest.approx((0, 1.0, 0.04, math.radians(-135), math.radians(0.25)))


def test_encoders_and_other_channels_are_passed_over():
    other = "3F800000 0 0 2710 3 FE FE FE"
    [scan] = ColaDecoder().feed(sweep(before=f"1 FFFF 2 2 DIST2 {other}", after=f"1 RSSI1 {other}"))
    assert scan.ranges.tolist() == [0.1, 0.2, 0.3]


@pytest.mark.parametrize(
    "channel",
    [
        "3F800000 0 0 2710 40 64 C8",
        "3F800000 0 0 2710 2 64 C8 12C",
        "3F800000 0 0 2710 -1 64",
        "3F800000 0 0 2710 0",
        "3F800000 0 0 0 2 64 C8",
        "3F800000 0 0 2710 2 64 G8",
        "3F800000 0 0 2710 2 64 FFFFFFFFF",
        "7FC00000 0 0 2710 2 64 C8",
        "-1 0 0 2710 2 64 C8",
    ],
)
def test_a_malformed_scan_is_a_bad_frame(channel):
    decoder = ColaDecoder()
    assert (decoder.feed(sweep(channel)), decoder.bad) == ([], 1)


def test_replies_and_framing():
    frames = [
        sweep(),
        request("sRA DeviceIdent 5 LMS 1 2 V2"),
        request("sFA A"),
        request("sWA LMDscandatacfg"),
    ]
    _, identity, *rest = ColaDecoder().feed(b"".join(frames))
    assert texts(identity.fields) == ["LMS 1", "V2"]
    assert rest == [Refusal(10, "writing denied"), Reply("sWA", "LMDscandatacfg", [])]
    check_any_split(ColaDecoder, frames[0][40:] + frames[0][:40] + b"".join(frames))
    check_recovery(ColaDecoder, frames)


@on_our_loop
@pytest.mark.parametrize(("kind", "beams"), [(SickEmulator, 541), (Fine, 1081)])
async def test_it_sees_the_room_and_comes_back_after_an_unplugging(tmp_path, kind, beams):
    async with emulated(tmp_path, kind, set={"devices.lidar.mount": [0.2, 0, 0.5]}) as (_, laser):
        async with driving({"lidar": laser.config()}) as sim:
            scan = await next_scan(sim)
            x, y = scan.points.T
            off_wall = np.abs([x + 1.95, x - 2.95, y + 1.45, y - 2.45]).min(axis=0)
            assert len(scan.ranges) == beams and len(x) > 0.95 * beams and off_wall.max() < 0.08
            assert sim.board[LIDAR].identity == "SICK LMS111 emulated V1.0"
            laser.port.unplug()
            await sim.until(lambda: not sim.board[LIDAR].ok, timeout=20)
            await laser.port.plug()
            await next_scan(sim)
            assert sim.board[LIDAR].ok and sim.board[LIDAR].reconnections >= 1
        await eventually(lambda: not laser.subscribed)


@on_our_loop
async def test_dirt_and_faults_are_named_and_never_show_clear_space(tmp_path):
    async with (
        emulated(tmp_path, SickEmulator, set={"devices.lidar.range_max": 2.0}) as (_, laser),
        driving({"lidar": laser.config()}) as sim,
    ):
        assert np.isposinf((await next_scan(sim)).ranges[250:290]).mean() > 0.9
        laser.status = 2
        await sim.until(lambda: "getting dirty" in sim.board[LIDAR].detail, timeout=20)
        assert np.isnan((await next_scan(sim)).ranges[250:290]).all()
        stamps = set()
        for laser.status, said in [(4, "too dirty"), (1, "device error"), (8, "status 0x8")]:
            await sim.until(lambda said=said: said in sim.board[LIDAR].detail, timeout=20)
            stamps.add(sim.board.sample(SCAN).stamp)
        assert len(stamps) == 1
        laser.status = 0
        await next_scan(sim)
        assert sim.board[LIDAR].ok


@on_our_loop
@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"password": "0"}, "refuses the login"),
        ({"spin_up": math.inf}, "not measuring after 0.2 s, but in state 4"),
        ({"_answer": lambda _: "sFA D"}, "refuses DeviceIdent: busy"),
    ],
)
async def test_a_sensor_that_will_not_start_says_why(tmp_path, monkeypatch, changes, said):
    monkeypatch.setattr(sick, "_READY_WITHIN", 0.2)
    async with emulated(tmp_path, SickEmulator) as (_, laser):
        vars(laser).update(changes)
        with pytest.raises(DeviceError, match=said):
            async with driving({"lidar": laser.config()}):
                pass
