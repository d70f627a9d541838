"""structlog on standard error: readable on a terminal, one JSON object a line otherwise."""

import asyncio
import contextlib
import json
import sys
from typing import Any

import structlog
from structlog.typing import EventDict, Processor

from robocore.plain_data import to_plain
from robocore.view.text import printable


class _StandardError:
    """Looks the stream up for each line, because the live view swaps it to print above the map."""

    def _write(self, line: str) -> None:
        with contextlib.suppress(OSError, ValueError):  # A closed pipe must not stop the control loop.
            print(line, file=sys.stderr, flush=True)

    debug = info = warning = error = critical = _write


def _robot_time(_: Any, __: str, event: EventDict) -> EventDict:
    with contextlib.suppress(RuntimeError):
        event["t"] = round(asyncio.get_running_loop().time(), 3)
    return event


def _for_terminal(_: Any, __: str, event: EventDict) -> EventDict:
    event["timestamp"] = f"{event.pop('t', 0.0):8.2f}"
    return {
        key: printable(v) if isinstance(v, str) and key not in ("exception", "timestamp") else v
        for key, v in event.items()
    }


def _as_json(_: Any, __: str, event: EventDict) -> str:
    return json.dumps(to_plain(event))


def configure_logging(level: str = "info") -> None:
    processors: list[Processor] = [
        structlog.processors.add_log_level,
        _robot_time,
        structlog.processors.format_exc_info,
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
        logger_factory=lambda *_: _StandardError(),
    )
