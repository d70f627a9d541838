"""Telling systemd that the robot is armed, and that its control loop still turns."""

import contextlib
import os
import socket
import time
from collections.abc import Iterator

from robocore.controller import Controller


@contextlib.contextmanager
def notifying(controller: Controller) -> Iterator[None]:
    """The watchdog is fed from the tick, so a blocked loop starves it. Without systemd it is idle."""
    address = os.environ.get("NOTIFY_SOCKET")
    if not address:
        yield
        return
    limit = os.environ.get("WATCHDOG_USEC", "")
    interval = min(1.0, int(limit) / 4e6) if limit.isdecimal() else 1.0
    due, ready = 0.0, False

    def send(message: str) -> bool:
        with contextlib.suppress(OSError):  # It is tried again at the next turn.
            return channel.sendto(message.encode(), "\0" + address[1:] if address[0] == "@" else address) > 0
        return False

    def observe(_: float) -> None:
        nonlocal due, ready
        if not ready and controller.armed_at is not None:
            ready = send("READY=1")
        if time.monotonic() >= due:
            due = time.monotonic() + interval
            base = controller.gate.channels.get("base")
            doing = " ".join(base.stop.reason.split()) if base and base.stop else "running"
            send(f"WATCHDOG=1\nSTATUS={doing}")

    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM | socket.SOCK_NONBLOCK) as channel:
        controller.observers.append(observe)
        try:
            yield
        finally:
            send("STOPPING=1")
