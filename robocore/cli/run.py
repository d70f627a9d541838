"""`robocore run`"""

import contextlib
import gc
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from robocore.cli import completion
from robocore.cli.common import (
    ConfigOption,
    DoOption,
    JsonFlag,
    PlanOption,
    SetOption,
    print_json,
    stderr,
    stdout,
)
from robocore.cli.run_flags import LogLevel, flag_overrides
from robocore.errors import InputError

if TYPE_CHECKING:
    from robocore.runner import Watcher

_SIM = "In the simulator"


def run(
    config: ConfigOption,
    settings: SetOption = None,
    do: DoOption = None,
    plan: PlanOption = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Keep summary.json, run.png and more.")
    ] = None,
    start: Annotated[str | None, typer.Option(metavar="X,Y,THETA", help="Where the robot starts.")] = None,
    duration: Annotated[
        float | None, typer.Option("--for", metavar="SECONDS", help="End the run after this long.")
    ] = None,
    record: Annotated[
        bool | None, typer.Option(help="Record to MCAP. By default only a robot with a real device does.")
    ] = None,
    listen: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Take remote clients, as on tcp://127.0.0.1:7420.")
    ] = None,
    world: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            autocompletion=completion.worlds,
            help="A ROS map, a CSV or a maze.",
            rich_help_panel=_SIM,
        ),
    ] = None,
    seed: Annotated[
        int | None, typer.Option(metavar="N", help="Seed for all noise.", rich_help_panel=_SIM)
    ] = None,
    speed: Annotated[
        str | None,
        typer.Option(
            metavar="max|FACTOR",
            autocompletion=lambda: ["max"],
            help="Times real time.",
            rich_help_panel=_SIM,
        ),
    ] = None,
    fault: Annotated[
        list[str] | None,
        typer.Option(metavar="DEVICE:FAULT@SECONDS", help="As lidar:silent@5.", rich_help_panel=_SIM),
    ] = None,
    live: Annotated[bool, typer.Option(help="Show the live map when on a terminal.")] = True,
    log_level: Annotated[LogLevel, typer.Option(help="The least that is logged.")] = LogLevel.info,
    as_json: JsonFlag = False,
) -> None:
    """Run a robot, real or simulated, until its plan ends.

    Examples:
        # An example, at three times real time, with its live map.
        robocore run --config builtin:navigate.yaml --speed 3
        # Another plan, whose summary and picture are kept.
        robocore run -c builtin:navigate.yaml --do 'NAVIGATE(3, 1)' --out out
        # See what it does when the laser dies.
        robocore run -c builtin:navigate.yaml --fault lidar:silent@5
        # Wait for robocore teleop, console or send.
        robocore run -c builtin:teleop.yaml --listen 127.0.0.1:7420
    """
    with _without_collecting():
        from robocore.cli.early_stop import leaving_on_signals

    with leaving_on_signals(out, as_json), _without_collecting():
        from robocore import runner
        from robocore.config.layers import Override
        from robocore.loading import assemble
        from robocore.logs import configure_logging, flush_logs

        watcher = _live_view() if live else None

        configure_logging(log_level.value)
        overrides = flag_overrides(world, start, seed, speed, settings or [], fault or [])
        more = (
            ("duration", duration, "--for"),
            ("record.enabled", record, "--record"),
            ("remote.listen", listen, "--listen"),
        )
        overrides += [Override(*flag) for flag in more if flag[1] is not None]
        assembly = assemble(config, overrides, do, plan, out)
    if (world or fault) and "sim" not in assembly.services:
        raise InputError("--world and --fault are for the simulator, and this config has no simulated device")

    before = _files(out)
    with contextlib.redirect_stdout(sys.stderr):  # Standard output is kept for the summary.
        try:
            summary = runner.run(assembly, watcher)
        finally:
            flush_logs()
    if as_json:
        print_json(summary)
    else:
        from robocore.view.summary import summary_panel

        stdout.print(summary_panel(summary | {"files": sorted(name for name, *_ in _files(out) - before)}))
    # Stopping a robot that had nothing to finish is no failure.
    cut_short = any(step["reason"].endswith(summary["reason"]) for step in summary["steps"][-1:])
    idle_stop = summary["outcome"] == "aborted" and not assembly.ends_with_plan and not cut_short
    raise typer.Exit(0 if summary["outcome"] == "succeeded" or idle_stop else 1)


@contextlib.contextmanager
def _without_collecting() -> Iterator[None]:
    """Nearly all that loading makes is kept, so looking through it for garbage only delays the start."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def _live_view() -> "Watcher | None":
    # FORCE_COLOR makes rich take a pipe for a terminal.
    if not sys.stderr.isatty() or not stderr.is_terminal or stderr.is_dumb_terminal:
        return None
    from robocore.cli.watching import live_view

    return live_view


def _files(folder: Path | None) -> set[tuple[str, int, int]]:
    """Each file with what tells one writing of it from the next."""
    found = set()
    with contextlib.suppress(OSError):
        for path in folder.iterdir() if folder else ():
            status = path.lstat()
            found.add((str(path), status.st_ino, status.st_mtime_ns))
    return found
