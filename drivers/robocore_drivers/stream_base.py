"""The base of drivers for wheels on a serial port or TCP."""

import asyncio
from typing import TypeVar

from robocore import Base, Twist
from robocore.geometry import STILL
from robocore_drivers.codecs.framing import Decoder
from robocore_drivers.streaming import Line, StreamDriver
from robocore_drivers.transports.deadman import Deadman
from robocore_drivers.transports.stream import Stream

M = TypeVar("M")

_PATIENCE, _SLACK = 0.3, 0.1
"""Seconds without a command after which the wheels are stopped; and at least a tick and this."""


class WatchedLine(Line[M]):
    def __init__(self, stream: Stream, decoder: Decoder[M], deadman: Deadman) -> None:
        super().__init__(stream, decoder)
        self.deadman = deadman

    async def close(self) -> None:
        try:
            await asyncio.to_thread(self.deadman.close)
        finally:
            await super().close()


class StreamBase(StreamDriver[M], Base):
    """Write `drive` and `stop_frame`. The frame is sent when commands cease, even if Python is stuck."""

    def stop_frame(self) -> bytes:
        raise NotImplementedError

    def drive(self, link: Line[M], twist: Twist) -> None:
        """As `command`, and only while there is a link."""
        raise NotImplementedError

    def command(self, value: Twist) -> None:
        if isinstance(link := self.link, WatchedLine):
            self.drive(link, value)
            link.deadman.feed(moving=value != STILL)

    async def connect(self) -> Line[M]:
        line = await super().connect()
        patience = max(_PATIENCE, self.device.config.period + _SLACK)
        return WatchedLine(
            line.stream, line.decoder, Deadman(line.stream.fileno(), self.stop_frame(), patience)
        )
