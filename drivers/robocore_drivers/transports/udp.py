"""Datagrams to and from one host, which may answer from any of its ports."""

import asyncio
import contextlib
import ipaddress
import socket

from robocore import DeviceError

_LARGEST = 8192
_MOST_AT_ONCE = 1024
"""More than the system queues, and yet a flood cannot hold the loop."""


class UdpLink:
    def __init__(self, address: str) -> None:
        self._address = address
        self._local = ipaddress.ip_address(address).is_loopback
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._socket.setblocking(False)
        if self._local:
            self._socket.bind(("127.0.0.1", 0))
        self.trouble = ""
        """Why the last datagram could not be sent."""

    def send(self, data: bytes, port: int) -> None:
        """One that cannot be sent is lost, as any datagram may be."""
        try:
            self._socket.sendto(data, (self._address, port))
            self.trouble = ""
        except OSError as error:
            self.trouble = error.strerror or str(error)

    def take(self) -> list[tuple[bytes, int]]:
        """All that the host has sent since the last call, oldest first, each with its port."""
        taken = []
        with contextlib.suppress(OSError):
            for _ in range(_MOST_AT_ONCE):
                data, (address, port) = self._socket.recvfrom(_LARGEST)
                if self._local or address == self._address:  # Loopback has many addresses, and is one host.
                    taken.append((data, port))
        return taken

    async def wait(self, seconds: float) -> None:
        """Until there may be something to take, or that long on the loop's clock."""
        loop, woken = asyncio.get_running_loop(), asyncio.Event()
        timer = loop.call_later(seconds, woken.set)
        loop.add_reader(self._socket, woken.set)
        try:
            await woken.wait()
        finally:
            loop.remove_reader(self._socket)
            timer.cancel()

    def close(self) -> None:
        self._socket.close()


async def open_udp(host: str) -> UdpLink:
    try:
        found = await asyncio.get_running_loop().getaddrinfo(host, None, family=socket.AF_INET)
    except (socket.gaierror, UnicodeError):
        raise DeviceError(f"the name '{host}' is not known: give an IPv4 address") from None
    return UdpLink(str(found[0][4][0]))
