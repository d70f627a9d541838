"""Signals end a run with the motors stopped, even while someone's blocking call holds the loop."""

import asyncio
import signal
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from types import FrameType
from typing import TYPE_CHECKING

import structlog

from robocore.missions import Ending

if TYPE_CHECKING:
    from robocore.controller import Controller

# Ctrl-Z too: a suspended controller would leave its last command standing.
STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGQUIT, signal.SIGTSTP)

_ANSWER_WITHIN = 0.1
"""Seconds that the loop gets to act on a signal, before the motors are stopped without it."""
_BREAK_OFF_AFTER = 10
"""As many of those again, and whatever holds the loop is cancelled where it stands."""


def stopped_by(number: int) -> Ending:
    return Ending("aborted", f"stopped by {signal.Signals(number).name}")


@contextmanager
def handling(numbers: Iterable[int], handler: Callable[[int, FrameType | None], None]) -> Iterator[None]:
    """Only the main thread can take signals. Under `nohup`, SIGHUP stays ignored."""
    if threading.current_thread() is not threading.main_thread():
        numbers = ()
    before = {
        number: signal.signal(number, handler)
        for number in numbers
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN
    }
    try:
        yield
    finally:
        for number, earlier in before.items():
            signal.signal(number, earlier)


@contextmanager
def ending_on_signals(controller: "Controller") -> Iterator[None]:
    stopper = _Stopper(controller)
    if threading.current_thread() is threading.main_thread():
        controller.watchdog.give_up = stopper.stop
    with handling(STOP_SIGNALS, stopper.on_signal), handling([signal.SIGALRM], stopper.on_alarm):
        try:
            yield
        finally:
            stopper.close()


class _Stopper:
    """A handler may interrupt the gate half-way, so it leaves the stop to the loop while that still turns."""

    def __init__(self, controller: "Controller") -> None:
        self._controller, self._loop = controller, controller.loop
        self._runner = asyncio.current_task()
        self._ending: Ending | None = None
        self._unanswered = 0
        self._closed = False

    def on_signal(self, number: int, _: FrameType | None) -> None:
        self.stop(stopped_by(number))

    def stop(self, ending: Ending) -> None:
        if self._ending is None and not self._closed:
            self._ending = ending
            self._loop.call_soon_threadsafe(self._answer, self._ending)
            signal.setitimer(signal.ITIMER_REAL, _ANSWER_WITHIN, _ANSWER_WITHIN)

    def on_alarm(self, _: int, frame: FrameType | None) -> None:
        if self._ending is None:
            return
        self._unanswered += 1
        self._loop.call_soon_threadsafe(self._answer, self._ending)
        self._controller.end(self._ending)
        if self._unanswered > _BREAK_OFF_AFTER and asyncio.current_task(self._loop) not in (
            None,
            self._runner,
        ):
            self._unanswered = 0
            where = frame and f"{frame.f_code.co_filename}:{frame.f_lineno}"
            self._loop.call_soon(
                partial(structlog.get_logger().warning, "blocking call broken off", at=where)
            )
            raise asyncio.CancelledError  # Unlike an Exception, it passes a retry loop's `except`.

    def close(self) -> None:
        self._closed = True
        if self._ending:
            signal.setitimer(signal.ITIMER_REAL, 0)

    def _answer(self, ending: Ending) -> None:
        self._unanswered = 0
        self._controller.end(ending)
