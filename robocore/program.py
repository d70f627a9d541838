"""Running a config from a program of one's own."""

import asyncio
import contextlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal

from robocore import runner
from robocore.config.layers import overrides_from
from robocore.errors import RobocoreError
from robocore.loading import assemble
from robocore.logs import configure_logging, flush_logs


def run(
    *extras: object,
    config: str | Path,
    plan: str | None = None,
    set: Mapping[str, Any] | None = None,
    out: str | Path | None = None,
    log_level: Literal["debug", "info", "warning", "error"] = "info",
) -> dict[str, Any]:
    """Do as `robocore run --json` does, with these behaviours, missions or driver classes added.

    Gives the summary, also of a run that failed. Bad input raises `InputError` before anything moves.
    It configures structlog. Call it on the main thread: only there can a signal stop the robot in order.
    """
    with contextlib.suppress(RuntimeError):
        asyncio.get_running_loop()
        raise RobocoreError("robocore.run has an event loop of its own: call it outside any other")
    configure_logging(log_level)
    folder = None if out is None else Path(out)
    try:
        return runner.run(assemble(Path(config), overrides_from(set), plan, None, folder, extras, "plan"))
    finally:
        flush_logs()
