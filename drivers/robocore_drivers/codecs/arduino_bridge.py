"""The ros_arduino_bridge protocol: a line of text for each request, with no checksum."""

import re
from typing import NamedTuple

from robocore_drivers.codecs.framing import Decoder, Frame, Skip

PID_FRAME = 0.033
"""Seconds. Nominally 30 Hz, but the firmware counts in whole milliseconds."""
TOP_COUNTS_PER_FRAME = 2**15 - 1
ASK_BAUD, ASK_COUNTS = b"b\r", b"e\r"
_LONGEST_ARGUMENT = 15


class Counts(NamedTuple):
    """Signed 32-bit counters."""

    left: int
    right: int


class Number(NamedTuple):
    """The baud rate, or the value of a pin."""

    value: int


class Done(NamedTuple):
    """OK"""


class Refused(NamedTuple):
    """Invalid Command"""


Answer = Counts | Number | Done | Refused

_NUMBERS = re.compile(rb"-?[0-9]{1,10}( -?[0-9]{1,10})?\r\n")
_WORDS: dict[bytes, Answer] = {b"OK\r\n": Done(), b"Invalid Command\r\n": Refused()}


class BridgeDecoder(Decoder[Answer]):
    longest = 32

    def front(self, data: bytearray) -> Frame[Answer] | Skip | None:
        if not (size := data.find(b"\n", 0, self.longest) + 1):
            return None
        line = bytes(data[:size])
        if line in _WORDS:
            return Frame(size, _WORDS[line])
        if _NUMBERS.fullmatch(line):
            numbers = [int(each) for each in line.split()]
            if all(-(2**31) <= each < 2**31 for each in numbers):
                return Frame(size, Counts(*numbers) if len(numbers) == 2 else Number(*numbers))
        return Skip(size, bad=True)


def set_speeds(left: int, right: int) -> bytes:
    """In counts per PID frame."""
    return b"m %d %d\r" % (left, right)


def set_gains(kp: int, kd: int, ki: int, ko: int) -> bytes:
    """Raises `ValueError` for gains that would overrun the firmware's unchecked buffer."""
    gains = b"%d:%d:%d:%d" % (kp, kd, ki, ko)
    if len(gains) > _LONGEST_ARGUMENT:
        raise ValueError(f"the firmware has room for only {_LONGEST_ARGUMENT - 3} digits in all")
    return b"u %s\r" % gains
