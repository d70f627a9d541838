"""A worker process, as seen by whoever gives it orders."""

import signal
import socket
import subprocess
import sys
from multiprocessing.connection import Connection
from pathlib import Path

from robocore.batch.messages import Inputs, Order, Result

# Nearly all that a worker makes is modules, so it never collects; and it has nothing to tidy at its end.
_PROGRAM = (
    "import gc, os; gc.disable(); from robocore.batch.forking import serve; serve({descriptor}); os._exit(0)"
)
_SECONDS_TO_LEAVE = 1.0


class Worker:
    """For one thread at a time, though any may `dismiss` it. It ends when this process does, however."""

    def __init__(self) -> None:
        self._dismissed, self._folder = False, Path.cwd()
        self._start()

    def _start(self) -> None:
        self._socket, theirs = socket.socketpair()
        self._line = Connection(self._socket.dup().detach())
        with theirs:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-c", _PROGRAM.format(descriptor=theirs.fileno())],
                cwd=self._folder,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                pass_fds=[theirs.fileno()],
                start_new_session=True,  # Or Ctrl-C would end its run as aborted, and that pass for a result.
            )

    def ask(self, order: Order) -> Inputs | Result:
        if self._process.poll() is not None and not self._dismissed:
            self._release()
            self._start()
        try:
            self._line.send(order)
            answer: Inputs | Result = self._line.recv()
        except (EOFError, OSError):
            return Result("crashed", f"its worker {cause_of_death(self._wait())}", {})
        return answer

    def run(self, order: Order) -> Result:
        result = self.ask(order)
        assert isinstance(result, Result)
        return result

    def dismiss(self) -> None:
        """Have it drop its run and leave."""
        self._dismissed = True
        if self._socket.fileno() >= 0:
            self._socket.shutdown(socket.SHUT_RDWR)

    def close(self) -> None:
        self.dismiss()
        self._wait()
        self._release()

    def _wait(self) -> int:
        try:
            return self._process.wait(_SECONDS_TO_LEAVE)
        except subprocess.TimeoutExpired:  # It is still importing.
            self._process.kill()
            return self._process.wait()

    def _release(self) -> None:
        self._line.close()
        self._socket.close()


def cause_of_death(status: int) -> str:
    if status >= 0:
        return f"exited with status {status}"
    return f"was killed by signal {-status} ({signal.strsignal(-status)})"
