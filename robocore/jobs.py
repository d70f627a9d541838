"""Long computations, kept off the control loop. Their results come back at a tick, like a sensor's."""

import asyncio
import errno
from collections import Counter
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, NamedTuple, TypeVar

from robocore.errors import InputError
from robocore.loop import ControlLoop

T = TypeVar("T")
Trouble = tuple[int, str] | None
"""How a file let a job down: the error number, or 0 for an `InputError`, and the message."""


class _Job(NamedTuple):
    due: float
    work: Future[Any]
    delivered: asyncio.Future[Trouble]


class Jobs:
    def __init__(self, loop: ControlLoop) -> None:
        self._loop = loop
        self._pool = ThreadPoolExecutor(2, "robocore-job")
        self._pending: dict[str, _Job] = {}
        self._counts: Counter[str] = Counter()

    @property
    def busy(self) -> bool:
        return bool(self._pending)

    async def compute(self, owner: str, function: Callable[[], T], takes: float) -> T:
        # Numbered by owner, so that a service that sits out a replay does not shift the others' names.
        self._counts[owner] += 1
        name = f"{owner} {self._counts[owner]}"
        work = self._pool.submit(function)
        job = self._pending[name] = _Job(self._loop.time() + takes, work, self._loop.create_future())
        try:
            trouble = await job.delivered
        except asyncio.CancelledError:
            work.cancel()
            raise
        finally:
            del self._pending[name]
        if trouble and not work.exception():  # A replay's disk is not as full as the robot's was.
            raise OSError(*trouble) if trouble[0] else InputError(trouble[1])
        return work.result()

    def finished(self, now: float) -> dict[str, Trouble]:
        """The jobs to deliver now. In virtual time the clock waits here for a thread that is behind."""
        return {
            name: _trouble(job.work.exception())
            for name, job in self._pending.items()
            if not job.delivered.done() and (job.work.done() if self._loop.real else now >= job.due - 1e-9)
        }

    def deliver(self, finished: dict[str, Trouble]) -> None:
        for name, trouble in finished.items():
            if (job := self._pending.get(name)) and not job.delivered.done():
                job.delivered.set_result(trouble)

    def close(self) -> None:
        self._pool.shutdown(wait=False, cancel_futures=True)


def _trouble(error: BaseException | None) -> Trouble:
    if isinstance(error, OSError):
        return error.errno or errno.EIO, error.strerror or str(error)
    return (0, str(error)) if isinstance(error, InputError) else None
