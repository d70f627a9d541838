"""LDROBOT LD06 and LD19: frames of twelve points, which the laser sends unasked."""

import math
import struct
from typing import NamedTuple

from robocore.geometry import wrap
from robocore_drivers.codecs.framing import Decoder, Frame, Skip, skip_to
from robocore_drivers.codecs.turns import Turn, Turns, echo

LIMITS = 0.02, 12.0

_HEADER = b"\x54\x2c"
_POINTS = 12
_LAYOUT = struct.Struct("<2xHH" + "HB" * _POINTS + "HHB")
_FULL_TURN = 36000
_CLOCK_WRAP = 30.0
_WIDEST = 0.008
"""The most seconds of turning that a frame can span. It is 2.4 ms as a rule, and 4.8 in the manual."""


class Arc(NamedTuple):
    """One frame."""

    turn_rate: float
    """Clockwise, in rad/s."""
    first_angle: float
    """Counter-clockwise from the front."""
    angle_step: float
    ranges: tuple[float, ...]
    """+inf is no echo, and -inf too near."""
    intensities: tuple[int, ...]
    clock: float
    """The laser's own, in seconds. It wraps at 30."""


def _crc_of_byte(value: int) -> int:
    for _ in range(8):
        value = (value << 1 ^ (0x4D if value & 0x80 else 0)) & 0xFF
    return value


_CRC_TABLE = bytes(map(_crc_of_byte, range(256)))


def _crc(data: bytearray) -> int:
    value = 0
    for byte in data:
        value = _CRC_TABLE[value ^ byte]
    return value


class Ld06Decoder(Decoder[Arc]):
    longest = _LAYOUT.size

    def front(self, data: bytearray) -> Frame[Arc] | Skip | None:
        if (skip := skip_to(_HEADER, data)) or len(data) < self.longest:
            return skip
        speed, start, *points, end, clock, crc = _LAYOUT.unpack_from(data)
        span = (end - start) % _FULL_TURN / 100
        # Eight bits of CRC pass one damaged frame in 256, so the fields must make sense too.
        if crc != _crc(data[: self.longest - 1]) or max(start, end) > _FULL_TURN or span > speed * _WIDEST:
            return Skip(bad=True)
        arc = Arc(
            math.radians(speed),
            wrap(-math.radians(start / 100)),
            -math.radians(span) / (_POINTS - 1),
            tuple(echo(millimetres / 1000, LIMITS[0]) for millimetres in points[::2]),
            tuple(points[1::2]),
            clock / 1000,
        )
        return Frame(self.longest, arc)


class Ld06Turns:
    """Frames in, turns out, timed by the laser's own clock."""

    def __init__(self, beams: int) -> None:
        self.clock = 0.0
        """That of the latest frame, which does not wrap."""
        self._reported = 0.0
        self._turns = Turns(beams)

    def feed(self, arcs: list[Arc]) -> list[Turn]:
        ended = []
        for arc in arcs:
            self.clock += (arc.clock - self._reported) % _CLOCK_WRAP
            self._reported = arc.clock
            for i, distance in enumerate(arc.ranges):
                if turn := self._turns.add(arc.first_angle + i * arc.angle_step, distance, self.clock):
                    ended.append(turn)
        return ended
