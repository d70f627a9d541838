"""A two-way stream of bytes, over a serial port or TCP."""

import asyncio

from robocore import DeviceError

_MAX_UNREAD = 2**20


class Stream(asyncio.Protocol):
    """Once it is broken, `read` raises `DeviceError`. Writing never waits, queues or raises."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.received = 0
        """Bytes in all."""
        self._unread = bytearray()
        self._broken: str | None = None
        self._news = asyncio.Event()

    async def read(self) -> bytes:
        """All that has come, once anything has."""
        while not self._unread and not self._broken:
            self._news.clear()
            await self._news.wait()
        if self._broken:
            raise DeviceError(self._broken)
        return self.discard()

    def discard(self) -> bytes:
        """Empty the input, and give what was in it."""
        data, self._unread = bytes(self._unread), bytearray()
        return data

    def write(self, data: bytes) -> None:
        """Send now or break the link: a command that waited in a queue would be obeyed when it is stale."""
        if self._broken:
            return
        try:
            if not self._send(data):
                self.fail("is not taking data")
        except OSError as error:
            self.fail(f"has gone ({error.strerror or error})")

    def fail(self, what: str) -> None:
        self._broken = self._broken or f"{self.name} {what}"
        self._news.set()

    async def close(self) -> None:
        """What was written gets a moment to leave."""
        raise NotImplementedError

    def fileno(self) -> int:
        raise NotImplementedError

    def _send(self, data: bytes) -> bool:
        raise NotImplementedError

    def data_received(self, data: bytes) -> None:
        self.received += len(data)
        self._unread += data
        del self._unread[:-_MAX_UNREAD]
        self._news.set()

    def connection_lost(self, exc: Exception | None) -> None:
        self.fail("has gone")
