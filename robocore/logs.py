"""structlog on standard error: readable on a terminal, one JSON object a line otherwise."""

import asyncio
import contextlib
import json
import queue
import sys
import threading
from collections.abc import Callable
from functools import cache
from typing import Any

import structlog
from structlog.typing import EventDict, Processor

from robocore.passwords import hide_passwords
from robocore.plain_data import to_plain
from robocore.view.text import printable

_MAX_WAITING = 10_000
"""Lines kept for a reader that has stopped reading. Later ones are counted and dropped."""


class _StandardError:
    """Writes from a thread of its own: a full pipe or a paused terminal must not hold up the control loop."""

    def __init__(self) -> None:
        self._lines: queue.Queue[str] = queue.Queue(_MAX_WAITING)
        self._dropped = 0
        threading.Thread(target=self._keep_writing, name="robocore-log", daemon=True).start()

    def _add(self, line: str) -> None:
        try:
            self._lines.put_nowait(line)
        except queue.Full:
            self._dropped += 1

    debug = info = warning = error = critical = _add

    def _keep_writing(self) -> None:
        while True:
            line = self._lines.get()
            with contextlib.suppress(OSError, ValueError):  # Nobody is reading any more.
                # Looked up for each line, because the live view swaps the stream to print above the map.
                sys.stderr.write(line + "\n")
                sys.stderr.flush()
            self._lines.task_done()

    def flush(self) -> None:
        self._lines.join()
        if dropped := self._dropped:
            self._dropped = 0
            structlog.get_logger().error("log lines dropped", count=dropped, why="they were not read in time")
            self._lines.join()


_standard_error = cache(_StandardError)


def flush_logs() -> None:
    """Wait until every line so far is written."""
    _standard_error().flush()


def _robot_time(_: Any, __: str, event: EventDict) -> EventDict:
    with contextlib.suppress(RuntimeError):
        event["t"] = round(asyncio.get_running_loop().time(), 3)
    return event


listeners: list[Callable[[dict[str, Any]], None]] = []
"""Each gets every event, on whichever thread logged it."""


def _to_listeners(_: Any, __: str, event: EventDict) -> EventDict:
    for listen in listeners:
        listen(to_plain(event))
    return event


def _for_terminal(_: Any, __: str, event: EventDict) -> EventDict:
    event["timestamp"] = f"{event.pop('t', 0.0):8.2f}"
    return {printable(key): _harmless(value, key == "exception") for key, value in event.items()}


def _harmless(value: Any, lines: bool) -> Any:
    if isinstance(value, str):
        return printable(value, keep="\n" * lines)
    return value if (shown := repr(value)).isprintable() else printable(shown)


def _as_json(_: Any, __: str, event: EventDict) -> str:
    return json.dumps(to_plain(event))


class _Direct:
    def _write(self, line: str) -> None:
        print(line, file=sys.stderr)

    debug = info = warning = error = critical = _write


def configure_logging(level: str = "info", *, threaded: bool = True) -> None:
    """Tests do without the thread, so that each line is captured with the test that caused it."""
    processors: list[Processor] = [
        structlog.processors.add_log_level,
        _robot_time,
        structlog.processors.format_exc_info,
        lambda _, __, event: hide_passwords(event),
        _to_listeners,
    ]
    if sys.stderr.isatty():
        renderer = structlog.dev.ConsoleRenderer(
            sort_keys=False, pad_event_to=18, exception_formatter=structlog.dev.plain_traceback
        )
        processors += [_for_terminal, renderer]
    else:
        processors += [structlog.processors.TimeStamper(fmt="iso", key="time"), _as_json]
    structlog.configure(
        processors,
        wrapper_class=structlog.make_filtering_bound_logger(level),
        logger_factory=lambda *_: _standard_error() if threaded else _Direct(),
    )
