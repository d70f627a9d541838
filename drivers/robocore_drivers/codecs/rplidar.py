"""Slamtec RPLIDAR, standard scan. A frame is one five-byte sample, or one reply with its descriptor."""

import math
import struct
from functools import reduce
from itertools import pairwise
from operator import xor
from typing import NamedTuple

from robocore.geometry import wrap
from robocore_drivers.codecs.framing import Decoder, Frame, Skip
from robocore_drivers.codecs.turns import Turn, Turns, echo

LIMITS = 0.05, 12.0
SAMPLE_SIZE = 5

STOP, RESET, START_SCAN = b"\xa5\x25", b"\xa5\x40", b"\xa5\x20"
GET_INFO, GET_HEALTH = b"\xa5\x50", b"\xa5\x52"

_RUN = 12
"""Samples that must make sense together before an alignment is believed."""
_JUMP = math.radians(15)
"""A step between neighbours stays below this. Parallax makes up to 10 degrees, either way."""
_USUAL_STEP = math.radians(0.1), math.radians(3)


class Info(NamedTuple):
    model: int
    firmware: str
    hardware: int
    serial: str


class Condition(NamedTuple):
    status: str
    """good, warning, or error: a protection stop."""
    code: int


class Accessory(NamedTuple):
    motor_pwm: bool


class ScanBegins(NamedTuple):
    pass


class Point(NamedTuple):
    angle: float
    """Counter-clockwise from the front."""
    range: float
    """+inf is no echo, and -inf too near."""
    quality: int
    new_turn: bool
    follows: bool = False
    """It came straight after the last sample, at an angle near that one's."""


Message = Info | Condition | Accessory | ScanBegins | Point

_DESCRIPTOR = struct.Struct("<2sIB")
_REPLIES = {
    _DESCRIPTOR.pack(b"\xa5\x5a", 20, 0x04): (Info, 20),
    _DESCRIPTOR.pack(b"\xa5\x5a", 3, 0x06): (Condition, 3),
    _DESCRIPTOR.pack(b"\xa5\x5a", 4, 0xFF): (Accessory, 4),
    _DESCRIPTOR.pack(b"\xa5\x5a", 1 << 30 | SAMPLE_SIZE, 0x81): (ScanBegins, 0),
}


def _request(command: int, payload: bytes) -> bytes:
    body = bytes([0xA5, command, len(payload)]) + payload
    return body + bytes([reduce(xor, body)])


GET_ACCESSORY = _request(0xFF, bytes(4))


def motor_pwm(duty: int) -> bytes:
    return _request(0xF0, duty.to_bytes(2, "little"))


def motor_rpm(rpm: int) -> bytes:
    return _request(0xA8, rpm.to_bytes(2, "little"))


class RplidarDecoder(Decoder[Message]):
    """Samples have no marker or checksum, and a quarter of all misaligned ones pass their check bits.

    So after a failed check or a jump in angle, nothing more is given until a whole run turns steadily.
    """

    longest = _RUN * SAMPLE_SIZE

    def __init__(self) -> None:
        super().__init__()
        self._aligned = False
        self._previous: Point | None = None

    def front(self, data: bytearray) -> Frame[Message] | Skip | None:
        if len(data) < SAMPLE_SIZE:
            return None
        if data.startswith(b"\xa5\x5a"):  # No sample begins so: its second check bit would be wrong.
            return self._reply(data)
        point = _point(data)
        if point is None:
            return self._lose_alignment()
        if not self._aligned:
            steady = _turns_steadily(data)
            if not steady:
                return None if steady is None else self._lose_alignment()
            self._previous = None
        follows = self._previous is not None and _follows(self._previous, point)
        self._aligned, self._previous = follows or self._previous is None, point
        return Frame(SAMPLE_SIZE, Point(point.angle, point.range, point.quality, point.new_turn, follows))

    def _reply(self, data: bytearray) -> Frame[Message] | Skip | None:
        if len(data) < _DESCRIPTOR.size:
            return None
        if not (reply := _REPLIES.get(bytes(data[: _DESCRIPTOR.size]))):
            return self._lose_alignment()
        kind, size = reply[0], _DESCRIPTOR.size + reply[1]
        if len(data) < size:
            return None
        self._aligned, self._previous = kind is ScanBegins, None
        return Frame(size, _read_reply(kind, data[_DESCRIPTOR.size : size]))

    def _lose_alignment(self) -> Skip:
        skip = Skip(bad=self._previous is not None)  # One bad frame for each break in the stream.
        self._aligned, self._previous = False, None
        return skip


def _read_reply(kind: object, body: bytearray) -> Message:
    if kind is Info:
        return Info(body[0], f"{body[2]}.{body[1]:02}", body[3], body[4:].hex().upper())
    if kind is Condition:
        return Condition({0: "good", 1: "warning"}.get(body[0], "error"), body[1] | body[2] << 8)
    return Accessory(bool(body[0] & 1)) if kind is Accessory else ScanBegins()


def _point(data: bytearray, at: int = 0) -> Point | None:
    flags, angle, distance = struct.unpack_from("<BHH", data, at)
    degrees = (angle >> 1) / 64
    if flags & 3 not in (1, 2) or not angle & 1 or degrees > 360:
        return None
    return Point(wrap(-math.radians(degrees)), echo(distance / 4000, LIMITS[0]), flags >> 2, bool(flags & 1))


def _follows(before: Point, point: Point) -> bool:
    return abs(wrap(before.angle - point.angle)) < _JUMP


def _turns_steadily(data: bytearray) -> bool | None:
    """None if it is too early to tell."""
    count = min(_RUN, len(data) // SAMPLE_SIZE)
    points = [point for i in range(count) if (point := _point(data, i * SAMPLE_SIZE))]
    if len(points) < count or not all(_follows(*pair) for pair in pairwise(points)):
        return False
    if count < _RUN:
        return None
    # Out of alignment, a steady distance can pass for an angle. But it does not advance.
    least, most = _USUAL_STEP
    return sum(least < wrap(a.angle - b.angle) < most for a, b in pairwise(points)) >= _RUN * 2 // 3


class RplidarTurns:
    """Samples in, turns out. Where bytes were lost one is made of two, so each needs both its neighbours."""

    def __init__(self, beams: int, sample_time: float) -> None:
        self._turns, self._sample_time = Turns(beams), sample_time
        self._held: Point | None = None

    def feed(self, messages: list[Message], now: float) -> list[Turn]:
        """`now` is when the last of them came."""
        ended = []
        for i, point in enumerate(messages):
            if not isinstance(point, Point):
                continue
            held, when = self._held, now - (len(messages) - i) * self._sample_time
            if (
                held
                and held.follows
                and point.follows
                and (turn := self._turns.add(held.angle, held.range, when))
            ):
                ended.append(turn)
            self._held = point
        return ended
