"""CoLa A, the text protocol of SICK's lasers, with the scan telegram of the LMS1xx."""

import math
import re
import struct
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from robocore.geometry import Floats
from robocore_drivers.codecs.framing import Decoder, Frame, Skip, skip_to

CLOCK_WRAP = 2**32 / 1e6
"""Seconds after which a sensor's clock starts again."""
RANGE_MIN = 0.016
"""Values below 16 are codes."""
DIRTY = 2
"""The one status, besides 0, under which a scan still holds measurements."""

_STX = b"\x02"
_NOT_TEXT = re.compile(rb"[\x00-\x1f]")
_TELEGRAM = re.compile(r"(s[A-Z]{2}) (\w+) ?(.*)")
_TROUBLES = {
    0: "",
    1: "it reports a device error",
    DIRTY: "its window is getting dirty: clean it",
    4: "its window is too dirty to measure: clean it",
    5: "its window is too dirty to measure, and it reports a device error",
}
_REFUSALS = {
    1: "access denied",
    2: "unknown method",
    3: "unknown variable",
    4: "not possible in its present state",
    5: "invalid data",
    10: "writing denied",
    11: "unknown command",
    12: "unknown command",
    13: "busy",
}


class Reply(NamedTuple):
    kind: str
    name: str
    fields: list[str]


class Refusal(NamedTuple):
    code: int
    cause: str


class Sweep(NamedTuple):
    status: int
    clock: float
    """The sensor's own time, in seconds."""
    period: float
    """Seconds for a turn."""
    angle_min: float
    """From straight ahead."""
    angle_step: float
    ranges: Floats
    """Of the first echo, counter-clockwise, in metres: +inf is no echo, and NaN an error."""


Message = Reply | Refusal | Sweep


def request(text: str) -> bytes:
    return b"\x02" + text.encode() + b"\x03"


def trouble(status: int) -> str:
    """What a sweep's status says is wrong, if anything."""
    return _TROUBLES.get(status, f"it reports status {status:#x}")


def texts(fields: list[str]) -> list[str]:
    """Strings that each follow their length, and may hold spaces."""
    found, rest = [], " ".join(fields)
    while sized := re.fullmatch(r" ?([0-9A-F]+) (.*)", rest):
        length = int(sized[1], 16)
        found.append(sized[2][:length])
        rest = sized[2][length:]
    return found


class ColaDecoder(Decoder[Message]):
    longest = 32768

    def front(self, data: bytearray) -> Frame[Message] | Skip | None:
        if junk := skip_to(_STX, data):
            return junk
        end = _NOT_TEXT.search(data, 1, self.longest)
        if not end:
            return None
        try:
            if end[0] == b"\x03":
                return Frame(end.end(), _message(data[1 : end.start()].decode("latin-1")))
        except (ValueError, OverflowError, StopIteration, struct.error):
            pass
        return Skip(end.start(), bad=True)


def _message(text: str) -> Message:
    if not (telegram := _TELEGRAM.fullmatch(text)):
        raise ValueError("not a telegram")
    kind, name, fields = telegram[1], telegram[2], telegram[3].split(" ") if telegram[3] else []
    if kind == "sFA":
        code = _number(name)
        return Refusal(code, _REFUSALS.get(code, f"error {code}"))
    if name == "LMDscandata" and kind in ("sRA", "sSN"):
        return _sweep(iter(fields))
    return Reply(kind, name, fields)


def _sweep(fields: Iterator[str]) -> Sweep:
    head = _numbers(fields, 17)
    status, clock, rate, encoders = head[3] << 8 | head[4], head[7], head[14], head[16]
    _numbers(fields, 2 * encoders)
    channels = dict(_channels(fields) + _channels(fields))  # Those of 16 bits, then those of 8.
    _numbers(fields, 1)  # Flags follow, and show that the last channel was whole.
    if "DIST1" not in channels or rate <= 0:
        raise ValueError("no ranges")
    scale_bits, offset_bits, start, step, *values = channels["DIST1"]
    scale, offset, start = struct.unpack(">ffi", struct.pack(">III", scale_bits, offset_bits, start % 2**32))
    if not (
        values
        and 0 < step * (len(values) - 1) < 3_600_000
        and 0 < scale < math.inf
        and abs(offset) < math.inf
    ):
        raise ValueError("impossible geometry")
    raw = np.array(values, np.float64)
    ranges = np.select([raw == 0, raw < 16], [np.inf, np.nan], (raw * scale + offset) / 1000)
    return Sweep(
        status, clock / 1e6, 100 / rate, math.radians(start / 1e4 - 90), math.radians(step / 1e4), ranges
    )


def _channels(fields: Iterator[str]) -> list[tuple[str, list[int]]]:
    """Each one's name, with its scale, offset, first angle and step, and then its values."""
    channels = []
    for _ in range(_number(next(fields))):
        name = next(fields)
        *head, count = _numbers(fields, 5)
        channels.append((name, head + _numbers(fields, count)))
    return channels


def _numbers(fields: Iterator[str], count: int) -> list[int]:
    numbers = [_number(field) for field in islice(fields, count)]
    if len(numbers) != count:
        raise ValueError("cut short")
    return numbers


def _number(field: str) -> int:
    number = int(field, 10 if field.startswith(("+", "-")) else 16)
    if abs(number) >= 2**32:
        raise ValueError("more than 32 bits")
    return number
