"""The base of drivers that talk over a serial port or TCP."""

import re
from collections import deque
from typing import Generic, TypeVar

from pydantic import PositiveInt, field_validator

from robocore_drivers.codecs.framing import Decoder
from robocore_drivers.supervision import Supervised, SupervisedSettings
from robocore_drivers.transports.serial import open_serial
from robocore_drivers.transports.stream import Stream
from robocore_drivers.transports.tcp import open_tcp

M = TypeVar("M")

_TCP = re.compile(r"tcp://\[?([\w.:-]+?)\]?:([0-9]{1,5})")


class PortSettings(SupervisedSettings):
    port: str
    """A serial port, best as /dev/serial/by-id/..., or tcp://HOST:PORT."""
    baud: PositiveInt = 115200
    """The serial port's speed, in bits a second."""

    @field_validator("port")
    @classmethod
    def _well_formed(cls, port: str) -> str:
        match = _TCP.fullmatch(port)
        if not port or "\0" in port or ("://" in port and not (match and 0 < int(match[2]) < 65536)):
            raise ValueError("expected a path such as /dev/ttyUSB0, or tcp://HOST:PORT")
        return port


class Line(Generic[M]):
    """One connection, as decoded messages."""

    def __init__(self, stream: Stream, decoder: Decoder[M]) -> None:
        self.stream, self.decoder = stream, decoder
        self._messages: deque[M] = deque()

    def write(self, data: bytes) -> None:
        self.stream.write(data)

    async def next(self) -> M:
        while not self._messages:
            self._messages.extend(self.decoder.feed(await self.stream.read()))
        return self._messages.popleft()

    def restart(self, decoder: Decoder[M]) -> None:
        """Forget all that has come, as after telling a device to stop sending."""
        self.stream.discard()
        self._messages.clear()
        self.decoder = decoder

    async def close(self) -> None:
        await self.stream.close()


class StreamDriver(Supervised[Line[M]]):
    """A device on a serial port or TCP. Write `decoder`, `greet`, `serve` and `part`."""

    settings: PortSettings

    def decoder(self) -> Decoder[M]:
        raise NotImplementedError

    async def connect(self) -> Line[M]:
        tcp = _TCP.fullmatch(self.settings.port)
        stream = await (
            open_tcp(tcp[1], int(tcp[2])) if tcp else open_serial(self.settings.port, self.settings.baud)
        )
        return Line(stream, self.decoder())

    def why_mute(self, link: Line[M]) -> str:
        port = self.settings.port
        if not link.stream.received:
            return f"nothing answers on {port}: check the device's power, and that this is its port"
        speed = "" if _TCP.fullmatch(port) else f", and its baud rate (now {self.settings.baud})"
        return f"what comes from {port} is not what this driver expects: check which device is there{speed}"
