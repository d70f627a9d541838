"""TCP connections to devices."""

import asyncio
import socket

from robocore import DeviceError
from robocore_drivers.transports.stream import Stream

_CONNECT_WITHIN = 3.0
_UNACKNOWLEDGED_MS = 1000
"""After this the connection is dropped, so that TCP does not deliver old commands when the cable is back."""


class TcpStream(Stream):
    transport: asyncio.Transport

    async def close(self) -> None:
        self.fail("is closed")
        if self.transport.get_write_buffer_size():
            self.transport.abort()
        self.transport.close()
        await asyncio.sleep(0)

    def fileno(self) -> int:
        return int(self.transport.get_extra_info("socket").fileno())

    def _send(self, data: bytes) -> bool:
        self.transport.write(data)
        return not self.transport.get_write_buffer_size()


async def open_tcp(host: str, port: int) -> TcpStream:
    name = f"{host}:{port}"
    try:
        async with asyncio.timeout(_CONNECT_WITHIN):
            transport, stream = await asyncio.get_running_loop().create_connection(
                lambda: TcpStream(name), host, port
            )
    except ConnectionRefusedError:
        raise DeviceError(
            f"{name} refuses connections: check the port number, and that it has started"
        ) from None
    except socket.gaierror:
        raise DeviceError(f"the name '{host}' is not known: give the device's IP address") from None
    except OSError as error:
        cause = error.strerror or "no answer"
        raise DeviceError(
            f"{name} cannot be reached ({cause}): check the cable, and that you are on its subnet"
        ) from None
    transport.get_extra_info("socket").setsockopt(
        socket.IPPROTO_TCP, socket.TCP_USER_TIMEOUT, _UNACKNOWLEDGED_MS
    )
    stream.transport = transport
    return stream
