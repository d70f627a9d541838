"""The protocol of our own firmware for the Arduino Mega: see docs/devices/mega.md.

The board knows neither wheels nor joints, so this speaks of steps and of pulse widths in seconds.
"""

import binascii
import struct
from collections.abc import Sequence
from typing import NamedTuple

from robocore_drivers.codecs.framing import Decoder, Frame, Skip, skip_to

VERSION = 1
TIMEOUT = 0.3
"""Seconds for which the firmware obeys a command to the wheels or the arm."""
TOP_RATE = 10_000
"""Steps a second."""
ACCELERATIONS = (1_000, 1_000_000)
"""The least and the most, in steps/s²."""
PULSES = (500e-6, 2500e-6)
"""The shortest and the longest."""

_MARKER = b"\xa5\x5a"
_HEADER, _CHECKSUM, _LONGEST_PAYLOAD = 5, 2, 32
_HELLO, _DRIVE, _MOVE_ARM, _HOLD_ARM, _SET_MAGNET, _STATUS = 1, 2, 3, 4, 5, 0x81
_STATUS_FIELDS = struct.Struct("<I4i2HBBH")
_RESETS = {1: "power-on", 8: "watchdog", 4: "brown-out", 2: "reset pin"}
"""By their bits. Power-on comes first, since it sets others too."""


class Status(NamedTuple):
    uptime: float
    steps: tuple[int, ...]
    """Of X, Y, Z and E0 since the reset. They roll over at 32 bits."""
    pulses: tuple[float, ...] | None
    """None while the servos get none."""
    greeted: bool
    """False from a reset until `hello`."""
    timed_out: bool
    magnet: bool
    reset_by: str
    refused: int
    """Frames that were damaged or not acceptable. It rolls over at 16 bits."""


class OtherVersion(NamedTuple):
    """A sound frame from a firmware that this code cannot talk to."""

    version: int


Message = Status | OtherVersion


class MegaDecoder(Decoder[Message]):
    """What the board sends."""

    longest = _HEADER + _LONGEST_PAYLOAD + _CHECKSUM

    def front(self, data: bytearray) -> Frame[Message] | Skip | None:
        if (skip := skip_to(_MARKER, data)) or len(data) < _HEADER:
            return skip
        version, kind, length = data[2:_HEADER]
        end = _HEADER + length
        if length > _LONGEST_PAYLOAD:
            return Skip(bad=True)
        if len(data) < end + _CHECKSUM:
            return None
        if data[end : end + _CHECKSUM] != _checksum(bytes(data[2:end])):
            return Skip(bad=True)
        if version != VERSION:
            return Frame(end + _CHECKSUM, OtherVersion(version))
        if (kind, length) != (_STATUS, _STATUS_FIELDS.size):
            return Skip(end + _CHECKSUM, bad=True)
        return Frame(end + _CHECKSUM, _status(bytes(data[_HEADER:end])))


def hello() -> bytes:
    """After a reset the board obeys nothing else until it has had this."""
    return _frame(_HELLO)


def drive(rates: Sequence[float], acceleration: float) -> bytes:
    """In steps a second, and steps/s²."""
    return _frame(_DRIVE, struct.pack("<4iI", *(round(rate * 1000) for rate in rates), round(acceleration)))


def move_arm(pulses: Sequence[float], speeds: Sequence[float]) -> bytes:
    """Pulse widths, and the most by which each may change in a second."""
    widths = [round(pulse * 1e6) for pulse in pulses]
    rates = [min(max(1, int(speed * 1e6)), 0xFFFF) for speed in speeds]
    return _frame(_MOVE_ARM, struct.pack("<4H", *widths, *rates))


def hold_arm() -> bytes:
    return _frame(_HOLD_ARM)


def set_magnet(on: bool) -> bytes:
    return _frame(_SET_MAGNET, bytes([on]))


def _status(payload: bytes) -> Status:
    uptime, *steps, shoulder, wrist, flags, reset, refused = _STATUS_FIELDS.unpack(payload)
    return Status(
        uptime=uptime / 1000,
        steps=tuple(steps),
        pulses=(shoulder / 1e6, wrist / 1e6) if shoulder else None,
        greeted=bool(flags & 1),
        timed_out=bool(flags & 2),
        magnet=bool(flags & 4),
        reset_by=next((name for bit, name in _RESETS.items() if reset & bit), "cause unknown"),
        refused=refused,
    )


def _frame(kind: int, payload: bytes = b"") -> bytes:
    body = bytes([VERSION, kind, len(payload)]) + payload
    return _MARKER + body + _checksum(body)


def _checksum(body: bytes) -> bytes:
    return binascii.crc_hqx(body, 0xFFFF).to_bytes(_CHECKSUM, "little")
