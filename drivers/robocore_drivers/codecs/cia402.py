"""The drive profile CiA 402 in profile velocity mode, and how maxon's EPOS2 and EPOS4 differ within it."""

from enum import Enum, IntEnum
from typing import NamedTuple

from robocore_drivers.codecs.canopen import Entry

ON_LOST_HOST = Entry(0x6007, 0, "h")
CONTROLWORD = Entry(0x6040, 0, "H")
STATUSWORD = Entry(0x6041, 0, "H")
MODE, MODE_SHOWN = Entry(0x6060, 0, "b"), Entry(0x6061, 0, "b")
POSITION = Entry(0x6064, 0, "i")
TOP_SPEED = Entry(0x607F, 0, "I")
RAMPS = tuple(Entry(index, 0, "I") for index in (0x6083, 0x6084, 0x6085))
"""Acceleration, deceleration and a quick stop's deceleration, in rpm/s."""
TARGET = Entry(0x60FF, 0, "i")

PROFILE_VELOCITY = 3
BRAKE_ON_LOST_HOST = 3
MAXON = 0xFB


class State(Enum):
    NOT_READY = "not ready"
    DISABLED = "disabled"
    READY = "ready to switch on"
    SWITCHED_ON = "switched on"
    ENABLED = "enabled"
    QUICK_STOP = "in a quick stop"
    FAULT_REACTION = "reacting to a fault"
    FAULT = "in fault"

    @property
    def faulty(self) -> bool:
        return self in (State.FAULT, State.FAULT_REACTION)


class Control(IntEnum):
    DISABLE_VOLTAGE = 0x00
    QUICK_STOP = 0x02
    SHUTDOWN = 0x06
    SWITCH_ON = 0x07
    ENABLE = 0x0F
    FAULT_RESET = 0x80


_UNPOWERED = {0x40: State.DISABLED, 0x0F: State.FAULT_REACTION, 0x08: State.FAULT}
_POWERED = {0x21: State.READY, 0x23: State.SWITCHED_ON, 0x27: State.ENABLED, 0x07: State.QUICK_STOP}
TOWARDS_ENABLED = {
    State.QUICK_STOP: Control.DISABLE_VOLTAGE,
    State.DISABLED: Control.SHUTDOWN,
    State.READY: Control.SWITCH_ON,
    State.SWITCHED_ON: Control.ENABLE,
}
"""A fault has no entry: resetting one is a decision, not a step."""


def state_of(statusword: int) -> State:
    return _UNPOWERED.get(statusword & 0x4F) or _POWERED.get(statusword & 0x6F, State.NOT_READY)


def blames_the_drive(register: int) -> bool:
    """Whether an error register shows more than a failure of communication (bit 4, with or without bit 0)."""
    return register not in (0x00, 0x10, 0x11)


_EMERGENCIES = {
    0x1000: "generic error",
    0x2310: "overcurrent",
    0x3210: "overvoltage",
    0x3220: "undervoltage",
    0x4210: "overheating",
    0x5113: "logic supply too low",
    0x8110: "CAN overrun",
    0x8120: "CAN error passive",
    0x8130: "the host's heartbeat was missed",
    0x81FD: "CAN bus off",
    0x8210: "a PDO of the wrong length",
    0x8611: "following error",
}


class Model(NamedTuple):
    name: str
    speed: Entry
    """Averaged, in the velocity unit."""
    current: Entry
    """Averaged, in mA."""
    encoder_lines: Entry
    unit: tuple[Entry, ...]
    emergencies: dict[int, str]

    def words(self, code: int) -> str:
        return f"{(_EMERGENCIES | self.emergencies).get(code, 'see its manual')}, code {code:04X}"

    def rpm_per_unit(self, unit: list[int]) -> float | None:
        """From the values of `unit`. None unless it is rpm times a power of ten."""
        if self is EPOS2:
            exponent, is_rpm = unit[0], unit[1] == 0xA4
        else:
            exponent, is_rpm = unit[0] >> 24, unit[0] & 0xFFFFFF == 0xB44700
        return 10.0**exponent if is_rpm and -6 <= exponent <= 0 else None


EPOS2 = Model(
    "EPOS2",
    Entry(0x2028, 0, "i"),
    Entry(0x2027, 0, "h"),
    Entry(0x2210, 1, "I"),
    (Entry(0x608B, 0, "b"), Entry(0x608C, 0, "B")),
    {0xFF01: "Hall sensor fault", 0xFF06: "limit switch", 0xFF07: "limit switch"},
)
EPOS4 = Model(
    "EPOS4",
    Entry(0x30D3, 1, "i"),
    Entry(0x30D1, 1, "i"),
    Entry(0x3010, 1, "I"),
    (Entry(0x60A9, 0, "i"),),
    {0xFF01: "overload warning", 0x8A80: "limit switch", 0x8A81: "limit switch", 0x8A88: "safe torque off"},
)
