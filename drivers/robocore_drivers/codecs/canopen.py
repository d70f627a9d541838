"""The part of CANopen (CiA 301) that a master of a few drives needs."""

import struct
from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple


class CanFrame(NamedTuple):
    id: int
    data: bytes = b""


class Entry(NamedTuple):
    """An object in a node's dictionary."""

    address: int
    """Its index."""
    sub: int
    format: str
    """Its type, as a letter of `struct`."""

    def __str__(self) -> str:
        return f"{self.address:04X}:{self.sub}"


class Nmt(IntEnum):
    START = 0x01
    PRE_OPERATIONAL = 0x80
    RESET_COMMUNICATION = 0x82


class Heartbeat(NamedTuple):
    node: int
    state: int


class Emergency(NamedTuple):
    node: int
    code: int
    register: int


class Pdo(NamedTuple):
    node: int
    number: int
    data: bytes


class SdoReply(NamedTuple):
    node: int
    specifier: int
    address: int
    sub: int
    data: bytes


class Refused(Exception):
    """A node aborted a transfer, or answered it wrongly."""


Message = Heartbeat | Emergency | Pdo | SdoReply

BOOTED, OPERATIONAL = 0x00, 0x05
SYNC = CanFrame(0x80)

ERROR_REGISTER = Entry(0x1001, 0, "B")
CONSUMER_HEARTBEAT = Entry(0x1016, 1, "I")
PRODUCER_HEARTBEAT = Entry(0x1017, 0, "H")
VENDOR, PRODUCT, REVISION = (Entry(0x1018, sub, "I") for sub in (1, 2, 3))

_PDO_OFF, _NO_REMOTE_REQUESTS = 1 << 31, 1 << 30
_ON_SYNC, _AT_ONCE = 1, 255
_ABORTS = {
    0x05040000: "the transfer timed out",
    0x05040001: "the command is unknown",
    0x06010000: "the object cannot be accessed so",
    0x06010001: "the object is write-only",
    0x06010002: "the object is read-only",
    0x06010003: "sub-index 0 must be zero first",
    0x06020000: "there is no such object",
    0x06040041: "the object cannot be mapped to a PDO",
    0x06040042: "the PDO would be too long",
    0x06040043: "the value conflicts with another",
    0x06070010: "the length is wrong",
    0x06090011: "there is no such sub-index",
    0x06090030: "the value is out of range",
    0x06090031: "the value is too high",
    0x06090032: "the value is too low",
    0x08000022: "the device is in the wrong state",
    0x0F00FFC0: "the node is in the wrong NMT state",
}


def parse(frame: CanFrame) -> Message | None:
    """What a node has said. None for a master's frames and for those of the wrong length."""
    function, node, data = frame.id & ~0x7F, frame.id & 0x7F, frame.data
    if not node:
        return None
    if function == 0x700 and len(data) == 1:
        return Heartbeat(node, data[0] & 0x7F)
    if function == 0x080 and len(data) >= 3:
        return Emergency(node, *struct.unpack_from("<HB", data))
    if function == 0x580 and len(data) == 8:
        return SdoReply(node, *struct.unpack("<BHB4s", data))
    if function in (0x180, 0x280, 0x380, 0x480):
        return Pdo(node, function >> 8, data)
    return None


def nmt(command: Nmt, node: int) -> CanFrame:
    return CanFrame(0, bytes([command, node]))


def heartbeat(node: int) -> CanFrame:
    return CanFrame(0x700 + node, bytes([OPERATIONAL]))


def watching(node: int, seconds: float) -> int:
    """The value of CONSUMER_HEARTBEAT that makes a node watch another."""
    return node << 16 | round(seconds * 1000)


def sdo_read(node: int, entry: Entry) -> CanFrame:
    return CanFrame(0x600 + node, struct.pack("<BHB4x", 0x40, entry.address, entry.sub))


def sdo_write(node: int, entry: Entry, value: int) -> CanFrame:
    try:
        data = struct.pack("<" + entry.format, value)
    except struct.error:
        raise Refused("the value does not fit") from None
    return CanFrame(0x600 + node, struct.pack("<BHB4s", 0x33 - 4 * len(data), entry.address, entry.sub, data))


def value_read(reply: SdoReply, entry: Entry) -> int:
    _expect(reply, reply.specifier & 0xE2 == 0x42)
    if reply.specifier & 1 and 4 - (reply.specifier >> 2 & 3) < struct.calcsize("<" + entry.format):
        raise Refused("its answer is too short")
    return int(struct.unpack_from("<" + entry.format, reply.data)[0])


def check_written(reply: SdoReply) -> None:
    _expect(reply, reply.specifier == 0x60)


def _expect(reply: SdoReply, fits: bool) -> None:
    if reply.specifier == 0x80:
        code = int.from_bytes(reply.data, "little")
        raise Refused(f"{_ABORTS.get(code, 'it gave up')} (abort {code:08X})")
    if not fits:
        raise Refused(f"its answer is of the wrong kind ({reply.specifier:02X})")


def rpdo(node: int, number: int, entries: Sequence[Entry], values: Sequence[int]) -> CanFrame:
    return CanFrame(0x100 + 0x100 * number + node, struct.pack(_layout(entries), *values))


def unpack(pdo: Pdo, entries: Sequence[Entry]) -> tuple[int, ...] | None:
    layout = _layout(entries)
    return struct.unpack(layout, pdo.data) if len(pdo.data) == struct.calcsize(layout) else None


def mapping(node: int, number: int, entries: Sequence[Entry], *, transmit: bool) -> list[tuple[Entry, int]]:
    """The writes that map a PDO, or with no entries turn it off. A TPDO answers SYNC; an RPDO needs none."""
    settings = (0x1800 if transmit else 0x1400) + number - 1
    cob_id = (_NO_REMOTE_REQUESTS | 0x80 if transmit else 0x100) + 0x100 * number + node
    switch, count = Entry(settings, 1, "I"), Entry(settings + 0x200, 0, "B")
    if not entries:
        return [(switch, _PDO_OFF | cob_id)]
    return [
        (switch, _PDO_OFF | cob_id),
        (Entry(settings, 2, "B"), _ON_SYNC if transmit else _AT_ONCE),
        (count, 0),
        *(
            (
                Entry(count.address, sub, "I"),
                each.address << 16 | each.sub << 8 | 8 * struct.calcsize(_layout([each])),
            )
            for sub, each in enumerate(entries, 1)
        ),
        (count, len(entries)),
        (switch, cob_id),
    ]


def _layout(entries: Sequence[Entry]) -> str:
    return "<" + "".join(entry.format for entry in entries)
