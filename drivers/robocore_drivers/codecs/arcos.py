"""ARCOS, the protocol of Pioneer 3 robots: FA FB, a count, the payload and a checksum."""

import math
import struct
from enum import IntEnum
from typing import NamedTuple

from robocore import Bumper, Twist
from robocore_drivers.codecs.framing import Decoder, Frame, Skip, skip_to

_HEADER = b"\xfa\xfb"
_MAX_COUNT = 249
_STATUS = struct.Struct("<xHHhhhBBBxxHxB")
_ECHO = struct.Struct("<BH")
_STATUS_TAIL = struct.Struct("<5xHB")
_TOPS = struct.Struct("<x4Hxx")
_WATCHDOG = struct.Struct("<12xH")


class Command(IntEnum):
    """The first three mean one thing during the handshake, and another after it."""

    SYNC0 = 0
    SYNC1 = OPEN = 1
    SYNC2 = CLOSE = 2
    ENABLE = 4
    SETA = 5
    SETV = 6
    SETRV = 10
    VEL = 11
    CONFIG = 18
    RVEL = 21
    SETRA = 23
    SONAR = 28
    STOP = 29


class Sync(NamedTuple):
    step: int


class Identity(NamedTuple):
    """The answer to SYNC2."""

    name: str
    family: str
    subtype: str


class Rates(NamedTuple):
    speed: float
    turn_rate: float
    acceleration: float
    turn_acceleration: float


class Configuration(NamedTuple):
    serial_number: str
    top: Rates
    """What no command can exceed."""
    watchdog: float
    """Seconds of silence after which it stops the wheels."""


class Status(NamedTuple):
    """The standard server information packet."""

    x_count: int
    y_count: int
    """These two roll over at 15 bits, and their unit depends on the model."""
    heading: float
    left_speed: float
    right_speed: float
    volts: float
    charging: bool
    left_stalled: bool
    right_stalled: bool
    bumper: Bumper
    motors_on: bool
    stop_button: bool
    sonar: tuple[tuple[int, float], ...]
    """Transducer and range, for those that have fired since the last packet."""
    size: int
    """Bytes on the wire. At 9600 baud they make it some 50 ms old."""


class Other(NamedTuple):
    kind: int
    data: bytes


Message = Sync | Identity | Configuration | Status | Other


class ArcosDecoder(Decoder[Message]):
    longest = 3 + _MAX_COUNT

    def front(self, data: bytearray) -> Frame[Message] | Skip | None:
        if (skip := skip_to(_HEADER, data)) or len(data) < 3:
            return skip
        if not 3 <= data[2] <= _MAX_COUNT:
            return Skip(bad=True)
        size = 3 + data[2]
        if len(data) < size:
            return None
        payload = bytes(data[3 : size - 2])
        if data[size - 2 : size] != _checksum(payload):
            return Skip(bad=True)
        try:
            return Frame(size, _message(payload))
        except (struct.error, ValueError):  # Shorter than its kind must be.
            return Skip(bad=True)


def frame(payload: bytes) -> bytes:
    return _HEADER + bytes([len(payload) + 2]) + payload + _checksum(payload)


def encode(command: Command, argument: int | None = None) -> bytes:
    if argument is None:
        return frame(bytes([command]))
    return frame(struct.pack("<BBH", command, 0x1B if argument < 0 else 0x3B, min(abs(argument), 0x7FFF)))


def encode_twist(twist: Twist) -> bytes:
    millimetres, degrees = round(twist.vx * 1000), round(math.degrees(twist.omega))
    return encode(Command.VEL, millimetres) + encode(Command.RVEL, degrees)


def encode_rates(rates: Rates) -> list[bytes]:
    """The top speeds, and each acceleration twice: its negative sets the braking."""
    ahead, around = round(rates.acceleration * 1000), round(math.degrees(rates.turn_acceleration))
    return [
        encode(Command.SETV, round(rates.speed * 1000)),
        encode(Command.SETRV, round(math.degrees(rates.turn_rate))),
        *(encode(Command.SETA, sign * max(1, ahead)) for sign in (1, -1)),
        *(encode(Command.SETRA, sign * max(1, around)) for sign in (1, -1)),
    ]


def _checksum(payload: bytes) -> bytes:
    total: int = sum(struct.unpack_from(f">{len(payload) // 2}H", payload)) & 0xFFFF
    return (total ^ (payload[-1] if len(payload) % 2 else 0)).to_bytes(2, "big")


def _message(payload: bytes) -> Message:
    kind, data = payload[0], payload[1:]
    if kind in (0x32, 0x33):
        return _status(payload)
    if kind == 0x20:
        return _configuration(data)
    if kind <= Command.SYNC2 and not data:
        return Sync(kind)
    if kind == Command.SYNC2:
        name, family, subtype, *_ = map(_text, data.split(b"\0"))
        return Identity(name, family, subtype)
    return Other(kind, data)


def _text(data: bytes) -> str:
    return "".join(chr(byte) if 32 <= byte < 127 else "?" for byte in data)


def _configuration(data: bytes) -> Configuration:
    _, _, serial_number, rest = data.split(b"\0", 3)
    turn_rate, speed, around, ahead = _TOPS.unpack_from(rest)
    _, after_name = rest[_TOPS.size :].split(b"\0", 1)
    top = Rates(speed / 1000, math.radians(turn_rate), ahead / 1000, math.radians(around))
    return Configuration(_text(serial_number), top, _WATCHDOG.unpack_from(after_name)[0] / 1000)


def _status(payload: bytes) -> Status:
    x, y, heading, left, right, decivolts, rear, front, flags, count = _STATUS.unpack_from(payload)
    tail = _STATUS.size + count * _ECHO.size
    echoes = [_ECHO.unpack_from(payload, at) for at in range(_STATUS.size, tail, _ECHO.size)]
    charge = 0
    if len(payload) >= tail + _STATUS_TAIL.size:
        decivolts, charge = _STATUS_TAIL.unpack_from(payload, tail)
    return Status(
        x_count=x & 0x7FFF,
        y_count=y & 0x7FFF,
        heading=((heading + 2048) % 4096 - 2048) * math.tau / 4096,
        left_speed=left / 1000,
        right_speed=right / 1000,
        volts=decivolts / 10,
        charging=charge in (1, 2, 3),
        left_stalled=bool(rear & 1),
        right_stalled=bool(front & 1),
        bumper=Bumper(front=front > 1, rear=rear > 1),
        motors_on=bool(flags & 0x01),
        stop_button=bool(flags & 0x20),
        sonar=tuple((number, millimetres / 1000) for number, millimetres in echoes),
        size=len(payload) + 5,
    )
