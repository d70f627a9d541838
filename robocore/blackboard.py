"""The blackboard: the latest value of each key, with one writer a key."""

import asyncio
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeVar

from robocore.errors import RobocoreError
from robocore.keys import Key, Sample

T = TypeVar("T")


class BlackboardError(RobocoreError):
    """A key was written by a second writer or with the wrong type, or read before it had a value."""


@dataclass
class _Slot:
    writer: str | None = None
    sample: Sample[Any] | None = None
    waiters: dict[asyncio.Future[Any], Callable[[Any], object] | None] = field(default_factory=dict)


class Blackboard:
    """`robot.board`: the latest value of each key."""

    def __init__(self, clock: Callable[[], float]) -> None:
        self._clock = clock
        self._slots: dict[str, _Slot] = {}
        self._devices: dict[str, list[str]] = {}

    def attach(self, key: Key[Any], device: str) -> None:
        """Reserve `key.of(device)` for a device. The first to be attached also answers to the plain key."""
        slot = self._slots[key.of(device).name] = _Slot(writer=device)
        self._slots.setdefault(key.name, slot)
        self._devices.setdefault(key.name, []).append(device)

    def devices(self, key: Key[Any]) -> list[str]:
        """The devices that publish a key, in the config's order."""
        return list(self._devices.get(key.name, ()))

    def write(self, key: Key[T], value: T, *, by: str, stamp: float | None = None) -> None:
        slot = self._slots.get(key.name) or self._slot(key)
        if slot.writer != by and slot.writer is not None:
            raise BlackboardError(f"'{by}' cannot write '{key.name}': its one writer is '{slot.writer}'")
        if not isinstance(value, key.type) and not (key.type is float and isinstance(value, int)):
            raise BlackboardError(f"'{key.name}' holds {key.type.__name__}, not {type(value).__name__}")
        slot.writer, slot.sample = by, Sample(value, self._clock() if stamp is None else stamp)
        if not slot.waiters:
            return
        # Conditions are tried here and not when the waiter wakes, so that a passing value is not missed.
        for future, condition in slot.waiters.items():
            if not future.done():
                try:
                    if condition is None or condition(value):
                        future.set_result(value)
                except Exception as error:  # The waiter's mistake, not the writer's.
                    future.set_exception(error)

    def sample(self, key: Key[T]) -> Sample[T] | None:
        """The latest value with the time at which it was measured."""
        slot = self._slots.get(key.name)
        return slot.sample if slot else None

    def get(self, key: Key[T]) -> T | None:
        slot = self._slots.get(key.name)
        return slot.sample.value if slot and slot.sample else None

    def __getitem__(self, key: Key[T]) -> T:
        if (slot := self._slots.get(key.name)) and slot.sample:
            value: T = slot.sample.value
            return value
        raise BlackboardError(f"nothing has written '{key.name}' yet: wait for it with robot.board.next")

    def age(self, key: Key[Any]) -> float:
        """Seconds since the latest value was measured; infinite if there is none."""
        sample = self.sample(key)
        return self._clock() - sample.stamp if sample else math.inf

    async def next(self, key: Key[T]) -> T:
        """The next value to be written."""
        return await self._wait(key, None)

    async def until(self, key: Key[T], condition: Callable[[T], object]) -> T:
        """The present value if it meets the condition, or else the first that does."""
        sample = self.sample(key)
        if sample and condition(sample.value):
            await asyncio.sleep(0)  # A loop around this call must not be able to hold the processor.
            return sample.value
        return await self._wait(key, condition)

    async def _wait(self, key: Key[T], condition: Callable[[T], object] | None) -> T:
        future: asyncio.Future[T] = asyncio.Future(loop=self._loop)
        waiters = self._slot(key).waiters
        waiters[future] = condition
        try:
            return await future
        finally:
            del waiters[future]

    @cached_property
    def _loop(self) -> asyncio.AbstractEventLoop:
        return asyncio.get_running_loop()  # Asking each time would cost a system call.

    def _slot(self, key: Key[Any]) -> _Slot:
        return self._slots.get(key.name) or self._slots.setdefault(key.name, _Slot())
