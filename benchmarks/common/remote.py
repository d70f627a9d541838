"""A listening robot in a process of its own, and the least that a client can be."""

import json
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import zmq

from robocore.remote.settings import RemoteSettings
from tests.kernel.remote.robot import RunningRobot
from tests.kernel.remote.spied import Spy, spied_robot

PERIOD = 0.05


@contextmanager
def robot_process() -> Iterator[tuple[RunningRobot, Spy]]:
    """On the real clock, and recording, as any robot with a real device is."""
    as_shipped = {"link_timeout": RemoteSettings.model_fields["link_timeout"].default}
    with (
        tempfile.TemporaryDirectory() as folder,
        spied_robot(Path(folder), as_shipped, rate_hz=1 / PERIOD) as both,
    ):
        yield both


class Client:
    def __init__(self, address: str) -> None:
        self.socket = zmq.Context.instance().socket(zmq.DEALER)
        self.socket.linger, self.socket.rcvtimeo = 0, 10_000
        self.socket.connect(address)
        self._ahead = 0.0

    def send(self, op: str, **fields: Any) -> None:
        self.socket.send_json({"v": 1, "op": op, "clock": time.monotonic() + self._ahead, **fields})

    def ask(self, op: str, **fields: Any) -> Any:
        self.send(op, **fields)
        reply = json.loads(self.socket.recv())
        self._ahead = reply["clock"] - time.monotonic()
        return reply.get("result")
