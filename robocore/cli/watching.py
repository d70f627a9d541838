"""The live map of `robocore run`."""

import contextlib
import time
from collections.abc import Iterator

from rich.console import RenderableType
from rich.live import Live

from robocore.cli.common import stderr
from robocore.controller import Controller
from robocore.report import Reporter
from robocore.view.live import live_frame

_FRAMES_A_SECOND = 5
_MAX_ROWS = 34


@contextlib.contextmanager
def live_view(controller: Controller, reporter: Reporter) -> Iterator[None]:
    """The loop only takes snapshots. rich's own thread draws them, so a slow terminal delays no tick."""
    next_frame = 0.0

    def frame() -> RenderableType:
        return live_frame(reporter.scene(), reporter.status(), max(8, min(_MAX_ROWS, stderr.height - 8)))

    def observe(_: float) -> None:
        nonlocal next_frame
        if time.monotonic() >= next_frame:
            next_frame = time.monotonic() + 1 / _FRAMES_A_SECOND
            live.update(frame())

    with Live(console=stderr, refresh_per_second=_FRAMES_A_SECOND, redirect_stdout=True) as live:
        controller.observers.append(observe)
        yield
        live.update(frame())
