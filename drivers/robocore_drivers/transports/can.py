"""A CAN bus through python-can: a SocketCAN interface, or an slcan adapter on a serial port."""

import asyncio
import contextlib
import errno
import re
import socket
from collections import deque

import can
from can.interfaces.slcan import slcanBus

from robocore import DeviceError
from robocore_drivers.codecs.canopen import CanFrame
from robocore_drivers.transports.serial import open_serial
from robocore_drivers.transports.stream import Stream

_MAX_UNREAD, _AT_A_TIME = 4096, 256
_CHECK_THE_BUS = "check the drives' power, the wiring, both 120 Ω terminators and the bit rate"
# From linux/can/error.h: classes in an error frame's id, and the controller's state in its second byte.
_BUS_OFF, _CONTROLLER, _PASSIVE = 0x40, 0x04, 0x30
_OPENING_COMMANDS = 5
"""An adapter may refuse these, as when told to close while it is closed."""
_LINE = re.compile(rb"t[0-7][0-9A-F]{2}([0-8])((?:[0-9A-F]{2})*)", re.IGNORECASE)
_LONGEST_LINE = 160


class CanLink:
    """Once it is broken, `read` raises `DeviceError`. Sending never waits, queues or raises."""

    def __init__(self, name: str, bus: can.BusABC) -> None:
        self.name, self._bus = name, bus
        self._unread: deque[CanFrame] = deque(maxlen=_MAX_UNREAD)
        self._broken: str | None = None
        self._news = asyncio.Event()

    async def read(self) -> CanFrame:
        while not self._unread and not self._broken:
            self._news.clear()
            await self._news.wait()
        if self._broken:
            raise DeviceError(self._broken)
        return self._unread.popleft()

    def send(self, frame: CanFrame) -> None:
        """Send now or break the link: a command that waited in a queue would be obeyed when it is stale."""
        if not self._broken:
            try:
                self._bus.send(can.Message(arbitration_id=frame.id, data=frame.data, is_extended_id=False), 0)
            except (can.CanError, OSError) as error:
                self._fail(_trouble(self.name, error))

    async def close(self) -> None:
        raise NotImplementedError

    def _fail(self, why: str) -> None:
        self._broken = self._broken or why
        self._news.set()

    def _take(self, message: can.Message) -> None:
        if message.is_error_frame:
            # Single errors are routine, and the controller sends such a frame again.
            if message.arbitration_id & _BUS_OFF:
                self._fail(f"{self.name} is bus-off: {_CHECK_THE_BUS}; `restart-ms 100` lets it recover")
            elif message.arbitration_id & _CONTROLLER and sum(message.data[1:2]) & _PASSIVE:
                self._fail(f"{self.name} has too many errors: {_CHECK_THE_BUS}")
        elif not (message.is_extended_id or message.is_remote_frame or message.is_fd):
            self._unread.append(CanFrame(message.arbitration_id, bytes(message.data)))
            self._news.set()


class SocketLink(CanLink):
    """python-can's own async reader hangs when the interface drops, and its `state` never shows bus-off."""

    def __init__(self, name: str, bus: can.BusABC) -> None:
        super().__init__(name, bus)
        asyncio.get_running_loop().add_reader(bus.fileno(), self._readable)

    async def close(self) -> None:
        self._fail(f"{self.name} is closed")
        asyncio.get_running_loop().remove_reader(self._bus.fileno())
        await asyncio.shield(asyncio.to_thread(self._bus.shutdown))

    def _readable(self) -> None:
        try:
            for _ in range(_AT_A_TIME):
                if (message := self._bus.recv(0)) is None:
                    break
                self._take(message)
        except (can.CanError, OSError) as error:
            asyncio.get_running_loop().remove_reader(self._bus.fileno())
            self._fail(_trouble(self.name, error))


class _Slcan(slcanBus):
    """python-can's slcan text on a stream of ours. On its own port it would wait for each write to drain."""

    def __init__(self, stream: Stream, bitrate: int) -> None:
        self._stream, self._line = stream, ""
        super().__init__("loop://", bitrate=bitrate, sleep_after_open=0)

    def parse(self, line: str) -> can.Message | None:
        self._line = line
        return self._recv_internal(0)[0]

    def _write(self, string: str) -> None:
        self._stream.write(string.encode() + b"\r")

    def _read(self, timeout: float | None) -> str:
        return self._line


class SlcanLink(CanLink):
    def __init__(self, stream: Stream, bitrate: int) -> None:
        self._stream, self._slcan = stream, _Slcan(stream, bitrate)
        super().__init__(stream.name, self._slcan)
        self._rest, self._refusals = b"", 0

    async def read(self) -> CanFrame:
        while not self._unread and not self._broken:
            self._feed(await self._stream.read())
        return await super().read()

    async def close(self) -> None:
        self._fail(f"{self.name} is closed")
        self._slcan.shutdown()
        await self._stream.close()

    def _feed(self, data: bytes) -> None:
        self._refusals += data.count(b"\a")
        if self._refusals > _OPENING_COMMANDS:
            self._fail(f"the adapter on {self.name} refuses to send: {_CHECK_THE_BUS}")
        *lines, rest = re.split(rb"[\r\a]", self._rest + data)
        self._rest = rest[-_LONGEST_LINE:]
        for line in lines:
            # python-can raises at some damaged lines and misreads others. Two more bytes are a time stamp.
            match = _LINE.fullmatch(line)
            whole = match and len(match[2]) // 2 - int(match[1]) in (0, 2)
            if whole and (message := self._slcan.parse(line.decode())):
                self._take(message)


async def open_can(port: str, bitrate: int, baud: int, wait: float = 0.0) -> CanLink:
    """A path is an slcan adapter, which gets `wait` seconds to start. Any other name is SocketCAN's."""
    if "/" in port:
        stream = await open_serial(port, baud)
        try:
            await asyncio.sleep(wait)
            return SlcanLink(stream, bitrate)
        except BaseException:
            await stream.close()
            raise
    opening = asyncio.get_running_loop().run_in_executor(None, _open_socket, port, bitrate)
    try:
        return SocketLink(port, await asyncio.shield(opening))
    except asyncio.CancelledError:
        opening.add_done_callback(_shut_unused)
        raise


def _shut_unused(opened: asyncio.Future[can.BusABC]) -> None:
    with contextlib.suppress(DeviceError):
        opened.result().shutdown()


def _open_socket(name: str, bitrate: int) -> can.BusABC:
    try:
        socket.if_nametoindex(name)
    except OSError:
        raise DeviceError(
            f"there is no CAN interface {name}: `ip link show type can` lists them, and `sudo ip link set "
            f"{name} up type can bitrate {bitrate} restart-ms 100` starts one; for slcan give the port's path"
        ) from None
    try:
        return can.Bus(name, "socketcan", ignore_config=True)
    except (can.CanError, OSError) as error:
        raise DeviceError(f"{name} cannot be opened as a CAN interface: {error}") from None


def _trouble(name: str, error: Exception) -> str:
    number = getattr(error, "error_code", None) or getattr(error, "errno", None)
    if number == errno.ENETDOWN:
        return f"{name} is down: run `sudo ip link set {name} up`, with its bit rate"
    if number in (errno.ENOBUFS, errno.EAGAIN) or "buffer full" in str(error):
        return f"{name} cannot send, as its buffer is full: {_CHECK_THE_BUS}"
    return f"{name} has gone ({error})"
