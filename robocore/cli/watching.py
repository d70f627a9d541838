"""The live map of `robocore run`."""

import contextlib
import os
import sys
import termios
import time
from collections.abc import Iterator

from rich.console import RenderableType
from rich.live import Live

from robocore.cli.common import stderr
from robocore.controller import Controller
from robocore.logs import flush_logs
from robocore.report import Reporter
from robocore.view.live import live_frame

_FRAMES_A_SECOND = 5
_MAX_ROWS = 34
_LOG_ROWS = 8
"""Left free above the map."""
_LOCAL_MODES = 3


@contextlib.contextmanager
def live_view(controller: Controller, reporter: Reporter) -> Iterator[None]:
    """The loop only takes snapshots, which nothing changes afterwards, and other threads draw them.

    They are handed over by one assignment. `Live.update` would wait for a lock that is held while drawing,
    and so let a slow terminal delay a tick.
    """
    snapshot, next_due = (reporter.scene(), reporter.status()), 0.0

    def observe(_: float) -> None:
        nonlocal snapshot, next_due
        if time.monotonic() >= next_due:
            snapshot, next_due = (
                (reporter.scene(), reporter.status()),
                time.monotonic() + 1 / _FRAMES_A_SECOND,
            )

    def frame() -> RenderableType:
        rows = stderr.height
        return live_frame(*snapshot, min(_MAX_ROWS, max(rows - _LOG_ROWS, rows // 2)))

    live = Live(console=stderr, get_renderable=frame, refresh_per_second=_FRAMES_A_SECOND)
    controller.observers.append(observe)
    flush_logs()
    with _without_echo():
        live.start(refresh=True)
        try:
            yield
            snapshot = reporter.scene(), reporter.status()
        finally:
            flush_logs()
            with contextlib.suppress(OSError):  # The terminal has hung up.
                live.stop()


@contextlib.contextmanager
def _without_echo() -> Iterator[None]:
    """An echoed key, `^C` included, would move the cursor and leave a torn frame behind."""
    terminal = sys.stderr.fileno()

    def set_modes(modes: int) -> None:
        with contextlib.suppress(OSError, termios.error):  # The terminal has hung up.
            if os.tcgetpgrp(terminal) == os.getpgrp():  # A background job that tried would be suspended.
                settings = termios.tcgetattr(terminal)
                settings[_LOCAL_MODES] = modes
                termios.tcsetattr(terminal, termios.TCSANOW, settings)

    before = termios.tcgetattr(terminal)[_LOCAL_MODES]
    set_modes(before & ~termios.ECHO)
    try:
        yield
    finally:
        set_modes(before)
