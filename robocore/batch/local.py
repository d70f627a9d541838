"""Workers on this machine."""

import itertools
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from queue import SimpleQueue
from typing import TypeVar

from robocore.batch.messages import Inputs, Order, Result
from robocore.batch.worker import Worker

T = TypeVar("T")


class LocalPool:
    def __init__(self, size: int) -> None:
        self._workers = [Worker() for _ in range(size)]
        self._threads = ThreadPoolExecutor(size, "robocore-batch")
        self._idle: SimpleQueue[Worker] = SimpleQueue()
        for worker in self._workers:
            self._idle.put(worker)

    def check(self, orders: Iterable[Order]) -> Iterator[Inputs | Result]:
        """In the orders' sequence, so that the same mistake is always the first."""
        return self._threads.map(lambda order: self._with_a_worker(Worker.ask, order), orders)

    def run(self, orders: Iterable[tuple[int, Order]]) -> Iterator[tuple[int, Result]]:
        """Each result as soon as it comes, with its order's number."""
        waiting = iter(orders)
        busy: dict[Future[Result], int] = {}
        while True:
            # Twice as many as there are workers, so that none waits while a result is saved.
            for number, order in itertools.islice(waiting, 2 * len(self._workers) - len(busy)):
                busy[self._threads.submit(self._with_a_worker, Worker.run, order)] = number
            if not busy:
                return
            for done in wait(busy, return_when=FIRST_COMPLETED).done:
                yield busy.pop(done), done.result()

    def _with_a_worker(self, action: Callable[[Worker, Order], T], order: Order) -> T:
        worker = self._idle.get()
        try:
            return action(worker, order)
        finally:
            self._idle.put(worker)

    def close(self) -> None:
        for worker in self._workers:
            worker.dismiss()
        self._threads.shutdown(cancel_futures=True)
        for worker in self._workers:
            worker.close()
