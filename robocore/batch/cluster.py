"""Workers on a Dask cluster. Each of its threads gives orders to a `Worker`, just as a local batch does."""

import contextlib
import itertools
import logging
import pickle
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from importlib.metadata import version
from pathlib import Path
from typing import Any

from robocore.batch.messages import Order, Result
from robocore.batch.worker import Worker
from robocore.errors import InputError, Place, RobocoreError
from robocore.extras import require_extra

CONNECT_SECONDS = 10
_LEAST_IN_FLIGHT = 64

_idle: list[Worker] = []
"""Within a Dask worker: the processes that it keeps warm from one run to the next."""


class Cluster:
    def __init__(self, address: str, say: Callable[[str], None]) -> None:
        self._place = Place(f"--scheduler {address}")
        self._dask: Any = require_extra("dask", "a Dask cluster", self._place)
        if not address.strip():  # Dask would start a cluster of its own.
            raise InputError("expected an address, as tcp://127.0.0.1:8786", self._place)
        for name in ("distributed", "distributed.client"):
            logging.getLogger(name).setLevel(logging.CRITICAL)  # A lost scheduler needs no traceback.
        try:
            self._client = self._dask.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            raise InputError(f"no Dask scheduler can be reached there: {error}", self._place) from None
        self._files: dict[Path, Any] = {}
        try:
            self._check_versions()
            if not self._client.nthreads():
                say("the scheduler has no worker yet: waiting for one")
        except BaseException:
            self._client.close()
            raise

    def _check_versions(self) -> None:
        # `version` is the standard library's, so it can be called where robocore is missing.
        found = {}
        try:
            found["the scheduler"] = self._client.run_on_scheduler(version, "robocore")
        except ImportError as error:
            found["the scheduler"] = error
        workers = self._client.run(version, "robocore", on_error="return")
        found |= {f"the worker {address}": answer for address, answer in sorted(workers.items())}
        for who, theirs in found.items():
            if theirs != version("robocore"):
                raise InputError(_mismatch(who, theirs, version("robocore")), self._place)

    def run(self, orders: Iterable[tuple[int, Order]]) -> Iterator[tuple[int, Result]]:
        """Each result as soon as it comes, with its order's number. Dask repeats a lost worker's runs."""
        waiting, ours = iter(orders), version("robocore")
        numbers: dict[str, int] = {}
        finishing = self._dask.as_completed(loop=self._client.loop)
        try:
            while True:
                if self._client.status != "running":
                    raise ConnectionError
                room = max(_LEAST_IN_FLIGHT, 2 * sum(self._client.nthreads().values())) - len(numbers)
                for number, order in itertools.islice(waiting, max(0, room)):
                    future = self._submit(order, ours, number)
                    numbers[future.key] = number
                    finishing.add(future)
                if not numbers:
                    return
                for future in finishing.next_batch():
                    yield numbers.pop(future.key), self._result(future)
        except (CancelledError, OSError):
            raise RobocoreError(f"{self._place}: the scheduler was lost") from None

    def _submit(self, order: Order, ours: str, number: int) -> Any:
        assert order.inputs
        # A file is a task, and not scattered data, so that the scheduler can make good a worker's loss.
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            for path, content in order.inputs.files.items():
                if path not in self._files:
                    self._files[path] = self._client.submit(bytes, content, pure=False)
        contents = [self._files[path] for path in order.inputs.files]
        emptied = order.inputs._replace(files=dict.fromkeys(order.inputs.files, b""))
        packed = pickle.dumps(order._replace(inputs=emptied))  # Or Dask would search it for tasks.
        return self._client.submit(run_order, ours, packed, *contents, pure=False, priority=-number)

    def _result(self, future: Any) -> Result:
        try:
            return Result(*future.result())
        except self._dask.KilledWorker:
            return Result("crashed", "every Dask worker that took it died", {})
        except (CancelledError, OSError, RobocoreError):
            raise
        except Exception as error:  # A worker that joined late may have no robocore, or a broken one.
            cause = f"a worker cannot run robocore: {type(error).__name__}: {error}"
            raise InputError(cause, self._place) from None

    def close(self) -> None:
        if self._client.status == "running":
            with contextlib.suppress(OSError):
                self._client.run(dismiss_idle, on_error="ignore")
        self._client.close()


def run_order(wanted: str, packed: bytes, *contents: bytes) -> list[Any]:
    """Runs on a Dask worker, which may have joined since the versions were checked."""
    if version("robocore") != wanted:
        raise InputError(_mismatch("a worker", version("robocore"), wanted), Place("--scheduler"))
    order = pickle.loads(packed)
    order.inputs.files.update(zip(list(order.inputs.files), contents, strict=True))
    try:
        worker = _idle.pop()
    except IndexError:
        worker = Worker()
    try:
        return list(worker.run(order))
    finally:
        _idle.append(worker)


def dismiss_idle() -> None:
    """Runs on a Dask worker, to give it back the memory."""
    with contextlib.suppress(IndexError):
        while True:
            _idle.pop().close()


def _mismatch(who: str, theirs: object, ours: str) -> str:
    has = f"robocore {theirs}" if isinstance(theirs, str) else "no robocore"
    return f"{who} has {has}, and this is {ours}: install the same version everywhere"
