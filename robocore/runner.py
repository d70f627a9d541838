"""A whole run, from an assembled config to its summary and files."""

import asyncio
import gc
import json
import math
import os
import sys
import time
from collections.abc import Callable, Coroutine
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from robocore.assembly import Assembly
from robocore.controller import Controller
from robocore.errors import InputError, Place
from robocore.files.atomic import replacing, save_atomically
from robocore.loop import ControlLoop
from robocore.missions import Ending
from robocore.plain_data import to_plain
from robocore.report import Reporter
from robocore.signals import ending_on_signals
from robocore.systemd import notifying

if TYPE_CHECKING:
    from robocore.recording.recorder import Recorder

T = TypeVar("T")
Watcher = Callable[[Controller, Reporter], AbstractContextManager[object]]
"""Something that shows a run while it lasts."""
_SWITCH_INTERVAL = 0.0002


def run(assembly: Assembly, watcher: Watcher | None = None) -> dict[str, Any]:
    """Run until the plan ends, a fault occurs or a signal arrives. Gives the summary."""
    if assembly.out:
        _prepare_folder(assembly.out)
    if any(service.keeps_running for service in assembly.services.values()):
        assembly.plugins.missions.preload()  # Now, since open devices would take that pause for silence.
    return on_control_loop(_run(assembly, watcher))


def on_control_loop(work: Coroutine[Any, Any, T]) -> T:
    # Not asyncio.Runner: on closing it waits for ever for a task that ignores cancellation.
    loop = ControlLoop()
    try:
        return loop.run_until_complete(work)
    finally:
        gc.unfreeze()
        loop.set_exception_handler(lambda *_: None)
        loop.run_until_complete(loop.shutdown_asyncgens())
        loop.close()


async def carry_out(controller: Controller) -> None:
    """Start the plan, and wait for the end of the run."""
    assembly = controller.assembly

    def end_with_plan(plan: asyncio.Task[Ending]) -> None:
        if assembly.ends_with_plan and not plan.cancelled():
            controller.end(plan.result())

    if assembly.plan and not controller.ended.done():
        controller.start_plan(assembly.plan).add_done_callback(end_with_plan)
    await asyncio.wait([controller.ended], timeout=assembly.config.duration)
    controller.end(_out_of_time(assembly))


async def _run(assembly: Assembly, watcher: Watcher | None) -> dict[str, Any]:
    controller = Controller(assembly)
    reporter, recorder, loop = Reporter(controller), _recorder(controller), controller.loop
    with ending_on_signals(controller), watcher(controller, reporter) if watcher else nullcontext():
        with recorder or nullcontext(), notifying(controller):
            _set_pace(loop, assembly)
            async with controller:
                if loop.real:
                    # Set aside what start-up made, so that the collector never pauses the loop to search it.
                    # Virtual time minds no pause, and a program of many runs would keep each one's garbage.
                    gc.freeze()
                started = time.monotonic()
                await carry_out(controller)
                time_s, wall_s = loop.time(), time.monotonic() - started
        summary = reporter.summary(time_s, wall_s)
        if recorder:
            summary["recording"] = to_plain(recorder.summary())
        if assembly.out:  # Before the watcher closes, since that waits for the terminal.
            _write_files(assembly.out, summary, reporter, assembly.config.name)
    return summary


def _recorder(controller: Controller) -> "Recorder | None":
    enabled = controller.config.record.enabled
    if enabled is False or (enabled is None and controller.assembly.simulated):
        return None
    from robocore.recording.recorder import Recorder  # Slow to import, and most simulations do without.

    return Recorder(controller)


def _set_pace(loop: ControlLoop, assembly: Assembly) -> None:
    config = assembly.config
    if not assembly.simulated or config.clock == "real":
        loop.pace(1.0, real=True)
        # A worker thread in Python code would otherwise keep the loop waiting for 5 ms at each of its turns.
        sys.setswitchinterval(_SWITCH_INTERVAL)
    elif isinstance(config.speed, float):
        loop.pace(config.speed)
    else:
        ends = config.duration or assembly.ends_with_plan
        loop.pace(math.inf if config.speed or (ends and "remote" not in assembly.services) else 1.0)


def _out_of_time(assembly: Assembly) -> Ending:
    busy = assembly.executive and assembly.executive.busy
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
