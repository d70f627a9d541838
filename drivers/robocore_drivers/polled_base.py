"""Differential bases that answer one request at a time, with no checksum and no sequence number.

An answer is known by its shape, so one that is lost or extra shifts no other. After a time-out, nothing is
believed until a request of another shape has been answered: a late answer cannot pass for a fresh one.
"""

import asyncio
import contextlib
from typing import ClassVar, NamedTuple, TypeVar

from pydantic import Field

from robocore import Device, DeviceError, Twist
from robocore.geometry import STILL
from robocore.messages import ODOMETRY
from robocore_drivers.stream_base import StreamBase
from robocore_drivers.streaming import Line, PortSettings
from robocore_drivers.wheels import Differential, WheelOdometry, rolled, within

M = TypeVar("M")
A = TypeVar("A")

_OVERSPEED, _CLOCK_SLACK, _COUNT_SLACK = 1.5, 0.02, 2
_MOST_UNANSWERED = 10


class PolledSettings(PortSettings):
    rate_hz: float = Field(default=20.0, ge=2, le=100)
    """Polls a second, as far as the link allows."""
    answer_time: float = Field(default=0.15, gt=0, le=1)
    """Seconds after which an answer counts as lost."""


class Drivetrain(NamedTuple):
    track: float
    metres_per_count: float
    counter_bits: int
    speed_step: float
    """m/s for each unit of a speed request."""
    top_speed: float


class Reading(NamedTuple):
    counts: tuple[int, int]
    asked: float
    answered: float


class CheckedOdometry:
    """Leaves out counts that the wheels cannot have reached. If the next agree, the counters began anew."""

    def __init__(self, train: Drivetrain) -> None:
        self._train = train
        self.wheels = WheelOdometry(Differential(train.track), train.metres_per_count, train.counter_bits)
        self._good: Reading | None = None
        self._odd: Reading | None = None

    def restart(self) -> None:
        self.wheels.restart()
        self._good = self._odd = None

    def admit(self, reading: Reading) -> bool:
        """True if the reading may go to `wheels`."""
        odd, self._odd = self._odd, None
        if self._good:
            known = [each for each in (self._good, odd) if each and self._reachable(reading, each)]
            if not known:
                self._odd = reading
                return False
            if odd and min(known, key=lambda each: self._apart(reading, each)) is odd:
                self.wheels.restart()
                self.wheels.update(odd.counts, (odd.asked + odd.answered) / 2)
        self._good = reading
        return True

    def _apart(self, new: Reading, old: Reading) -> int:
        pairs = zip(new.counts, old.counts, strict=True)
        return max(abs(rolled(now, before, self._train.counter_bits)) for now, before in pairs)

    def _reachable(self, new: Reading, old: Reading) -> bool:
        metres = _OVERSPEED * self._train.top_speed * (new.answered - old.asked + _CLOCK_SLACK)
        return self._apart(new, old) <= metres / self._train.metres_per_count + _COUNT_SLACK


class PolledBase(StreamBase[M]):
    """Write `speeds` and `poll`, and a `greet` that begins with `halt`."""

    settings: PolledSettings
    acknowledgement: ClassVar[type[object]]
    """The answer to `speeds`."""
    marker: ClassVar[tuple[bytes, type[object]]]
    """A harmless request, and its answer, which is unlike that to any poll."""

    def __init__(self, settings: PolledSettings, device: Device, train: Drivetrain) -> None:
        super().__init__(settings, device)
        self._train, self._odometry = train, CheckedOdometry(train)
        self._waiting: tuple[Twist, float] | None = None
        self._news = asyncio.Event()
        self._carry = [0.0, 0.0]
        self._may_be_moving, self._in_step = False, True
        self._unanswered, self._asked = 0, 0.0

    def speeds(self, left: int, right: int) -> bytes:
        raise NotImplementedError

    async def poll(self, link: Line[M]) -> None:
        """Read the sensors with `ask`, and give the wheels' counters to `counted`."""
        raise NotImplementedError

    def drive(self, link: Line[M], twist: Twist) -> None:
        if twist == STILL and self._may_be_moving:
            link.write(self.speeds(0, 0))  # Out of turn, and at every tick until it is acknowledged.
        self._waiting = twist, self.device.now
        self._news.set()

    def stop_frame(self) -> bytes:
        # The CR ends any half of a request that a broken link left, which would swallow this one.
        return b"\r" + self.speeds(0, 0)

    def halt(self, link: Line[M]) -> None:
        link.write(self.stop_frame())

    async def part(self, link: Line[M]) -> None:
        self.halt(link)

    async def serve(self, link: Line[M]) -> None:
        self._odometry.restart()
        self._waiting, self._unanswered, self._carry = None, 0, [0.0, 0.0]
        while True:
            due = self.device.now + 1 / self.settings.rate_hz
            await self.poll(link)
            while self.device.now < due - 1e-6:
                self._news.clear()
                await self._send_waiting(link)
                with contextlib.suppress(TimeoutError):
                    async with asyncio.timeout_at(due):
                        await self._news.wait()

    async def ask(self, link: Line[M], request: bytes, kind: type[A]) -> A | None:
        """A command that is waiting goes first. None if the answer is lost."""
        await self._send_waiting(link)
        if not self._in_step:
            if await self.exchange(link, *self.marker) is None:
                return None
            self._in_step = True
        return await self.exchange(link, request, kind)

    async def exchange(self, link: Line[M], request: bytes, *kinds: type[A]) -> A | None:
        self._asked = self.device.now
        link.write(request)
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(self.settings.answer_time):
                while True:
                    if isinstance(answer := await link.next(), kinds):
                        return answer
        self._in_step = False
        return None

    def counted(self, counts: tuple[int, int]) -> None:
        """For the answer that has just come."""
        if self._odometry.admit(Reading(counts, self._asked, self.device.now)):
            stamp = (self._asked + self.device.now) / 2
            self.device.publish(ODOMETRY, self._odometry.wheels.update(counts, stamp), stamp)
            self.heard()

    async def _send_waiting(self, link: Line[M]) -> None:
        waiting, self._waiting = self._waiting, None
        if not waiting or self.device.now - waiting[1] > self.device.config.safety.command_timeout:
            return
        units = self._whole_units(waiting[0])
        self._may_be_moving |= any(units)
        if await self.exchange(link, self.speeds(*units), self.acknowledgement) is not None:
            self._may_be_moving, self._unanswered = any(units), 0
            return
        self._unanswered += 1
        if self._unanswered >= _MOST_UNANSWERED:
            raise DeviceError("it does not acknowledge speed commands: check its cable and its firmware")

    def _whole_units(self, twist: Twist) -> list[int]:
        """What rounding takes from one request is added to the next: slow speeds are right on average."""
        speeds = within(Differential(self._train.track).wheels(twist), self._train.top_speed)
        exact = [
            speed / self._train.speed_step + carry if speed else 0.0
            for speed, carry in zip(speeds, self._carry, strict=True)
        ]
        whole = [round(each) for each in exact]
        self._carry = [each - round(each) for each in exact]
        return whole
