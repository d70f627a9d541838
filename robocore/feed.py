"""Where a tick's inputs come from. Nothing else from outside reaches behaviours: a replay needs no more."""

import asyncio
import math
import time
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

from robocore.jobs import Trouble
from robocore.keys import Key, Sample
from robocore.missions import Ending
from robocore.requests import Request

if TYPE_CHECKING:
    from robocore.controller import Controller

_CALENDAR_STEP = 0.25
"""Seconds by which the wall clock may drift from the monotonic one before the calendar follows."""


class Reading(NamedTuple):
    device: str
    key: Key[Any]
    sample: Sample[Any]


@dataclass
class Tick:
    number: int
    readings: list[Reading] = field(default_factory=list)
    requests: list[Request] = field(default_factory=list)
    skips: list[tuple[int, int]] = field(default_factory=list)
    """Where the clock skipped from and to since the last tick, in nanoseconds."""
    epoch: float | None = None
    """The Unix time at which the robot's clock read 0, if that has changed."""
    ending: Ending | None = None
    """Set once the run has ended."""
    jobs: dict[str, Trouble] = field(default_factory=dict)
    """The jobs that came back, each with its error if a file or device let it down."""
    gate_at: int = 0
    """The clock when the gate decided, in nanoseconds."""
    commands: dict[str, Any] = field(default_factory=dict)
    """The outcome: what each actuator was sent, with None for a stop."""


class LiveFeed:
    def __init__(self, controller: "Controller") -> None:
        self.controller, self.loop = controller, controller.loop
        self._number: int | None = None
        self._answers: list[asyncio.Future[Any]] = []

    async def next_tick(self) -> Tick:
        """Wait for the next tick, and gather what has come in. Ticks that were missed are not made up."""
        controller, loop, period = self.controller, self.loop, self.controller.config.period
        periods = loop.time() / period
        self._number = math.ceil(periods - 1e-6) if self._number is None else math.floor(periods + 1e-6) + 1
        tick = await self._arrive(Tick(self._number))
        for name, driver in controller.assembly.drivers.items():
            inbox = driver.device.inbox
            while inbox:
                tick.readings.append(Reading(name, *inbox.popleft()))
        if taken := controller.requests.take():
            tick.requests, self._answers = [request for request, _ in taken], [answer for _, answer in taken]
        tick.skips = loop.take_skips()
        tick.ending = controller.ended.result() if controller.ended.done() else None
        if loop.real and not controller.config.calendar_start:
            epoch = time.time() - loop.time() - loop.lateness(loop.time())
            tick.epoch = epoch if abs(epoch - controller.epoch) > _CALENDAR_STEP else None
        return tick

    def answer(self, index: int, result: Any) -> None:
        """Tell whoever made one of this tick's requests how it went."""
        if not (answer := self._answers[index]).done():
            (answer.set_exception if isinstance(result, Exception) else answer.set_result)(result)

    def deliver_jobs(self, tick: Tick) -> None:
        if (jobs := self.controller.jobs).busy:
            tick.jobs = jobs.finished(self.loop.time())
            jobs.deliver(tick.jobs)

    def before_gate(self, tick: Tick) -> None:
        # If a behaviour held the loop, its command is as old as the hold-up.
        self.loop.skip_if_late(self.controller.config.period)
        tick.gate_at = self.loop.nanoseconds

    def finish(self, tick: Tick, commands: dict[str, Any]) -> None:
        tick.commands = commands

    async def _arrive(self, tick: Tick) -> Tick:
        due = tick.number * self.controller.config.period
        await (self.loop.reached(due) if due > self.loop.time() else asyncio.sleep(0))
        self.controller.stats.begin(self.loop.lateness(due))
        await self.loop.settled()  # Simulated sensors that are due at this instant report first.
        return tick
