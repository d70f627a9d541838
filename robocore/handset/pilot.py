"""What the operator's keys and buttons do, and what is known of the robot. It draws nothing."""

import asyncio
import math
import time
from collections.abc import Coroutine
from typing import Any

from robocore.handset.gamepad import Gamepad
from robocore.handset.keyboard import HeldKey
from robocore.handset.steady import Velocity, command_until, why_lost
from robocore.remote.client import Client, Fields, NoAnswer
from robocore.remote.wire import Refused

_SILENCE = 1.0
"""Seconds without telemetry after which the link is shown as lost."""


class Pilot:
    def __init__(
        self, robot: Client, about: Fields, gamepad: Gamepad | None, tasks: asyncio.TaskGroup
    ) -> None:
        self._robot, self.about, self.gamepad, self._tasks = robot, about, gamepad, tasks
        self.topics: dict[str, Fields] = {}
        self.tenths = 5
        """Of the robot's limits, that a key or a full stick asks for."""
        self.in_control = False
        self.notice, self.alarming = "", False
        self.estopping: asyncio.Task[None] | None = None
        """An e-stop that has not been acknowledged yet."""
        self._key, self._heard, self._releasing = HeldKey(), time.monotonic(), False
        self._driving: asyncio.Task[None] | None = None

    @property
    def link_lost(self) -> bool:
        return time.monotonic() - self._heard > _SILENCE

    async def listen(self) -> None:
        while True:
            try:
                async for topic, data in self._robot.telemetry("status", "scene", "map"):
                    self.topics[topic], self._heard = data, time.monotonic()
            except (NoAnswer, Refused):
                await asyncio.sleep(0.2)

    def press(self, key: str) -> None:
        self._key.press(key, time.monotonic())
        match key:
            case " ":
                self.drop("you pressed the e-stop")
                self.estopping = self.estopping or self._tasks.create_task(self._estop())
            case "t" | "r" | "m" if self.estopping:
                pass  # The e-stop stands, and so does the notice that it has not arrived.
            case "t" if not self._driving or self._driving.done():
                self._driving = self._tasks.create_task(self._drive())
            case "g":
                self._releasing = True
            case "r":
                self._tasks.create_task(self._ask(self._robot.reset(), "The e-stop is released."))
            case "m":
                self._tasks.create_task(self._ask(self._robot.resume(), "Resumed."))
            case "+" | "=":
                self.tenths = min(self.tenths + 1, 10)
            case "-" | "_":
                self.tenths = max(self.tenths - 1, 1)

    def drop(self, why: str) -> None:
        """Give up control as on a lost link, so that no plan goes on by itself."""
        if self._driving and not self._driving.cancelling():
            self._driving.cancel()
        self.tell(f"CONTROL LOST: {why}" if self.in_control else why, alarming=True)

    def tell(self, notice: str, *, alarming: bool = False) -> None:
        self.notice, self.alarming = notice, alarming

    def wanted(self) -> Velocity:
        ahead, sideways, turn = self._key.motion(time.monotonic())
        if self.gamepad and not (ahead or sideways or turn):
            ahead, sideways, turn = self.gamepad.motion
        sideways = sideways if self.about["holonomic"] else 0.0
        limits, share = self.about["limits"], self.tenths / 10
        speed = share * limits["speed"] / max(math.hypot(ahead, sideways), 1.0)
        return ahead * speed, sideways * speed, turn * share * limits["turn_rate"]

    async def _drive(self) -> None:
        self._releasing = False
        if self.gamepad:
            self.gamepad.disable()  # Taking control must not be what sets the robot going.
        try:
            self.about = await self._robot.request("hello")  # It may have been restarted with other limits.
            async with self._robot.control() as control:
                self.in_control = True
                self.tell("")
                await command_until(control, self.wanted, lambda: self._releasing)
            self.tell("You released control.")
        except (Refused, NoAnswer) as error:
            had, self.in_control = self.in_control, False
            why = f"CONTROL LOST: {await why_lost(self._robot, error)}" if had else f"Not done: {error}"
            self.tell(why, alarming=True)
        finally:
            self.in_control = False

    async def _estop(self) -> None:
        while True:
            self.tell("E-STOP NOT ACKNOWLEDGED YET: still trying", alarming=True)
            try:
                await self._robot.estop()
                break
            except (NoAnswer, Refused):
                await asyncio.sleep(0.05)
        self.estopping = None
        self.tell("The robot acknowledged the e-stop. Press r to reset it.", alarming=True)

    async def _ask(self, request: Coroutine[Any, Any, Fields | None], done: str) -> None:
        try:
            result = await request
        except (Refused, NoAnswer) as error:
            self.tell(f"Not done: {error}", alarming=True)
        else:
            self.tell(done + (" A plan waits: press m to resume it." if result and result["paused"] else ""))
