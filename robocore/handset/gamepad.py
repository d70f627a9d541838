"""A gamepad, through Linux's joystick interface. The numbers are those of an Xbox pad."""

import math
import os
import stat
import struct
from pathlib import Path

from robocore.errors import DeviceError, InputError, Place
from robocore.handset.steady import ZERO, Velocity

EVENT = struct.Struct("IhBB")
"""`struct js_event`: milliseconds, value, type and number."""
BUTTON, AXIS, INITIAL = 0x01, 0x02, 0x80
TURN, AHEAD, SIDEWAYS = 0, 1, 3
ESTOP, DEAD_MAN, TAKE = 1, 4, 7
DEAD_ZONE = 0.15


class Gamepad:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.descriptor: int | None = None
        self._axes: dict[int, float] = {}
        self._enabled, self._rest = False, b""

    def open(self) -> int:
        try:
            descriptor = os.open(self.path, os.O_RDONLY | os.O_NONBLOCK | os.O_NOCTTY)
        except OSError as error:
            raise InputError(f"cannot open the gamepad: {error.strerror}", Place(str(self.path))) from None
        details = os.fstat(descriptor)
        # Any other device's bytes would be taken for commands.
        joystick = stat.S_ISCHR(details.st_mode) and self.path.resolve().name.startswith("js")
        if not (joystick or stat.S_ISFIFO(details.st_mode)):
            os.close(descriptor)
            raise InputError("it is not a joystick device, such as /dev/input/js0", Place(str(self.path)))
        self.descriptor = descriptor
        return descriptor

    def close(self) -> None:
        if self.descriptor is not None:
            os.close(self.descriptor)
        self.descriptor, self._axes, self._enabled, self._rest = None, {}, False, b""

    def read(self, descriptor: int) -> list[int]:
        """Take in what has come, and give the buttons that were pressed."""
        try:
            data = os.read(descriptor, 256 * EVENT.size)
        except BlockingIOError:
            return []
        except OSError:
            data = b""
        if not data:
            raise DeviceError("the gamepad was unplugged")
        data, pressed = self._rest + data, []
        whole = len(data) - len(data) % EVENT.size
        self._rest = data[whole:]
        for _, value, kind, number in EVENT.iter_unpack(data[:whole]):
            if kind & AXIS:
                self._axes[number] = _share(value)
            elif kind == BUTTON and value:  # One that is found down, as at opening, is nobody's decision.
                pressed.append(number)
                self._enabled |= number == DEAD_MAN
            elif kind & BUTTON and not value and number == DEAD_MAN:
                self._enabled = False
        return pressed

    def disable(self) -> None:
        """Until the dead-man button is pressed anew."""
        self._enabled = False

    @property
    def motion(self) -> Velocity:
        """Shares of the speed and of the turn rate. Up and left are negative on a stick."""
        ahead, sideways, turn = (-self._axes.get(axis, 0.0) for axis in (AHEAD, SIDEWAYS, TURN))
        return (ahead, sideways, turn) if self._enabled else ZERO


def _share(value: int) -> float:
    """It rises from zero at the edge of the dead zone, without a step."""
    beyond = (min(abs(value) / 32767, 1.0) - DEAD_ZONE) / (1 - DEAD_ZONE)
    return math.copysign(max(beyond, 0.0), value)
