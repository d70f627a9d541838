"""The robot's socket: who is admitted, how much is read at a time, and sending that never waits."""

import asyncio
import contextlib
import json
import secrets
import socket
import time
from collections import OrderedDict
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import zmq
import zmq.asyncio

from robocore.errors import DeviceError
from robocore.remote.keys import KeyPair
from robocore.remote.settings import Role
from robocore.remote.wire import MAX_REQUEST_BYTES, VERSION

_MAX_PEERS = 64
_QUEUED = 64
"""Messages that may wait for, or from, one peer."""
_SLICE, _REST = 0.001, 0.003
"""Seconds: how long reading may hold the loop, and how long it then leaves it alone."""
_RATE, _BURST = 200.0, 100.0
"""Requests a second from one peer. Beyond that only an e-stop is looked at."""


@dataclass
class Peer:
    who: bytes
    """Its key's name and its routing identity. The second alone is anyone's to choose."""
    route: list[bytes]
    name: str
    role: Role
    heard: float
    allowance: float = _BURST
    topics: list[str] = field(default_factory=list)
    shown: dict[str, object] = field(default_factory=dict)
    """What it was last sent, of each topic that is sent only when it changes."""


class Link:
    def __init__(self, address: str, keys: KeyPair | None, admitted: dict[bytes, tuple[str, Role]]) -> None:
        self._keys, self._admitted = keys, admitted
        self._roles = dict(admitted.values())
        self.peers: OrderedDict[bytes, Peer] = OrderedDict()
        self.dropped = 0
        # Starting anywhere, so that a clock from before a restart is not taken for a recent one.
        self._zero = time.monotonic() - secrets.randbelow(10**6)
        self._context = zmq.asyncio.Context()
        self._context.linger = 0
        self._socket = self._context.socket(zmq.ROUTER)
        self._socket.maxmsgsize = MAX_REQUEST_BYTES
        self._socket.sndhwm = self._socket.rcvhwm = _QUEUED
        self._socket.sndbuf = self._socket.rcvbuf = 2**17
        self._socket.router_mandatory = True
        self._socket.ipv6 = "[" in address
        self._doorman = self._context.socket(zmq.REP)
        if keys:
            # Bound before the socket listens: with nobody to ask, ZeroMQ would admit every key.
            self._doorman.bind("inproc://zeromq.zap.01")
            self._socket.curve_secretkey, self._socket.curve_server = keys.secret, True
        try:
            _refuse_if_taken(address)
            self._socket.bind(address)
        except (zmq.ZMQError, FileExistsError) as error:
            self.close()
            raise DeviceError(f"cannot listen on {address}: {str(error).partition(' (addr=')[0]}") from None
        self.address = self._socket.getsockopt_string(zmq.LAST_ENDPOINT)

    @property
    def clock(self) -> float:
        """Real seconds, also in a simulation. Clients echo it, which gives each request's age."""
        return time.monotonic() - self._zero

    async def admit(self) -> None:
        """Answer ZeroMQ's question about each new connection (ZAP, RFC 27)."""
        while True:
            version, question, *_, mechanism, key = await self._doorman.recv_multipart()
            known = self._admitted.get(key) if mechanism == b"CURVE" else None
            verdict = [b"200", b"OK", known[0].encode()] if known else [b"400", b"not admitted", b""]
            await self._doorman.send_multipart([version, question, *verdict, b""])
            self.dropped += not known

    async def serve(self, handle: Callable[[Peer, bytes, bool], None]) -> None:
        """`handle` is told if the peer is over its allowance."""
        began = time.monotonic()
        while True:
            message: Any = self._socket.recv_multipart(copy=False)
            if not message.done():
                await message
                began = time.monotonic()
            self._receive(message.result(), handle)
            # recv does not yield while messages are queued, and the control tick must come through a flood.
            if (spent := time.monotonic() - began) > _SLICE:
                await asyncio.sleep(spent + _REST)  # The loop's clock has stood still meanwhile.
                began = time.monotonic()

    def _receive(self, frames: list[zmq.Frame], handle: Callable[[Peer, bytes, bool], None]) -> None:
        # A REQ socket adds an empty frame.
        if len(frames) not in (2, 3) or (len(frames) == 3 and len(frames[1])):
            self.dropped += 1
            return
        now, identity, body = self.clock, frames[0].bytes, frames[-1].bytes
        # Who it is comes from the key with every message. A client chooses its own routing identity.
        name = str(frames[-1].get("User-Id")) if self._keys else ""
        who, peer = name.encode() + b"\0" + identity, self.peers.get(identity)
        if peer is None or peer.who != who:
            role = self._roles.get(name, "viewer") if self._keys else "operator"
            peer = self.peers[identity] = Peer(who, [], name or role, role, now)
        self.peers.move_to_end(identity)
        if len(self.peers) > _MAX_PEERS:
            self.peers.popitem(last=False)
        peer.route = [identity, b""][: len(frames) - 1]
        peer.allowance, peer.heard = min(_BURST, peer.allowance + _RATE * (now - peer.heard)), now
        if peer.allowance >= 1:
            peer.allowance -= 1
            handle(peer, body, False)
        elif b'"estop"' in body:
            handle(peer, body, True)
        else:
            self.dropped += 1

    @property
    def encrypted(self) -> bool:
        return self._keys is not None

    def encode(self, fields: dict[str, Any]) -> bytes:
        return json.dumps({"v": VERSION, "clock": self.clock, **fields}, separators=(",", ":")).encode()

    def send(self, peer: Peer, body: bytes) -> bool:
        """False if the peer has gone, or is not reading."""
        with contextlib.suppress(zmq.ZMQError):
            sent: Any = self._socket.send_multipart([*peer.route, body], zmq.DONTWAIT, copy=len(body) < 4096)
            return bool(sent.done() and sent.exception() is None)
        return False

    def close(self) -> None:
        self._context.destroy(linger=100)


def _refuse_if_taken(address: str) -> None:
    """ZeroMQ would delete whatever is at an ipc path: another robot's socket, or a file."""
    path = Path(address.removeprefix("ipc://"))
    if not address.startswith("ipc://") or not path.exists():
        return
    if not path.is_socket():
        raise FileExistsError("a file of that name exists")
    with socket.socket(socket.AF_UNIX) as probe:
        if probe.connect_ex(str(path)) == 0:
            raise FileExistsError("Address already in use")
