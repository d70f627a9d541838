"""A whole run, from an assembled config to its summary and files."""

import asyncio
import gc
import json
import math
import os
import time
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import Any

from robocore.assembly import Assembly
from robocore.controller import Controller
from robocore.errors import InputError, Place
from robocore.files.atomic import replacing, save_atomically
from robocore.loop import ControlLoop
from robocore.missions import Ending, Executive
from robocore.report import Reporter
from robocore.signals import ending_on_signals

Watcher = Callable[[Controller, Reporter], AbstractContextManager[object]]
"""Something that shows a run while it lasts."""


def run(assembly: Assembly, watcher: Watcher | None = None) -> dict[str, Any]:
    """Run until the plan ends, a fault occurs or a signal arrives. Gives the summary."""
    if assembly.out:
        _prepare_folder(assembly.out)
    # Not asyncio.Runner: on closing it waits for ever for a task that ignores cancellation.
    loop = ControlLoop()
    try:
        return loop.run_until_complete(_run(assembly, watcher))
    finally:
        gc.unfreeze()
        loop.set_exception_handler(lambda *_: None)
        loop.run_until_complete(loop.shutdown_asyncgens())
        loop.close()


async def _run(assembly: Assembly, watcher: Watcher | None) -> dict[str, Any]:
    controller = Controller(assembly)
    reporter = Reporter(controller)
    loop = controller.loop

    def end_with_plan(plan: asyncio.Task[Ending]) -> None:
        if assembly.ends_with_plan and not plan.cancelled():
            controller.end(plan.result())

    # Set aside what start-up made, so that the collector never pauses the loop to look through it.
    gc.freeze()
    _set_pace(loop, assembly)
    with ending_on_signals(controller), watcher(controller, reporter) if watcher else nullcontext():
        async with controller:
            started = time.monotonic()
            if assembly.plan and not controller.ended.done():
                controller.start_plan(assembly.plan).add_done_callback(end_with_plan)
            await asyncio.wait([controller.ended], timeout=assembly.config.duration)
            controller.end(_out_of_time(assembly))
            time_s, wall_s = loop.time(), time.monotonic() - started
        summary = reporter.summary(time_s, wall_s)
        if assembly.out:  # Before the watcher closes, since that waits for the terminal.
            _write_files(assembly.out, summary, reporter, assembly.config.name)
    return summary


def _set_pace(loop: ControlLoop, assembly: Assembly) -> None:
    config = assembly.config
    if not assembly.simulated or config.clock == "real":
        loop.pace(1.0, real=True)
    elif isinstance(config.speed, float):
        loop.pace(config.speed)
    else:
        loop.pace(math.inf if config.speed or config.duration or assembly.ends_with_plan else 1.0)


def _out_of_time(assembly: Assembly) -> Ending:
    busy = any(isinstance(each, Executive) and each.busy for each in assembly.services.values())
    return Ending(
        "aborted" if busy else "succeeded", f"the run's {assembly.config.duration or 0:g} s are over"
    )


def _prepare_folder(out: Path) -> None:
    try:
        out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        cause = "it is a file" if isinstance(error, FileExistsError) else error.strerror
        raise InputError(f"cannot be used as a folder: {cause}", Place(str(out))) from None
    if not os.access(out, os.W_OK):
        raise InputError("this folder cannot be written to", Place(str(out)))


def _write_files(out: Path, summary: dict[str, Any], reporter: Reporter, name: str) -> None:
    from robocore.view.picture import run_picture  # Pillow is slow to import, and only needed now.

    save_atomically(out / "summary.json", json.dumps(summary, indent=2) + "\n")
    caption = f"{summary['reason']}. {summary['distance_m']:.1f} m in {summary['time_s']:.1f} s."
    with replacing(out / "run.png") as stream:
        run_picture(reporter.scene(), f"{name}: {summary['outcome']}", caption).save(stream, "PNG")
