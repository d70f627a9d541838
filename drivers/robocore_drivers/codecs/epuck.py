"""The e-puck's sercom protocol, in its text mode: in the binary one, a lost byte shifts all that follows."""

import re
from typing import NamedTuple

from robocore.messages.epuck import PROXIMITY_FULL_SCALE, Leds, Proximity
from robocore_drivers.codecs.framing import Decoder, Frame, Skip

STEPS_PER_TURN = 1000
TOP_STEPS_PER_SECOND = 1000
ASK_VERSION, ASK_STEPS, ASK_PROXIMITY, ASK_SPEEDS = b"V\r", b"Q\r", b"N\r", b"E\r"
ALL_OFF = b"S\rB,0\rF,0\r"
"""The wheels and every light."""


class Steps(NamedTuple):
    """Signed 16-bit counters."""

    left: int
    right: int


class Speeds(NamedTuple):
    """Steps a second, as last commanded."""

    left: int
    right: int


class SpeedsSet(NamedTuple):
    """The answer to `set_speeds`."""


class LightSet(NamedTuple):
    """The answer to any of `set_lights`."""


class Version(NamedTuple):
    text: str


class Remark(NamedTuple):
    """A line that calls for nothing."""

    text: str


Answer = Steps | Speeds | Proximity | SpeedsSet | LightSet | Version | Remark

_PAIR = re.compile(rb"([qe]),(-?[0-9]{1,5}),(-?[0-9]{1,5})")
_LEVELS = re.compile(rb"n(,[0-9]{1,4}){8}((,[0-9]{1,4}){2})?")  # The wired port adds two more.
_VERSION = re.compile(rb"v,([ -~]+)")
_REMARK = re.compile(rb"[spr]|(HW version|z,|k,|\x0c\x07)[ -~]*")


class EpuckDecoder(Decoder[Answer]):
    longest = 96

    def front(self, data: bytearray) -> Frame[Answer] | Skip | None:
        if not (size := data.find(b"\n", 0, self.longest) + 1):
            return None
        answer = _answer(bytes(data[: size - 2])) if data[:size].endswith(b"\r\n") else None
        return Skip(size, bad=True) if answer is None else Frame(size, answer)


def _answer(line: bytes) -> Answer | None:
    if pair := _PAIR.fullmatch(line):
        left, right = int(pair[2]), int(pair[3])
        fits = all(-(2**15) <= each < 2**15 for each in (left, right))
        return (Steps if pair[1] == b"q" else Speeds)(left, right) if fits else None
    if _LEVELS.fullmatch(line):
        levels = tuple(map(int, line.split(b",")[1:9]))
        return Proximity(levels) if max(levels) <= PROXIMITY_FULL_SCALE else None
    if line == b"d":
        return SpeedsSet()
    if line in (b"l", b"b", b"f"):
        return LightSet()
    if version := _VERSION.fullmatch(line):
        return Version(version[1].decode())
    return Remark(line.decode()) if _REMARK.fullmatch(line) else None


def set_speeds(left: int, right: int) -> bytes:
    """In steps a second."""
    return b"D,%d,%d\r" % (left, right)


def set_lights(wanted: Leds, shown: Leds) -> tuple[bytes, Leds] | None:
    """The next request on the way from what is shown to what is wanted, and what is shown after it."""
    if wanted.body != shown.body:
        return b"B,%d\r" % bool(wanted.body), shown._replace(body=wanted.body)
    if wanted.front != shown.front:
        return b"F,%d\r" % bool(wanted.front), shown._replace(front=wanted.front)
    ring = tuple(number for number in range(8) if number in wanted.ring)
    if not (wrong := set(ring) ^ set(shown.ring)):
        return None
    if len(ring) in (0, 8):
        return b"L,8,%d\r" % bool(ring), shown._replace(ring=ring)
    number = min(wrong)
    after = tuple(sorted(set(shown.ring) ^ {number}))
    return b"L,%d,%d\r" % (number, number in ring), shown._replace(ring=after)
