"""A plug-in for the robot under test: notes what could make its tick late, in pauses.json."""

import asyncio
import gc
import json
import sys
import time
from pathlib import Path

from robocore import Robot, behaviour


@behaviour()
async def note_pauses(robot: Robot) -> None:
    """Runs in the robot, from arming on."""
    from numba.core import event

    collections, modules = [], set(sys.modules)

    def note(phase: str, _: object) -> None:
        now = time.thread_time()  # Not the wall clock, which runs on while a shared host serves others.
        collections.append(now if phase == "start" else now - collections.pop())

    gc.callbacks.append(note)
    try:
        with event.install_recorder("numba:compiler_lock") as compiler:
            await asyncio.Event().wait()
    finally:
        gc.callbacks.remove(note)
        found = {
            "collection_ms": 1000 * max(collections, default=0),
            "compilations": len(compiler.buffer) // 2,
            "imports": sorted(set(sys.modules) - modules),
        }
        Path("pauses.json").write_text(json.dumps(found))  # noqa: ASYNC240
