import json
import math
from typing import ClassVar

import numpy as np
import pytest

from robocore import DeviceError
from robocore_drivers.codecs.scip import CLOCK_WRAP, Model, Reply, ScipDecoder, Sweep
from robocore_drivers.lasers import SensorClock
from robocore_sim.emulation.hokuyo import HokuyoEmulator
from tests.drivers.lasers import LIDAR, next_scan
from tests.drivers.wiring import check_any_split, check_recovery, driving, emulated, eventually, on_our_loop
from tests.shared import SHARED, needs_shared

INF, NAN = math.inf, math.nan


class OldUrg(HokuyoEmulator):
    model, mode = "URG-04LX", "1.1"
    geometry: ClassVar = {
        "DMIN": 20,
        "DMAX": 5600,
        "ARES": 1024,
        "AMIN": 44,
        "AMAX": 725,
        "AFRT": 384,
        "SCAN": 600,
    }
    no_echo, too_near, error = 0, 19, 7


class Stranger(HokuyoEmulator):
    model, no_echo = "XYZ-1", 65533


def check(text):
    return chr(sum(text.encode()) % 64 + 48)


def reply(echo, status, *lines):
    return "\n".join([echo, status + check(status), *lines, "", ""]).encode()


def parameters(name, **changes):
    fields = [f"{key}:{value}" for key, value in ({"MODL": name} | OldUrg.geometry | changes).items()]
    return reply("PP", "00", *(f"{field};{check(field)}" for field in fields))


def sweep(values, command="MD", width=3):
    text = "".join(chr(48 + value // 64**place % 64) for value in values for place in range(width)[::-1])
    lines = ["00?X", *(text[at : at + 64] for at in range(0, len(text), 64))]
    return reply(f"{command}0000{len(values) - 1:04}01000", "99", *(line + check(line) for line in lines))


@needs_shared
@pytest.mark.parametrize(
    ("name", "model"),
    [
        ("urg_04lx", Model("URG-04LX", 0.02, 5.6, math.tau / 1024, 44, 725, 384, 0.1)),
        ("utm_30lx", Model("UTM-30LX", 0.023, 60, math.tau / 1440, 0, 1080, 540, 0.025)),
    ],
)
def test_captures_of_real_sensors(name, model):
    data = (SHARED / f"devices/hokuyo/{name}.rx.bin").read_bytes()
    expected = json.loads((SHARED / f"devices/hokuyo/{name}.expected.json").read_text())
    decoder = ScipDecoder()
    messages = decoder.feed(data)
    assert (decoder.good, decoder.bad, decoder.pending) == (data.count(b"\n\n"), 0, 0)
    assert (messages[0].fields["PROT"], messages[2], messages[4]) == ("SCIP 2.0", model, ("BM", "02", {}))
    scan = messages[-1]
    assert scan[:3] == (expected["echo"], expected["status"], expected["timestamp_ms"] / 1000)
    metres = [mm / 1000 if mm >= 20 else INF if mm == 0 else NAN for mm in expected["ranges_mm"]]
    np.testing.assert_array_equal(scan.ranges, metres)
    np.testing.assert_array_equal(scan.intensities, expected.get("intensities"))
    check_any_split(ScipDecoder, data)


@pytest.mark.parametrize(
    ("name", "classed"),
    [("URG-04LX(a)", {0: INF, 6: INF}), ("UTM-30LX(a)", {1: INF, 2: -INF, 4: -INF}), ("XYZ-1", {})],
)
def test_every_code_is_classed_by_model(name, classed):
    _, scan = ScipDecoder().feed(parameters(name) + sweep([*range(21), 5600, 65533]))
    expected = [classed.get(code, NAN) for code in range(20)]
    np.testing.assert_array_equal(scan.ranges, [*expected, 0.02, 5.6, INF])


def test_two_character_ranges_and_the_clock():
    [scan] = ScipDecoder().feed(sweep([1, 4095, 20], "MS", 2))
    np.testing.assert_array_equal(scan.ranges, [NAN, 4.095, 0.02])
    assert scan.clock == 1.0


def test_no_flipped_bit_and_no_lost_line_changes_a_range():
    good = sweep(range(1000, 1064))
    damaged = [
        good[:at] + bytes([good[at] ^ 1 << bit]) + good[at + 1 :]
        for at in range(good.index(b"\n"), len(good))
        for bit in range(8)
    ]
    lines = good.split(b"\n")
    for data in [*damaged, b"\n".join(lines[:3] + lines[4:])]:
        assert not any(isinstance(each, Sweep) for each in ScipDecoder().feed(data))


def test_impossible_geometry_is_a_bad_frame():
    decoder = ScipDecoder()
    assert (decoder.feed(parameters("XYZ-1", ARES=0)), decoder.bad) == ([], 1)


def test_framing():
    frames = [sweep(range(start, start + 50)) for start in (0, 900, 4000)] + [reply("QT", "00"), b"QT\nE\n\n"]
    assert ScipDecoder().feed(b"".join(frames))[-2:] == [Reply("QT", "00", {}), Reply("QT", "E", {})]
    check_any_split(ScipDecoder, frames[0][70:] + frames[1][:70] + b"".join(frames))
    check_recovery(ScipDecoder, frames, opening=parameters("UTM-30LX"))


def test_a_scan_that_was_held_up_keeps_its_age_across_the_clocks_wrap():
    clock = SensorClock(CLOCK_WRAP)
    times = [(CLOCK_WRAP - 0.15, 50.03), (CLOCK_WRAP - 0.05, 50.1), (0.05, 50.9), (0.15, 50.9), (0.85, 51.0)]
    assert [clock.stamp(*each) for each in times] == pytest.approx([50.03, 50.1, 50.2, 50.3, 51], abs=1e-3)


@on_our_loop
@pytest.mark.parametrize(
    ("kind", "tcp", "beams"),
    [(HokuyoEmulator, False, 1081), (HokuyoEmulator, True, 1081), (OldUrg, False, 682)],
)
async def test_it_sees_the_room_and_comes_back_after_an_unplugging(tmp_path, kind, tcp, beams):
    async with emulated(tmp_path, kind, tcp=tcp, set={"devices.lidar.mount": [0.2, 0, 0.5]}) as (_, laser):
        async with driving({"lidar": laser.config()}) as sim:
            scan = await next_scan(sim)
            x, y = scan.points.T
            off_wall = np.abs([x + 1.95, x - 2.95, y + 1.45, y - 2.45]).min(axis=0)
            assert len(scan.ranges) == beams and len(x) > 0.95 * beams and off_wall.max() < 0.08
            assert sim.board[LIDAR].identity == f"Hokuyo {kind.model}, serial EMULATED, firmware 1.0"
            laser.port.unplug()
            await sim.until(lambda: not sim.board[LIDAR].ok, timeout=20)
            assert laser.streaming
            await laser.port.plug()
            await next_scan(sim)
            assert sim.board[LIDAR].ok and sim.board[LIDAR].reconnections >= 1
        await eventually(lambda: not laser.laser_on)


@on_our_loop
@pytest.mark.parametrize("left", [b"TM0\n", b"ME0000108001000\nMD00"])
async def test_it_takes_over_from_a_host_that_died(tmp_path, left):
    async with emulated(tmp_path, HokuyoEmulator) as (_, laser):
        laser.received(left)
        async with driving({"lidar": laser.config()}) as sim:
            assert len((await next_scan(sim)).ranges) == 1081


@on_our_loop
@pytest.mark.parametrize(
    ("kind", "chosen", "clear"),
    [
        (HokuyoEmulator, {}, True),
        (HokuyoEmulator, {"no_echo": "unknown"}, False),
        (Stranger, {}, False),
        (Stranger, {"no_echo": "clear"}, True),
    ],
)
async def test_no_echo_is_clear_by_default_only_on_a_known_model(tmp_path, kind, chosen, clear):
    async with (
        emulated(tmp_path, kind, set={"devices.lidar.range_max": 2.0}) as (_, laser),
        driving({"lidar": laser.config() | chosen}) as sim,
    ):
        ahead = (await next_scan(sim)).ranges[500:580]
        assert np.isposinf(ahead).mean() > 0.9 if clear else np.isnan(ahead).all()


@on_our_loop
async def test_a_self_check_and_a_fault_are_named(tmp_path):
    async with emulated(tmp_path, HokuyoEmulator) as (_, laser):
        async with driving({"lidar": laser.config()}) as sim:
            for status, said in [("21", "check itself"), ("55", "hardware fault (status 55)")]:
                laser.fault = status
                await sim.until(lambda said=said: said in sim.board[LIDAR].detail, timeout=20)
                laser.fault = ""
                await sim.until(lambda: sim.board[LIDAR].ok, timeout=20)
        laser.fault = "55"
        with pytest.raises(DeviceError, match="will not scan: it reports a hardware fault"):
            async with driving({"lidar": laser.config()}):
                pass
