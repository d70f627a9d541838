"""Serial ports. pyserial-asyncio would open, flush and close on the loop; here a thread does."""

import asyncio
import contextlib
import errno
import os
import termios
import time
from pathlib import Path

import serial
import serial_asyncio

from robocore import DeviceError
from robocore_drivers.transports.stream import Stream

_DRAIN = 0.3
"""Seconds that a last stop command gets to leave."""
_MAX_BACKLOG = 0.25
"""Seconds' worth of output that may wait in the operating system."""


class _Port(serial.Serial):
    """Its transport may read from it, but only `shut` lets it go."""

    def flush(self) -> None: ...

    def close(self) -> None: ...

    def shut(self) -> None:
        with contextlib.suppress(OSError, termios.error, TypeError):
            deadline = time.monotonic() + _DRAIN
            while self.out_waiting and time.monotonic() < deadline:
                time.sleep(0.005)
            if self.out_waiting:  # Or closing would wait half a minute for it.
                self.reset_output_buffer()
        with contextlib.suppress(OSError):
            serial.Serial.close(self)


class SerialStream(Stream):
    def __init__(self, name: str, port: _Port) -> None:
        super().__init__(name)
        self._port = port
        self._transport = serial_asyncio.SerialTransport(asyncio.get_running_loop(), self, port)

    async def set_dtr(self, asserted: bool) -> None:
        with contextlib.suppress(OSError):  # A pseudo-terminal has no such line.
            await asyncio.to_thread(setattr, self._port, "dtr", asserted)

    async def close(self) -> None:
        self.fail("is closed")
        if not self._transport.is_closing():
            self._transport.abort()
        await asyncio.sleep(0)
        await asyncio.shield(asyncio.to_thread(self._port.shut))

    def fileno(self) -> int:
        return self._port.fileno()

    def _send(self, data: bytes) -> bool:
        if self._port.out_waiting > max(256, _MAX_BACKLOG * self._port.baudrate / 10):
            return False
        try:
            return os.write(self._port.fileno(), data) == len(data)
        except BlockingIOError:
            return False


async def open_serial(path: str, baud: int) -> SerialStream:
    opening = asyncio.get_running_loop().run_in_executor(None, _open, path, baud)
    try:
        return SerialStream(path, await asyncio.shield(opening))
    except asyncio.CancelledError:
        # The thread cannot be stopped, and a port that it opens must not stay locked.
        opening.add_done_callback(_shut_unused)
        raise


def _shut_unused(opened: asyncio.Future[_Port]) -> None:
    if not opened.exception():
        opened.result().shut()


def _open(path: str, baud: int) -> _Port:
    port = _Port(None, baud, timeout=0, write_timeout=0, exclusive=True)
    port.port = path
    try:
        port.open()
    except (OSError, termios.error, ValueError) as error:
        raise DeviceError(advice(path, error)) from None
    return port


def advice(path: str, error: Exception) -> str:
    """Why a serial port would not open, and what to do about it."""
    number = getattr(error, "errno", None)
    if number in (errno.ENOENT, errno.ENODEV, errno.ENXIO):
        patterns = "serial/by-id/*", "ttyUSB*", "ttyACM*"
        present = [str(port) for pattern in patterns for port in sorted(Path("/dev").glob(pattern))]
        seen = f"these are present: {', '.join(present)}" if present else "no USB serial port is present"
        return f"there is no {path}: check the cable and power, and the device's `port` ({seen})"
    if number in (errno.EACCES, errno.EPERM):
        try:
            group = Path(path).group()
        except (OSError, KeyError):
            group = "dialout"
        return f"no permission to open {path}: run `sudo usermod -aG {group} $USER` and log in again"
    if number in (errno.EBUSY, errno.EAGAIN):
        return f"{path} is in use by another program or device: `fuser -v {path}` shows which"
    if "Could not configure port" in str(error) or number == errno.EISDIR:
        return f"{path} is not a serial port"
    return f"{path} cannot be opened: {error}"
