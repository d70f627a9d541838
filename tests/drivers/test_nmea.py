import json
import math
import sys

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from robocore import POSE_FIX, Twist
from robocore.messages import HEALTH
from robocore_drivers.codecs.nmea import Heading, NmeaDecoder, NoFix, Position, Unused
from robocore_drivers.fixes import Fixes, FixSettings
from robocore_drivers.geodesy import east_north_up
from robocore_sim.emulation.nmea import NmeaEmulator, sentence
from tests.cli import robocore
from tests.drivers.wiring import check_any_split, check_recovery, driving, emulated, on_our_loop
from tests.shared import ROOT, SHARED, needs_shared

pytest.importorskip("pynmea2")

GGA = "GPGGA,010203.50,4530.0,N,00915.0,W,4,12,0.9,10.0,M,0.0,M,,"
RMC = "GNRMC,010203.50,A,4530.0,S,00915.0,E,3.6,180.0,010126,,,D"
GOOD = Position("GGA", 0.0, 45.0, 9.0, "float", 12, 0.9)
MOVING = Position("RMC", 0.0, 45.0, 9.0, "float", speed=0.6, course=1.0)
EXAMPLE = str(ROOT / "configs/hardware/outdoor_nmea.yaml")


def read(body):
    return NmeaDecoder().feed(sentence(body))


def fixes_with(**more):
    return Fixes(FixSettings(**{"origin": (45, 9)} | more), 0.0)


def poses(fixes, *epoch, twist=None):
    """Of four seconds at 1 Hz, in each of which these messages come."""
    found = [
        fixes.feed(each._replace(utc=second) if isinstance(each, Position) else each, second, twist)
        for second in range(4)
        for each in epoch
    ]
    return [fix.value for fix in found if fix]


@needs_shared
@pytest.mark.parametrize(
    ("name", "sentences", "placed"), [("neo-m8n", 293, 23), ("rst39", 152, 43), ("hemi", 753, 6)]
)
def test_the_logs_decode_as_gpsd_has_them(name, sentences, placed):
    log = SHARED / f"devices/nmea/{name}.log"
    data = b"".join(line for line in log.read_bytes().splitlines(True) if not line.startswith(b"#"))
    decoder = NmeaDecoder()
    messages = decoder.feed(data)
    assert (decoder.good, decoder.bad) == (sentences, 0)
    check_any_split(NmeaDecoder, data)

    lines = log.with_suffix(".log.chk").read_text().splitlines()
    reports = [json.loads(line) for line in lines if line.startswith("{")]
    timed = [each for each in reports if "lat" in each and "time" in each]
    assert len(timed) == placed - (name == "neo-m8n")  # Its first has no time, and is from a GLL.
    for report in timed:
        hours, minutes, seconds = map(float, report["time"][11:-1].split(":"))
        utc = pytest.approx(3600 * hours + 60 * minutes + seconds, abs=1e-3)
        ours = [each for each in messages if isinstance(each, Position) and each.utc == utc]
        assert ours
        for each in ours:
            assert (each.latitude, each.longitude) == pytest.approx((report["lat"], report["lon"]), abs=1e-9)
        if "track" in report:
            (moving,) = [each for each in ours if each.sentence == "RMC"]
            assert (90 - math.degrees(moving.course)) % 360 == pytest.approx(report["track"])
            assert moving.speed == pytest.approx(report["speed"], abs=1e-3)
    yaws = [each.yaw for each in messages if isinstance(each, Heading) and each.yaw is not None]
    headings = [each["heading"] for each in reports if each["class"] == "ATT"]
    assert [(90 - math.degrees(yaw)) % 360 for yaw in yaws] == pytest.approx(headings)


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        (GGA, Position("GGA", 3723.5, 45.5, -9.25, "rtk", 12, 0.9)),
        (RMC, Position("RMC", 3723.5, -45.5, 9.25, "differential", None, None, 1.852, -math.pi / 2)),
        *[(GGA.replace("W,4", f"W,{quality}"), NoFix("GGA")) for quality in ("0", "6", "7", "8", "")],
        (GGA.replace("4530.0", ""), NoFix("GGA")),
        (GGA.replace(",N,", ",,"), NoFix("GGA")),
        (RMC.replace(",A,", ",V,"), NoFix("RMC")),
        (RMC.replace(",D", ",E"), NoFix("RMC")),
        ("HEHDT,0.0,T", Heading(math.pi / 2)),
        ("GNTHS,90.0,A", Heading(0.0)),
        ("GNTHS,90.0,V", Heading(None)),
        ("GPHDT,,T", Heading(None)),
        ("PGRMC,A,1", Unused("PGRMC")),
    ],
)
def test_sentences(body, expected):
    (message,) = read(body)
    assert type(message) is type(expected) and tuple(message) == pytest.approx(tuple(expected))


def test_a_cut_altered_or_senseless_sentence_is_bad():
    whole, decoder = sentence(GGA), NmeaDecoder()
    damaged = [
        whole[:40] + b"\r\n",
        whole.replace(b"4530", b"4531"),
        sentence("GPHDT,nan,T"),
        b"$" + b"A" * 300,
    ]
    assert (decoder.feed(b"".join(damaged)), decoder.bad) == ([], 4)


@settings(derandomize=True, deadline=None, database=None, max_examples=300)
@given(
    st.sampled_from([GGA, RMC]),
    st.integers(1, 13),
    st.text("0123456789.-,enaifNA", max_size=7),
    st.booleans(),
)
def test_no_field_under_a_good_checksum_raises_or_leaves_the_earth(body, at, text, cut):
    fields = body.split(",")
    for message in read(",".join([*fields[:at], text, *([] if cut else fields[at + 1 :])])):
        assert isinstance(message, NoFix) or (abs(message.latitude) < 91 and abs(message.longitude) < 181)


def test_framing():
    frames = [sentence(body) for body in (GGA, RMC, "GNHDT,12.5,T") * 3]
    check_any_split(NmeaDecoder, b"$GP$" + b"x" * 400 + b"".join(frames))
    check_recovery(NmeaDecoder, frames)


def test_the_map_has_the_known_lengths_of_a_degree_also_across_the_date_line():
    assert east_north_up((45, 9), (45.001, 9))[:2] == pytest.approx((0, 111.132), abs=1e-3)
    assert east_north_up((45, 9), (45, 8.999))[:2] == pytest.approx((-78.847, 0), abs=1e-3)
    assert east_north_up((0, 179.9995), (0, -179.9995))[:2] == pytest.approx((111.319, 0), abs=1e-3)


def test_the_antennas_mount_is_taken_off_whichever_sentence_comes_first():
    for epoch in (GOOD, Heading(math.pi)), (Heading(math.pi), GOOD):
        found = poses(fixes_with(mount=(0.5, 0.2, math.pi / 2)), *epoch)
        assert found == [pytest.approx((0.2, -0.5, math.pi / 2))] * 4


@pytest.mark.parametrize(
    ("epoch", "more", "why"),
    [
        ([NoFix("GGA"), Heading(0)], {}, "no fix"),
        ([GOOD, Heading(0)], {"min_fix": "rtk"}, "its fix is float"),
        ([MOVING, GOOD._replace(satellites=4), Heading(0)], {}, "fewer than 5 satellites"),
        ([GOOD._replace(hdop=3.1), MOVING, Heading(0)], {}, "HDOP"),
        ([GOOD._replace(hdop=None), Heading(0)], {}, "HDOP"),
        ([GOOD, Heading(0)], {"origin": (-45, -171)}, "km from `origin`"),
        ([MOVING, Heading(0)], {}, "enable its GGA"),
        ([Heading(0)], {}, "no new position"),
        ([GOOD, Heading(None)], {}, "no heading"),
        ([MOVING, GOOD], {}, "no heading"),
    ],
)
def test_what_is_not_good_enough_gives_no_pose_and_a_reason(epoch, more, why):
    fixes = fixes_with(**more)
    assert poses(fixes, *epoch, twist=Twist(0.6)) == []
    assert why in fixes.trouble(3.0)


def test_rmc_alone_serves_when_the_thresholds_are_off():
    assert len(poses(fixes_with(min_satellites=0, max_hdop=None), MOVING, Heading(0))) == 4


def test_a_position_is_not_used_twice_nor_with_the_heading_of_the_epoch_before():
    fixes = fixes_with()
    for second in (0.0, 0.1):
        fixes.feed(GOOD._replace(utc=second), second)
    fixes.feed(Heading(1.0), 0.11)
    fixes.feed(Heading(2.0), 0.21)  # Its position was lost.
    assert fixes.feed(GOOD._replace(utc=0.2), 0.3) is None
    assert fixes.feed(Heading(3.0), 0.31) == (pytest.approx((0, 0, 3.0)), 0.3)
    assert (fixes.feed(GOOD._replace(utc=0.2), 0.4), fixes.feed(Heading(3.0), 0.41)) == (None, None)


@pytest.mark.parametrize(
    ("twist", "speed", "count"),
    [
        (Twist(0.6), 0.6, 3),
        (Twist(0.6), 0.1, 0),
        *[(each, 0.6, 0) for each in (None, Twist(-0.6), Twist(0.3), Twist(0.6, 0.2), Twist(0.6, 0, 0.3))],
    ],
)
def test_the_course_is_a_heading_only_after_a_second_of_driving_straight_ahead(twist, speed, count):
    fixes = fixes_with(course_speed=0.5, mount=(0, 0, 2))
    assert poses(fixes, MOVING._replace(speed=speed), GOOD, twist=twist) == [pytest.approx((0, 0, 1))] * count


def test_the_example_passes_and_a_missing_extra_is_named(monkeypatch):
    assert robocore("check", "--config", EXAMPLE).status == 0
    monkeypatch.setitem(sys.modules, "pynmea2", None)
    for run in robocore("check", "--config", EXAMPLE), robocore("decode", "nmea", EXAMPLE):
        assert run.status == 2 and "robocore[nmea]" in run.stderr


@on_our_loop
async def test_it_gives_the_robots_pose_and_says_why_when_it_cannot(tmp_path):
    start = [1.5, -0.5, 2.0]
    async with (
        emulated(tmp_path, NmeaEmulator, set={"start": start}) as (_, receiver),
        driving({"tracker": receiver.config()}) as sim,
    ):

        async def check_a_new_fix():
            since = sim.now
            await sim.until(lambda: (fix := sim.board.sample(POSE_FIX)) and fix.stamp > since, timeout=10)
            assert sim.board[POSE_FIX] == pytest.approx(start, abs=0.05)

        async def check_stops_because(why):
            await sim.until(lambda: why in sim.board[HEALTH.of("tracker")].detail, timeout=10)
            last, since = sim.board.sample(POSE_FIX), sim.now
            await sim.until(lambda: sim.now > since + 0.3, timeout=10)
            assert sim.board.sample(POSE_FIX) is last

        await check_a_new_fix()
        receiver.quality = 0
        await check_stops_because("no fix")
        receiver.quality, receiver.has_heading = 4, False
        await check_stops_because("no heading")
        receiver.has_heading = True
        await check_a_new_fix()
        receiver.port.unplug()
        await check_stops_because(receiver.port.address)
        await receiver.port.plug()
        await check_a_new_fix()
