"""Where an emulated device is plugged in: a pseudo-terminal, or a TCP port on loopback."""

import asyncio
import contextlib
import os
import tty
from collections.abc import Callable
from pathlib import Path

from robocore.errors import InputError, Place


class Port:
    address: str
    """What a driver's `port` setting should be."""

    def __init__(self) -> None:
        self.on_data: Callable[[bytes], None] = lambda _: None

    async def plug(self) -> None:
        raise NotImplementedError

    def unplug(self) -> None:
        raise NotImplementedError

    def write(self, data: bytes) -> None:
        """Like a wire, it loses what nobody reads."""
        raise NotImplementedError


class Terminal(Port):
    """A link with a steady name to a pseudo-terminal, which vanishes when unplugged as a USB port does."""

    def __init__(self, link: Path) -> None:
        super().__init__()
        self._link, self.address = link, str(link)
        self._ends: tuple[int, int] | None = None

    async def plug(self) -> None:
        if self._link.exists():
            raise InputError("this exists already: is another emulator running?", Place(self.address))
        near, far = self._ends = os.openpty()
        tty.setraw(far)  # It stays open here too, or reading the near end would fail between drivers.
        os.set_blocking(near, False)
        self._link.parent.mkdir(parents=True, exist_ok=True)
        self._link.unlink(missing_ok=True)
        self._link.symlink_to(os.ttyname(far))
        asyncio.get_running_loop().add_reader(near, self._read, near)

    def unplug(self) -> None:
        if ends := self._ends:
            self._ends = None
            self._link.unlink(missing_ok=True)
            asyncio.get_running_loop().remove_reader(ends[0])
            for end in ends:
                os.close(end)

    def write(self, data: bytes) -> None:
        if self._ends:
            with contextlib.suppress(OSError):
                os.write(self._ends[0], data)

    def _read(self, near: int) -> None:
        with contextlib.suppress(BlockingIOError):
            self.on_data(os.read(near, 4096))


class Socket(Port, asyncio.Protocol):
    """One client at a time: a new one takes the place of the last."""

    def __init__(self, number: int = 0) -> None:
        super().__init__()
        self._number = number
        self._server: asyncio.Server | None = None
        self._client: asyncio.Transport | None = None

    async def plug(self) -> None:
        try:
            self._server = await asyncio.get_running_loop().create_server(
                lambda: self, "127.0.0.1", self._number
            )
        except OSError as error:
            raise InputError(
                f"cannot listen on port {self._number}: {os.strerror(error.errno or 0)}"
            ) from None
        self._number = self._server.sockets[0].getsockname()[1]
        self.address = f"tcp://127.0.0.1:{self._number}"

    def unplug(self) -> None:
        if self._server:
            self._server.close()
        if self._client:
            self._client.abort()

    def write(self, data: bytes) -> None:
        if self._client and not self._client.is_closing() and self._client.get_write_buffer_size() < 2**16:
            self._client.write(data)

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        assert isinstance(transport, asyncio.Transport)
        if self._client:
            self._client.abort()
        self._client = transport

    def data_received(self, data: bytes) -> None:
        self.on_data(data)
