"""A whole run, from an assembled config to its summary and files."""

import asyncio
import gc
import math
import sys
import time
from collections.abc import Callable, Coroutine
from contextlib import AbstractContextManager, nullcontext
from typing import TYPE_CHECKING, Any, TypeVar

from robocore.assembly import Assembly
from robocore.controller import Controller
from robocore.loop import ControlLoop
from robocore.missions import Ending
from robocore.out_folder import prepare_folder, write_files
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
        prepare_folder(assembly.out)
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
            write_files(assembly.out, summary, reporter, assembly.config.name)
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
