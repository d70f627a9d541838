"""`robocore batch`"""

import os
from pathlib import Path
from typing import Annotated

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

_AXES = "What differs between runs"


def batch(
    config: ConfigOption,
    seeds: Annotated[
        str | None, typer.Option(metavar="LIST", help="As 0-99, or 1,5,10-19.", rich_help_panel=_AXES)
    ] = None,
    world: Annotated[
        list[str] | None,
        typer.Option(
            metavar="FILE",
            autocompletion=completion.worlds,
            help="A world, a folder, or a quoted pattern.",
            rich_help_panel=_AXES,
        ),
    ] = None,
    vary: Annotated[
        list[str] | None,
        typer.Option(metavar="KEY=A,B,C", help="Values of a config key to try.", rich_help_panel=_AXES),
    ] = None,
    settings: SetOption = None,
    do: DoOption = None,
    plan: PlanOption = None,
    start: Annotated[str | None, typer.Option(metavar="X,Y,THETA", help="Where the robot starts.")] = None,
    fault: Annotated[
        list[str] | None, typer.Option(metavar="DEVICE:FAULT@SECONDS", help="As lidar:silent@5.")
    ] = None,
    duration: Annotated[
        float | None, typer.Option("--for", metavar="SECONDS", help="The limit on each run's robot time.")
    ] = None,
    timeout: Annotated[
        float, typer.Option(metavar="SECONDS", help="Real time after which a run counts as hung.")
    ] = 600.0,
    jobs: Annotated[
        int | None, typer.Option(min=1, max=1024, metavar="N", help="Local workers. By default one a core.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on Dask, as at tcp://127.0.0.1:8786.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Keep results.csv, and a journal to resume from.")
    ] = None,
    fresh: Annotated[bool, typer.Option("--fresh", help="Discard the results that --out holds.")] = False,
    as_json: JsonFlag = False,
) -> None:
    """Simulate one config over many seeds, worlds and parameter values.

    Examples:
        robocore batch --config builtin:navigate.yaml --seeds 0-19 --out out/batch
        robocore batch -c builtin:navigate.yaml --vary robot.limits.speed=0.3,0.5
    """
    from robocore.batch.course import run_batch
    from robocore.batch.display import show_summary
    from robocore.batch.job import Flags
    from robocore.batch.parsing import make_job

    shared = Flags(
        str(config),
        start=start,
        settings=tuple(settings or ()),
        faults=tuple(fault or ()),
        do=do,
        plan=None if plan is None else str(plan),
        duration=duration,
    )
    job = make_job(shared, seeds, world or [], vary or [], timeout)
    summary = run_batch(job, jobs or len(os.sched_getaffinity(0)), scheduler, out, stderr, fresh=fresh)
    if as_json:
        print_json(summary)
    else:
        show_summary(stdout, summary, all_failures=out is None)
    raise typer.Exit(0 if summary["outcome"] == "succeeded" else 1)
