"""NMEA 0183 sentences that give position and heading. A frame is one sentence."""

import math
import re
from typing import Any, Literal, NamedTuple

from robocore.extras import require_extra
from robocore.geometry import wrap
from robocore_drivers.codecs.framing import Decoder, Frame, Skip, skip_to

Grade = Literal["single", "differential", "float", "rtk"]
"""Kinds of fix, from worst to best."""

_GRADES: dict[str, Grade] = {
    **dict.fromkeys(("1", "3", "A", "P"), "single"),
    **dict.fromkeys(("2", "D"), "differential"),
    **dict.fromkeys(("5", "F"), "float"),
    **dict.fromkeys(("4", "R"), "rtk"),
}
"""By GGA's quality or RMC's mode. The others are no measurement: estimated, typed in or simulated."""
_KNOT = 1852 / 3600
_PRINTABLE = re.compile(rb"\$[ -#%-~]*")
_SENTENCE = re.compile(r"\$(([A-Z0-9]{3,}),?[^*]*)\*([0-9A-Fa-f]{2})")


class Position(NamedTuple):
    sentence: str
    utc: float
    """Seconds since midnight."""
    latitude: float
    longitude: float
    """Both in degrees, north and east."""
    grade: Grade
    satellites: int | None = None
    hdop: float | None = None
    speed: float | None = None
    course: float | None = None
    """The direction of travel, counter-clockwise from east."""


class NoFix(NamedTuple):
    sentence: str


class Heading(NamedTuple):
    yaw: float | None
    """Counter-clockwise from east. None if the receiver does not know it."""


class Unused(NamedTuple):
    address: str


Message = Position | NoFix | Heading | Unused


class NmeaDecoder(Decoder[Message]):
    longest = 256
    """The standard says 82, which precise receivers exceed."""

    def __init__(self) -> None:
        super().__init__()
        pynmea2 = require_extra("nmea", "NMEA")
        self._parse, self._checksum = pynmea2.parse, pynmea2.NMEASentence.checksum

    def front(self, data: bytearray) -> Frame[Message] | Skip | None:
        if not (text := _PRINTABLE.match(data, 0, self.longest)):
            return skip_to(b"$", data)
        if text.end() == self.longest:
            return Skip(bad=True)
        if text.end() == len(data):
            return None
        try:
            return Frame(text.end(), self._read(text[0].decode()))
        except ValueError:
            return Skip(text.end(), bad=True)

    def _read(self, line: str) -> Message:
        match = _SENTENCE.fullmatch(line)
        # pynmea2 would check this too, but it refuses the types that it does not know, and THS is one.
        if not match or self._checksum(match[1]) != int(match[3], 16):
            raise ValueError(line)
        kind = "" if match[2].startswith("P") else match[2][2:]
        if kind in ("HDT", "THS"):
            _, degrees, status = match[1].split(",")
            return Heading(_yaw(degrees) if status == ("T" if kind == "HDT" else "A") else None)
        if kind in ("GGA", "RMC"):
            return _position(kind, self._parse(line, check=True))
        return Unused(match[2])


def _position(kind: str, fields: Any) -> Position | NoFix:
    if kind == "GGA":
        grade = _GRADES.get(str(fields.gps_qual))
    else:  # Before NMEA 2.3 there was no mode.
        grade = _GRADES.get(fields.mode_indicator or "A") if fields.status == "A" else None
    # pynmea2 reads a missing coordinate or hemisphere as zero degrees.
    placed = _is_coordinate(fields.lat, 90) and _is_coordinate(fields.lon, 180)
    if not (grade and placed and fields.lat_dir in ("N", "S") and fields.lon_dir in ("E", "W")):
        return NoFix(kind)
    clock = fields.data[0]
    if not re.fullmatch(r"\d{6}(\.\d+)?", clock):
        raise ValueError(clock)
    utc = 3600 * int(clock[:2]) + 60 * int(clock[2:4]) + float(clock[4:])
    position = Position(kind, utc, fields.latitude, fields.longitude, grade)
    if kind == "GGA":
        satellites = int(fields.num_sats) if fields.num_sats else None
        return position._replace(satellites=satellites, hdop=_number(fields.horizontal_dil, 1e4))
    knots = _number(fields.spd_over_grnd, 1e4)
    return position._replace(speed=None if knots is None else knots * _KNOT, course=_yaw(fields.true_course))


def _is_coordinate(field: str, most_degrees: int) -> bool:
    """Degrees and minutes, run together."""
    if (value := _number(field, 100 * most_degrees)) is not None and value % 100 > 60:
        raise ValueError(field)
    return value is not None


def _number(field: str | float | None, most: float) -> float | None:
    if field is None or field == "":
        return None
    if not 0 <= (value := float(field)) <= most:
        raise ValueError(field)
    return value


def _yaw(field: str | float | None) -> float | None:
    degrees = _number(field, 360)
    return None if degrees is None else wrap(math.radians(90 - degrees))
