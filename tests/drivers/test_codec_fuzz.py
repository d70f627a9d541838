"""Frames whose checksums are right and whose content is not: what a faulty firmware, not a cable, sends."""

import asyncio
import contextlib
import json
import math
import struct
from functools import reduce
from operator import xor

import pytest

from robocore.messages.ciberrato import Signals
from robocore.messages.ciberrato_wheels import Wheels
from robocore.plain_data import to_plain
from robocore.safety.sensors import is_valid
from robocore_drivers.codecs import arcos, canopen, ciberrato, cola, ld06, mega, rplidar, scip
from robocore_drivers.codecs.arduino_bridge import BridgeDecoder
from robocore_drivers.codecs.epuck import EpuckDecoder
from robocore_drivers.codecs.nmea import NmeaDecoder
from robocore_sim.emulation import ciberrato_wire
from robocore_sim.emulation.arduino_bridge import BridgeEmulator
from robocore_sim.emulation.epos import EposEmulator
from robocore_sim.emulation.epuck import EpuckEmulator
from robocore_sim.emulation.hokuyo import HokuyoEmulator
from robocore_sim.emulation.pioneer import PioneerEmulator
from robocore_sim.emulation.rplidar import RplidarEmulator
from robocore_sim.emulation.sick import SickEmulator
from tests.cli import robocore
from tests.drivers.wiring import emulated, in_pieces
from tests.kernel.rig import run
from tests.stored.spoiling import rounds, spoilt_bytes


def sealed_scip(reply):
    def checked(line):
        return line + b";" * (b":" in line) + bytes([(sum(line) & 0x3F) + 0x30])

    echo, *lines = reply.split(b"\n")
    return b"\n".join([echo, *map(checked, lines), b"", b""])


def sealed_ld06(body):
    body = b"\x54\x2c" + body[:44].ljust(44)
    return body + bytes([ld06._crc(body)])


def sealed_nmea(body):
    return b"$%s*%02X\r\n" % (body, reduce(xor, body, 0))


PP = b"PP\n00\nMODL:UTM-30LX\nDMIN:23\nDMAX:60000\nARES:1440\nAMIN:0\nAMAX:1080\nAFRT:540\nSCAN:2400"
GGA = b"GPGGA,123519,4807.038,N,01131.000,E,1,08,0.9,545.4,M,46.9,M,,"
TELEGRAM = b"sSN LMDscandata 1 1 8 0 0 1 2 3 4 0 0 0 0 0 1388 168 0 1 DIST1 3F800000 0 0 1388 3 A0 B0 0 0 0"
CONFIGURATION = b"\x20a\0b\0c\0" + bytes(range(1, 12)) + b"d\0" + bytes(range(14))
SAMPLES = b"".join(struct.pack("<BHH", 62, degree << 7 | 1, 4000) for degree in range(20))
CODECS = {
    "arcos": (
        arcos.ArcosDecoder,
        lambda body: arcos.frame(body[:247]),
        [b"\x32" + bytes(18) + b"\x01" + bytes(12), b"\x02a\0b\0c\0", CONFIGURATION],
    ),
    "arduino_bridge": (BridgeDecoder, bytes, [b"12 -34\r\n", b"57600\r\n", b"OK\r\n"]),
    "cola": (cola.ColaDecoder, lambda body: b"\x02%s\x03" % body, [TELEGRAM, b"sFA 3", b"sRA Ident 3 LMS"]),
    "epuck": (EpuckDecoder, bytes, [b"q,12,-34\r\n", b"n,1,2,3,4,5,6,7,8\r\n", b"v,Version 1\r\n"]),
    "ld06": (ld06.Ld06Decoder, sealed_ld06, [struct.pack("<HH36sHH", 3600, 100, b"\5" * 36, 900, 7)]),
    "mega": (mega.MegaDecoder, lambda body: mega._frame(0x81, body[:255]), [bytes(range(28))]),
    "nmea": (
        NmeaDecoder,
        sealed_nmea,
        [GGA, b"GPRMC,123519,A,4807.038,N,01131.000,E,022.4,084.4,230394,003.1,W,A", b"GPHDT,12.5,T"],
    ),
    "rplidar": (rplidar.RplidarDecoder, bytes, [b"\xa5\x5a\x03\0\0\0\x06\0\0\0", SAMPLES]),
    "scip": (scip.ScipDecoder, sealed_scip, [PP, b"MD0000000101000\n99\n0001\n0A00B0", b"TM1\n00\n0001"]),
}


@pytest.mark.parametrize("name", CODECS)
def test_a_decoder_gives_sound_messages_or_counts_bad_frames(name):
    make, seal, bodies = CODECS[name]
    clean = make()
    assert len(in_pieces(clean, b"".join(map(seal, bodies)), [99])) >= len(bodies) and not clean.bad
    for rng in rounds(150):
        decoder = make()
        messages = decoder.feed(b"".join(seal(spoilt_bytes(rng.choice(bodies), rng)) for _ in range(3)))
        assert decoder.pending < decoder.longest
        for message in messages + decoder.finish():
            assert (
                all(math.isfinite(part) for part in message if isinstance(part, float)) or name == "rplidar"
            )
            assert len(getattr(message, "ranges", [0])) and abs(getattr(message, "latitude", 0)) <= 90
            assert abs(getattr(message, "angle_min", 0)) < 1e9
            json.dumps(to_plain(message), allow_nan=False)


@pytest.mark.parametrize(
    ("make", "frame"),
    [
        (scip.ScipDecoder, sealed_scip(PP.replace(b"60000", b"9" * 400))),
        (scip.ScipDecoder, sealed_scip(b"MD0001000001000\n99\n0001")),
        (NmeaDecoder, sealed_nmea(GGA.replace(b"4807", b"8999"))),
    ],
    ids=["a range beyond any float", "a scan of no beams", "99 minutes of latitude"],
)
def test_an_impossible_frame_is_a_bad_one(make, frame):
    decoder = make()
    assert (decoder.feed(frame), decoder.bad) == ([], 1)


def test_decode_prints_a_capture_that_is_longer_than_its_pieces(tmp_path):
    (tmp_path / "capture").write_bytes(b"12 -34\r\n?\n" * 3000)
    found = robocore("decode", "arduino_bridge", tmp_path / "capture", "--json").json
    assert found == {
        "good": 3000,
        "bad": 3000,
        "messages": [{"type": "Counts", "left": 12, "right": -34}] * 3000,
    }


def test_any_can_frame_is_a_message_or_nothing():
    kinds = set()
    for rng in rounds(1000):
        frame = canopen.CanFrame(rng.randrange(0x800), rng.randbytes(rng.choice([0, 1, 3, 8, 8, 64])))
        kinds.add(type(message := canopen.parse(frame)))
        if isinstance(message, canopen.Pdo):
            assert bool(canopen.unpack(message, [canopen.VENDOR] * 2)) == (len(frame.data) == 8)
        elif isinstance(message, canopen.SdoReply):
            with contextlib.suppress(canopen.Refused):
                assert 0 <= canopen.value_read(message, canopen.VENDOR) < 2**32
    assert len(kinds) == 5


def test_any_ciberrato_datagram_is_a_message_or_nothing():
    rays = "".join(f'<IRSensor Id="{number}" Value="0.5"/>' for number in range(4))
    report = f'<Measures Time="3"><Sensors Compass="9" Ground="1">{rays}</Sensors>'
    report += '<Leds EndLed="Off"/><Buttons Start="On"/></Measures>'
    reply = '<Reply Status="Ok"><Parameters CycleTime="50" SimTime="9" NBeacons="2" MotorsNoise="1" '
    reply += 'CompassNoise="2" ObstacleNoise="0.1" GroundLatency="0"/></Reply>'
    requests = [ciberrato.registration("a", 1, [0, 60]), b'<Actions LeftMotor="0.1" EndLed="On"/>']
    kinds = set()
    for rng in rounds(300):
        message = ciberrato.decode(spoilt_bytes(rng.choice([report, reply]).encode(), rng))
        request = spoilt_bytes(rng.choice(requests), rng)
        heard = (
            ciberrato_wire.read_registration(request),
            ciberrato_wire.read_actions(request, Wheels(0, 0), Signals()),
        )
        assert is_valid((message, heard))
        kinds.add(type(message))
    assert kinds == {type(None), ciberrato.Report, ciberrato.Accepted}


REQUESTS = {
    BridgeEmulator: (bytes, [b"m 10 -10\r", b"u 20:12:0:50\r", b"e\r"]),
    EposEmulator: (
        bytes,
        [b"S8\rO\r", b"t60184040600000000000\r", b"t00020100\r", b"t60182B4060000F000000\r"],
    ),
    EpuckEmulator: (bytes, [b"D,100,-100\r", b"L,3,1\r", b"P,1,2\r", b"Q\r"]),
    HokuyoEmulator: (bytes, [b"BM\n", b"MD0000108001000\n", b"GD0000001001\n", b"PP\n"]),
    PioneerEmulator: (lambda body: arcos.frame(body[:247]), [b"\0", b"\1", b"\2", b"\1", b"\x0b\x3b\x64\0"]),
    RplidarEmulator: (bytes, [rplidar.motor_pwm(660), rplidar.START_SCAN, rplidar.GET_INFO]),
    SickEmulator: (
        lambda body: b"\x02%s\x03" % body,
        [b"sMN SetAccessMode 03 F4724744", b"sEN LMDscandata 1"],
    ),
}


def test_the_emulators_outlast_a_faulty_host(tmp_path):
    async def pester():
        async with emulated(tmp_path, *REQUESTS) as (bench, *emulators):
            for rng in rounds(40):
                for emulator in emulators:
                    seal, requests = REQUESTS[type(emulator)]
                    emulator.received(b"".join(map(seal, requests)))
                    emulator.received(seal(spoilt_bytes(rng.choice(requests), rng)))
                await asyncio.sleep(0.005)
            assert not bench.failed.done() and is_valid(bench.simulation.truth().pose)

    run(pester())
