"""Telling the user, once, what is wrong with the cache. Kernels load before logging is set up."""

import contextlib
import json
import sys

DAMAGED = "kernel cache damaged"
MOVED = "kernel cache moved"
UNSAVED = "kernel cache not saved"
COMPILING = "compiling kernels"

noted: dict[str, str] = {}
_silent = False


def silence() -> None:
    """For a worker process, whose parent speaks for all."""
    global _silent
    _silent = True


def note(event: str, why: str) -> None:
    if event in noted:
        return
    noted[event] = why
    if _silent:
        return
    with contextlib.suppress(OSError, ValueError, AttributeError):  # There may be no standard error.
        if sys.stderr.isatty():
            print(f"{event}: {why}", file=sys.stderr)
        elif event != COMPILING:  # That is only for someone who sits and waits.
            print(json.dumps({"why": why, "event": event, "level": "warning"}), file=sys.stderr)
