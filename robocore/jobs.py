"""Long computations, kept off the control loop. Their results come back at a tick, like a sensor's."""

import asyncio
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, NamedTuple, TypeVar

from robocore.loop import ControlLoop

T = TypeVar("T")


class _Job(NamedTuple):
    due: float
    work: Future[Any]
    delivered: asyncio.Future[None]


class Jobs:
    def __init__(self, loop: ControlLoop) -> None:
        self._loop = loop
        self._pool = ThreadPoolExecutor(2, "robocore-job")
        self._pending: list[_Job] = []

    async def compute(self, function: Callable[[], T], takes: float) -> T:
        work = self._pool.submit(function)
        job = _Job(self._loop.time() + takes, work, self._loop.create_future())
        self._pending.append(job)
        try:
            await job.delivered
        except asyncio.CancelledError:
            work.cancel()
            raise
        finally:
            self._pending.remove(job)
        return work.result()  # In virtual time this waits, with the clock held, for a thread that is behind.

    def deliver(self, now: float) -> None:
        for job in self._pending:
            ready = job.work.done() if self._loop.real else now >= job.due - 1e-9
            if ready and not job.delivered.done():
                job.delivered.set_result(None)

    def close(self) -> None:
        self._pool.shutdown(wait=False, cancel_futures=True)
