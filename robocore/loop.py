"""The event loop: one clock and one order of events, in simulation and on a robot.

Timers fire one at a time, in order of time and then of creation, and everything that one wakes runs before
the next fires. Meanwhile the clock stands still. So what a behaviour does depends on its inputs alone, and
not on how busy the processor is. Only the way from one instant to the next differs:

- virtual: the clock leaps there, at once or paced to a multiple of real time;
- real: the loop waits until then, and if it is late the clock skips ahead, so that ages are true;
- following: the clock leaps, but only as far as a device with cycles of its own has allowed.
"""

import asyncio
import heapq
import itertools
import math
import selectors
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import Context
from typing import Any, NamedTuple, TypeVar

from robocore.scopes import adopting_task_factory

T = TypeVar("T")
Events = list[tuple[selectors.SelectorKey, int]]

_Timer = tuple[int, int, asyncio.TimerHandle | asyncio.Future[None]]
"""When it is due in nanoseconds, its place in the order of creation, and what it calls or resolves."""

_NANOSECONDS = 1e9
_FOREVER = 1e12
_SLACK = 0.01
"""Seconds by which the real clock may trail the wall before it skips."""
_PACE_SLACK = 0.25
"""Seconds that a paced simulation makes up by hurrying. A longer hold-up is written off."""
_MAX_BUSY_TURNS = 1000
"""After this many turns without a pause, time goes on: a task that spins must not stop the control tick."""


class _Leash(NamedTuple):
    until: int
    step: int
    """Nanoseconds on the loop's clock."""
    patience: float
    held_since: float
    """Real seconds."""


class ControlLoop(asyncio.SelectorEventLoop):
    """An asyncio loop whose clock starts at 0. It is virtual, and as fast as can be, until told otherwise."""

    # asyncio's own, which its type stubs leave out.
    _ready: deque[asyncio.Handle]
    _stopping: bool
    _debug: bool
    _closed: bool
    _process_events: Callable[[Events], None]

    def __init__(self) -> None:
        self._sockets = selectors.DefaultSelector()
        self._now = 0
        self._timers: list[_Timer] = []
        self._timer_order = itertools.count()
        self._tidy_at = 64
        self._settling: deque[asyncio.Future[None]] = deque()
        self._busy_turns = 0
        self._talking_turns = 0
        self._threads = 0
        self._speed = math.inf
        self._wall_at_zero = 0.0
        self.real = False
        self._leash: _Leash | None = None
        self._skips: list[tuple[int, int]] = []
        self.skips_to_repeat: deque[tuple[int, int]] = deque()
        """For a replay: the skips that the real clock made."""
        self.running: asyncio.Handle | None = None
        """The callback, or the step of a task, that has the loop at this moment."""
        self._visitor: threading.Event | None = None
        super().__init__(self._sockets)
        self.set_task_factory(adopting_task_factory)

    def pace(self, speed: float, *, real: bool = False) -> None:
        """From now on, run at `speed` times real time."""
        self._speed, self.real = speed, real
        self._wall_at_zero = time.monotonic() - self.time() / speed

    def follow(self, until: float, period: float, patience: float) -> None:
        """Let the clock leap as far as `until`.

        So that silence is noticed, it then goes a period further for every `patience` real seconds.
        """
        self.pace(math.inf, real=True)
        limits = round(until * _NANOSECONDS), math.ceil(period * _NANOSECONDS)
        self._leash = _Leash(*limits, patience, time.monotonic())

    @property
    def keeps_wall_time(self) -> bool:
        return self.real and self._speed != math.inf

    @contextmanager
    def kept_waiting(self) -> Iterator[None]:
        """For another thread: the loop starts nothing new until the block ends."""
        left = self._visitor = threading.Event()
        try:
            yield
        finally:
            self._visitor = None
            left.set()

    def time(self) -> float:
        return self._now / _NANOSECONDS

    def lateness(self, moment: float) -> float:
        """Real seconds since `moment` should have come. For statistics only: it differs from run to run."""
        return 0.0 if self._speed == math.inf else max(0.0, -self._wait_for(moment))

    @property
    def nanoseconds(self) -> int:
        return self._now

    def skip_to(self, nanoseconds: int) -> None:
        self._now = max(self._now, nanoseconds)

    def take_skips(self) -> list[tuple[int, int]]:
        """From and to where the clock has skipped on its way to a timer, since the last call."""
        skips, self._skips = self._skips, []
        return skips

    def skip_if_late(self, slack: float) -> None:
        """Bring a real clock up to the wall, if it trails by more than `slack` seconds."""
        if self.real and (late := self.lateness(self.time())) > slack:
            self._now += round(late * self._speed * _NANOSECONDS)

    def settled(self) -> asyncio.Future[None]:
        """Resolves once everything else that happens at this instant has happened."""
        future: asyncio.Future[None] = asyncio.Future(loop=self)
        self._settling.append(future)
        return future

    def reached(self, when: float) -> asyncio.Future[None]:
        """Resolves at a time on the clock: `asyncio.sleep` at half the price, for what runs at every tick."""
        future: asyncio.Future[None] = asyncio.Future(loop=self)
        self._add_timer(when, future)
        return future

    def call_soon(  # type: ignore[override]
        self, callback: Callable[..., object], *args: Any, context: Context | None = None
    ) -> asyncio.Handle:
        """Every wake-up comes by here, so asyncio's checks are left to its debug mode."""
        if self._debug or self._closed:
            return super().call_soon(callback, *args, context=context)
        self._ready.append(handle := asyncio.Handle(callback, args, self, context))
        return handle

    def call_at(  # type: ignore[override]
        self, when: float, callback: Callable[..., object], *args: Any, context: Context | None = None
    ) -> asyncio.TimerHandle:
        self._add_timer(when, handle := asyncio.TimerHandle(when, callback, args, self, context))
        return handle

    def _add_timer(self, when: float, action: asyncio.TimerHandle | asyncio.Future[None]) -> None:
        # Whole nanoseconds make 0.1 + 0.2 and 0.3 the same instant.
        due = max(self._now, round(min(when, _FOREVER) * _NANOSECONDS))
        heapq.heappush(self._timers, (due, next(self._timer_order), action))
        if len(self._timers) > self._tidy_at:
            self._timers = sorted(timer for timer in self._timers if not timer[2].cancelled())
            self._tidy_at = 64 + 2 * len(self._timers)

    def run_in_executor(self, executor: Any, func: Callable[..., T], *args: Any) -> asyncio.Future[T]:  # type: ignore[override]
        """As in asyncio; but virtual time waits for the thread, so that results repeat."""
        future = super().run_in_executor(executor, func, *args)
        self._threads += 1
        future.add_done_callback(self._thread_done)
        return future

    def _thread_done(self, _: object) -> None:
        self._threads -= 1

    def _run_once(self) -> None:
        """One turn, as in asyncio, but with our timers, and without a look at the sockets in mid-instant."""
        ready = self._ready
        try:
            idle = not (ready or self._stopping)
            self._busy_turns += 1
            if idle or self._busy_turns >= _MAX_BUSY_TURNS:
                self._busy_turns = 0
                if events := self._go_on(idle):
                    self._process_events(events)
            for _ in range(len(ready)):
                handle = ready.popleft()
                if not handle._cancelled:
                    if visitor := self._visitor:
                        visitor.wait()
                    self.running = handle
                    handle._run()
            self.running = None
        except (SystemExit, KeyboardInterrupt) as error:
            # asyncio lets these two out past the handler, which is what stops the motors.
            if self.get_exception_handler():
                self.call_exception_handler({"message": "the loop is being left", "exception": error})
            raise

    def _go_on(self, idle: bool) -> Events:
        """Set off the next thing: a timer that is due, else a wait for this instant's end, else time."""
        if self._threads and not self.real:
            return self._sockets.select(None if idle else 0)
        timers = self._timers
        while timers and timers[0][2].cancelled():
            heapq.heappop(timers)
        if timers and timers[0][0] <= self._now:
            action = heapq.heappop(timers)[2]
            if isinstance(action, asyncio.Future):
                action.set_result(None)
            else:
                self._ready.append(action)
        elif self._settling:
            if not (future := self._settling.popleft()).done():
                future.set_result(None)
        else:
            return self._pass_time(idle)
        return []

    def _pass_time(self, idle: bool) -> Events:
        due = self._timers[0][0] if self._timers else round(_FOREVER * _NANOSECONDS)
        if (leash := self._leash) and due > leash.until + 1:
            wait = leash.held_since + leash.patience - time.monotonic()
            if wait <= 0:
                self._leash = leash._replace(until=leash.until + leash.step, held_since=time.monotonic())
            return self._sockets.select(max(wait, 0.0) if idle else 0)
        if self._speed == math.inf:
            endless = due >= _FOREVER * _NANOSECONDS
            events = self._sockets.select(None if endless and idle else 0)
            # Sockets finish what they are saying first, unless they never fall silent.
            self._talking_turns += 1
            if not endless and (not events or not idle or self._talking_turns >= _MAX_BUSY_TURNS):
                self._now, self._talking_turns = due, 0
                while self.skips_to_repeat and self.skips_to_repeat[0][0] <= due:
                    self.skip_to(self.skips_to_repeat.popleft()[1])
            return events
        wait = self._wait_for(due / _NANOSECONDS)
        # The selector rounds up to milliseconds, so it takes the whole ones and a sleep takes the rest.
        events = self._sockets.select(min(max(0.0, wait - 0.001), 3600.0))
        wait = self._wait_for(due / _NANOSECONDS)
        if wait > 0.001 or (events and wait > 0):
            self._now = max(self._now, due - round(wait * self._speed * _NANOSECONDS))
            return events
        if wait > 0:
            time.sleep(wait)
        self._now = due
        self.skip_if_late(_SLACK)
        if self._now > due:
            self._skips.append((due, self._now))
        if not self.real and -wait > _PACE_SLACK:
            self.pace(self._speed)
        return events

    def _wait_for(self, moment: float) -> float:
        return self._wall_at_zero + moment / self._speed - time.monotonic()


def control_loop() -> ControlLoop:
    """The running loop, which must be ours."""
    loop = asyncio.get_running_loop()
    if not isinstance(loop, ControlLoop):
        raise TypeError("robocore needs its own event loop: use asyncio.Runner(loop_factory=ControlLoop)")
    return loop
