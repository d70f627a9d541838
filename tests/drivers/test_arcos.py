"""The Pioneer's codec, against AMRISim's capture and packets of our own making."""

import csv
import json
import math
import struct

import numpy as np
import pytest

from robocore import Pose, Twist
from robocore_drivers.codecs import arcos
from robocore_drivers.codecs.arcos import ArcosDecoder, Command, encode
from robocore_drivers.codecs.pioneer_models import MODELS, Reckoning, Ring
from tests.cli import robocore
from tests.drivers.wiring import check_any_split, check_recovery
from tests.shared import SHARED, needs_shared

CAPTURE = SHARED / "devices/pioneer/amrisim_p3at-sh.jsonl"
AT = MODELS["p3at-sh"]


def captured(direction):
    return [line for line in map(json.loads, CAPTURE.read_text().splitlines()) if line["dir"] == direction]


def received():
    return bytes.fromhex("".join(line["hex"] for line in captured("rx")))


def packet(x=0, y=0, heading=0, left=0, right=0, contact=0, flags=1, echoes=(), tail=b""):
    head = struct.pack(
        "<BHHhhhBHhHBB", 0x33, x, y, heading, left, right, 121, contact, 0, flags, 0, len(echoes)
    )
    return arcos.frame(head + b"".join(struct.pack("<BH", *echo) for echo in echoes) + tail)


def status(**fields):
    (message,) = ArcosDecoder().feed(packet(**fields))
    return message


@needs_shared
def test_the_capture_decodes_to_what_the_simulator_logged():
    check_any_split(ArcosDecoder, received())
    messages = ArcosDecoder().feed(received())
    assert messages[:3] == [(0,), (1,), ("AMRISim", "Pioneer", "p3at-sh")]
    (flash,) = (each for each in messages if isinstance(each, arcos.Configuration))
    assert (flash.serial_number, flash.watchdog, flash.top.speed) == ("SIM", 2.0, 9.999)
    statuses = [each for each in messages if isinstance(each, arcos.Status)]
    rows = list(csv.reader(CAPTURE.with_suffix(".expected.csv").read_text().splitlines()))[1:]
    assert len(rows) == 135
    reckoning = Reckoning()
    for each, row in zip(statuses, rows, strict=True):
        x, y, heading, left, right = map(int, row)
        pose, _ = reckoning.update(each, AT)
        assert pose == pytest.approx((x / 1000, y / 1000, heading * math.tau / 4096), abs=1e-9)
        assert (each.left_speed, each.right_speed, each.volts) == (left / 1000, right / 1000, 13.0)
    assert (len(statuses[0].sonar), statuses[-1].sonar) == (16, ())
    assert (statuses[0].motors_on, statuses[-1].motors_on) == (True, False)
    decoded = robocore("decode", "arcos", CAPTURE, "--json").json
    assert (decoded["good"], decoded["bad"]) == (139, 0)


@needs_shared
def test_commands_are_those_that_the_simulator_accepted():
    sent = {line["note"]: bytes.fromhex(line["hex"]) for line in captured("tx")}
    for note in set(sent) - {"PULSE", "CONFIG"}:
        name, *argument = note.split()
        assert encode(Command[name], *map(int, argument)) == sent[note]
    assert arcos.encode_twist(Twist(-0.2, 0, math.radians(30))) == sent["VEL -200"] + sent["RVEL 30"]


def test_framing_survives_splits_and_damage():
    frames = [packet(x=0xFBFA, y=n, echoes=[(n, 900)] * (n % 4)) for n in range(12)]
    check_any_split(ArcosDecoder, b"\xfa" + b"".join(frames))
    check_recovery(ArcosDecoder, frames)


@pytest.mark.parametrize(
    "payload", [b"\x32\x00", b"\x32" + bytes(18) + b"\x02abc", b"\x20a\0b\0c\0", b"\x02a"]
)
def test_a_short_packet_with_a_right_checksum_is_bad(payload):
    decoder = ArcosDecoder()
    assert (decoder.feed(arcos.frame(payload)), decoder.bad) == ([], 1)


def test_flags_bumpers_and_battery():
    assert (status(contact=0x0200).bumper, status(contact=0x0020).bumper) == ((True, False), (False, True))
    left, right = status(contact=0x0001), status(contact=0x0100)
    assert (left.left_stalled, left.right_stalled, left.bumper.pressed) == (True, False, False)
    assert (right.left_stalled, right.right_stalled, right.bumper.pressed) == (False, True, False)
    assert (status(flags=0x20).stop_button, status(flags=0x20).motors_on) == (True, False)
    docked = status(tail=struct.pack("<5xHB", 262, 1))
    assert (status().volts, status().charging, docked.volts, docked.charging) == (12.1, False, 26.2, True)


@pytest.mark.parametrize(
    ("subtype", "metres", "omega"), [("p3at-sh", 0.1, 0.34), ("p3at", 0.0465, 0.34), ("p3dx-sh", 0.1, 0.56)]
)
def test_odometry_across_a_roll_over_and_a_restart(subtype, metres, omega):
    reckoning, model = Reckoning(), MODELS[subtype]
    reckoning.update(status(x=32700), model)
    pose, twist = reckoning.update(status(x=32, left=100, right=300), model)
    assert (*pose, *twist) == pytest.approx((metres, 0, 0, 0.2, 0, omega))
    reckoning.restart()
    reckoning.update(status(y=50, heading=3072), model)
    pose, _ = reckoning.update(status(y=32718, heading=0), model)
    assert pose == pytest.approx((2 * metres, 0, math.pi / 2))


def test_the_rings_are_numbered_clockwise_from_the_front_left():
    degrees = [90, 50, 30, 10, -10, -30, -50, -90, -90, -130, -150, -170, 170, 150, 130, 90]
    assert [round(math.degrees(mount.theta)) for mount in AT.sonars] == degrees
    assert [AT.sonars[n].point for n in (0, 7, 15)] == [(0.147, 0.136), (0.147, -0.136), (-0.144, 0.136)]
    assert MODELS["p3dx-sh"].sonars[11].point == (-0.255, -0.027)


def test_an_echo_stays_where_it_was_heard_until_it_is_old():
    ring = Ring(AT, 5.0)
    first = ring.update([(0, 5.0), (1, 0.0), (3, 1.0), (200, 1.0)], Pose(), 0.0)
    np.testing.assert_array_equal(first.ranges[:5], [np.inf, np.nan, np.nan, 1.0, np.nan])
    np.testing.assert_allclose(ring.update([], Pose(0.1, 0, 0), 0.3).points, first.points - [0.1, 0])
    late = ring.update([(4, 0.05)], Pose(), 0.7)
    np.testing.assert_array_equal(late.ranges[:5], [np.nan] * 4 + [-np.inf])
