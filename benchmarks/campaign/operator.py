"""An operator on a bad link, who talks to the robot's real request desk in virtual time."""

import asyncio
import json
from random import Random
from typing import Any

from robocore.controller import Controller
from robocore.remote.desk import Desk
from robocore.remote.lease import ControlRight
from robocore.remote.link import Peer
from robocore.remote.settings import RemoteSettings
from robocore.remote.telemetry import Telemetry
from robocore.remote.wire import VERSION

_SEND_EVERY = 0.05


class Operator:
    """It stands in for the desk's link too. Through an outage messages queue, and then all arrive at once."""

    encrypted, dropped = False, 0

    def __init__(self, controller: Controller, random: Random) -> None:
        self._controller, self._random = controller, random
        right = ControlRight(controller.config.safety.command_timeout, RemoteSettings().link_timeout)
        self._desk = Desk(controller, self, right, Telemetry(controller, right))
        controller.observers.append(lambda _: self._desk.watch_control())
        self._peer = Peer(b"operator", [], "operator", "operator", 0.0)
        self._lease, self._down_until = "", 0.0
        self.arrived: list[tuple[float, str]] = []
        """When each request but a velocity reached the robot."""
        self.newest_velocity = -1.0
        """When the newest velocity that has reached the robot was sent."""

    @property
    def clock(self) -> float:
        return self._controller.loop.time()

    def encode(self, fields: dict[str, Any]) -> dict[str, Any]:
        return fields

    def send(self, _: Peer, reply: dict[str, Any]) -> None:
        self._lease = (reply.get("result") or {}).get("lease", self._lease)

    async def attend(self, within: float, drives: bool) -> None:
        """E-stops now and then. One who `drives` also steers at random, and loses the link."""
        random = self._random
        if drives:
            for _ in range(random.randint(1, 3)):
                await self._drive(random.uniform(2, within / 3))
        elif random.random() < 0.3:
            await asyncio.sleep(random.uniform(0.5, within))
            await self._estop()
            self._say("abort" if random.random() < 0.2 else "resume")

    async def _estop(self) -> None:
        self._say("estop")
        await asyncio.sleep(self._random.uniform(1, 7))
        self._say("reset")
        await asyncio.sleep(self._random.uniform(0.3, 2))

    async def _drive(self, seconds: float) -> None:
        random, limits = self._random, self._controller.config.robot.limits
        self._say("take")
        end, twist = self.clock + seconds, [limits.speed, 0.0, 0.0]
        trouble_at, trouble = self.clock + random.uniform(1, seconds), random.choice(["outage", "estop", ""])
        halt = None
        while self.clock < end:
            await asyncio.sleep(_SEND_EVERY)
            if random.random() < 0.03:
                twist = [
                    random.uniform(-0.6, 1) * limits.speed,
                    0.0,
                    random.uniform(-1, 1) * limits.turn_rate,
                ]
            if self.clock >= trouble_at:
                if trouble == "outage":
                    self._down_until = self.clock + random.uniform(0.2, 3)
                elif trouble == "estop":  # Someone else's: this operator's hand stays on the stick.
                    halt = asyncio.create_task(self._estop())
                trouble = ""
            self._say("velocity", lease=self._lease, twist=twist)
        await asyncio.sleep(max(0.0, self._down_until - self.clock) + 0.2)
        if halt:
            await halt
        self._say("release", lease=self._lease)
        await asyncio.sleep(0.2)
        self._say("resume")

    def _say(self, operation: str, **fields: Any) -> None:
        message = {"v": VERSION, "op": operation, "clock": self.clock, **fields}
        due = max(self.clock + self._random.uniform(0.001, 0.04), self._down_until)
        self._controller.loop.call_at(due, self._arrive, message)

    def _arrive(self, message: dict[str, Any]) -> None:
        if message["op"] in ("velocity", "take"):  # Taking control commands a velocity of nothing.
            self.newest_velocity = max(self.newest_velocity, message["clock"])
        if message["op"] != "velocity":
            self.arrived.append((self.clock, message["op"]))
        self._desk.handle(self._peer, json.dumps(message).encode(), False)
