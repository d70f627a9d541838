"""A worker's own process. It imports once, and forks for each order.

So no run sees what another left in memory, and one that crashes or hangs takes only its own fork along.
"""

import contextlib
import ctypes
import gc
import os
import pickle
import signal
import sys
import tempfile
from collections.abc import Iterable
from importlib import import_module
from multiprocessing import get_context
from multiprocessing.connection import Connection, wait
from pathlib import Path

from robocore.batch.messages import Inputs, Order, Result
from robocore.batch.trial import carry_out
from robocore.batch.worker import cause_of_death
from robocore.plugins import Plugins

_SAFE_TO_FORK = ("robocore", "numpy", "numba", "scipy", "PIL")
"""Others' modules may start threads, which a fork would lose, so each run imports them itself."""
_PR_SET_PDEATHSIG = 1


def serve(descriptor: int) -> None:
    """Answer orders until the batch hangs up or dies."""
    # Every batch needs these. What else a run imports is learnt from the first fork that does so.
    _import(Plugins().services.installed[name].module for name in ("sim", "control"))
    with Connection(descriptor) as batch, contextlib.suppress(EOFError, ConnectionError):
        while True:
            order: Order = batch.recv()
            _import(order.inputs.modules if order.inputs else ())
            with tempfile.TemporaryDirectory(prefix="robocore-run-", ignore_cleanup_errors=True) as scratch:
                answer, modules = _in_a_fork(order, Path(scratch).resolve(), batch)
            batch.send(answer)
            _import(modules)


def _import(modules: Iterable[str]) -> None:
    for name in modules:
        if name.startswith(_SAFE_TO_FORK) and name not in sys.modules:
            with contextlib.suppress(Exception):  # The run that needs it will say what is wrong.
                import_module(name)


def _in_a_fork(order: Order, scratch: Path, batch: Connection) -> tuple[Inputs | Result, list[str]]:
    gc.freeze()  # A fork that looked through these objects would have to copy their pages.
    fork = get_context("fork").Process(target=_answer, args=(order, scratch, batch))
    fork.start()
    try:
        ready = wait([fork.sentinel, batch], order.timeout)
    finally:
        fork.kill()
        fork.join()
    if batch in ready:
        raise EOFError
    if not ready:
        return Result("hung", f"no end after {order.timeout:g} s of real time (--timeout)", {}), []
    if not (scratch / "answer").exists():
        return Result("crashed", f"its process {cause_of_death(fork.exitcode or 0)}", {}), []
    answer: tuple[Inputs | Result, list[str]] = pickle.loads((scratch / "answer").read_bytes())
    return answer


def _answer(order: Order, scratch: Path, batch: Connection) -> None:
    batch.close()
    ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)  # A hung run must not outlive its worker.
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stderr.fileno())
    gc.enable()
    known = set(sys.modules)
    answer = carry_out(order, scratch / "root")
    (scratch / "draft").write_bytes(
        pickle.dumps((answer, [name for name in sys.modules if name not in known]))
    )
    (scratch / "draft").rename(scratch / "answer")
    os._exit(0)  # Without waiting for a thread that a plug-in left behind.
