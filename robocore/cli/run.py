"""`robocore run`"""

import contextlib
import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from robocore.cli.common import (
    ConfigOption,
    DoOption,
    JsonFlag,
    PlanOption,
    SetOption,
    parse_numbers,
    print_json,
    stderr,
    stdout,
)

_SIM = "In the simulator"


class LogLevel(StrEnum):
    debug = "debug"
    info = "info"
    warning = "warning"
    error = "error"


def run(
    config: ConfigOption,
    settings: SetOption = None,
    do: DoOption = None,
    plan: PlanOption = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Keep summary.json, run.png and more.")
    ] = None,
    start: Annotated[str | None, typer.Option(metavar="X,Y,THETA", help="Where the robot starts.")] = None,
    world: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A ROS map or obstacle CSV.", rich_help_panel=_SIM)
    ] = None,
    seed: Annotated[
        int | None, typer.Option(metavar="N", help="Seed for all noise.", rich_help_panel=_SIM)
    ] = None,
    speed: Annotated[
        str | None, typer.Option(metavar="max|FACTOR", help="Times real time.", rich_help_panel=_SIM)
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

    Example: robocore run --config builtin:navigate.yaml --do 'NAVIGATE(3, 1)' --out out
    """
    from robocore import runner
    from robocore.cli.loading import assemble
    from robocore.cli.watching import live_view
    from robocore.config.layers import Override, parse_override
    from robocore.config.settings import resolve_path
    from robocore.errors import InputError
    from robocore.logs import configure_logging
    from robocore.view.summary import summary_panel

    configure_logging(log_level.value)
    flags = [
        Override("sim.world", world and {"file": str(world)}, "--world"),
        Override(
            "start", None if start is None else parse_numbers(start, "--start", "X,Y[,THETA]"), "--start"
        ),
        Override("seed", seed, "--seed"),
        Override("speed", speed, "--speed"),
    ]
    overrides = [flag for flag in flags if flag.value is not None]
    overrides += [parse_override(text) for text in settings or []]
    overrides += [Override("sim.faults", text, f"--fault {text}", append=True) for text in fault or []]
    assembly, _ = assemble(resolve_path(config), overrides, do, plan, out)
    if (world or fault) and "sim" not in assembly.services:
        raise InputError("--world and --fault are for the simulator, and this config has no simulated device")

    with contextlib.redirect_stdout(sys.stderr):  # Standard output is kept for the summary.
        summary = runner.run(assembly, live_view if live and stderr.is_terminal else None)
    if as_json:
        print_json(summary)
    else:
        files = sorted(str(path) for path in out.iterdir()) if out else []
        stdout.print(summary_panel(summary | {"files": files}))
    # Stopping a robot that had nothing to finish is no failure.
    idle_stop = summary["outcome"] == "aborted" and assembly.executive is None
    raise typer.Exit(0 if summary["outcome"] == "succeeded" or idle_stop else 1)
