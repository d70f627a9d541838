"""Addresses as people type them."""

import ipaddress
import re

from robocore.errors import InputError

DEFAULT_ADDRESS = "tcp://127.0.0.1:7420"

_TCP = re.compile(r"(?:tcp://)?(?:(\[[0-9a-fA-F:.]+\]|[\w.*-]*):)?([0-9]{1,5}|\*)")


def endpoint(address: str) -> str:
    """ZeroMQ's form of `tcp://HOST:PORT`, `HOST:PORT`, `PORT` or `ipc://PATH`. No host means loopback."""
    address = address.strip()
    if address.startswith("ipc://") and len(address) > len("ipc://"):
        return address
    match = _TCP.fullmatch(address)
    if not match or (match[2] != "*" and int(match[2]) > 65535):
        raise InputError(f"'{address}' is not an address: write it as {DEFAULT_ADDRESS} or ipc://PATH")
    host = "127.0.0.1" if (match[1] or "localhost").lower() == "localhost" else match[1]
    return f"tcp://{host}:{match[2]}"


def is_local(address: str) -> bool:
    """Whether only this machine can reach an endpoint. A name might mean anything, so it is not."""
    if address.startswith("ipc://"):
        return True
    try:
        return ipaddress.ip_address(address.removeprefix("tcp://").rpartition(":")[0].strip("[]")).is_loopback
    except ValueError:
        return False
