"""The beat of the control loop: who waits for it, and how well it is kept."""

import asyncio
from collections import Counter


class Beat:
    def __init__(self, loop: asyncio.AbstractEventLoop) -> None:
        self._loop = loop
        self._waiters: list[asyncio.Future[None]] = []

    def next(self) -> asyncio.Future[None]:
        future: asyncio.Future[None] = asyncio.Future(loop=self._loop)
        self._waiters.append(future)
        return future

    def strike(self) -> None:
        waiters, self._waiters = self._waiters, []
        for future in waiters:
            if not future.done():
                future.set_result(None)


class LoopStats:
    def __init__(self, rate_hz: float) -> None:
        self.rate_hz = rate_hz
        self.ticks = 0
        self.overruns = 0
        # Counts by two significant digits keep memory flat however long the run.
        self._late_ms: Counter[float] = Counter()

    def begin(self, lateness: float) -> None:
        self.ticks += 1
        self._late_ms[float(f"{lateness * 1000:.2g}") if lateness else 0.0] += 1

    def summary(self) -> dict[str, float]:
        p99, counted = 0.0, 0
        for late_ms, count in sorted(self._late_ms.items()):
            if counted < 0.99 * self.ticks:
                p99, counted = late_ms, counted + count
        return {"rate_hz": self.rate_hz, "ticks": self.ticks, "late_p99_ms": p99, "overruns": self.overruns}
