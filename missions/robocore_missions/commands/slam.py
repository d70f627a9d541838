"""`robocore slam`: its flags and what it prints."""

from pathlib import Path
from typing import Annotated

import typer

from robocore.cli.common import JsonFlag, parse_numbers, print_json, stdout
from robocore.errors import InputError, Place


def slam(
    log: Annotated[
        Path,
        typer.Argument(metavar="LOG", help="A CARMEN log, plain or gzip, or one of our MCAP recordings."),
    ],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the map and the trajectory.")],
    resolution: Annotated[float, typer.Option(metavar="METRES", help="The side of a map cell.")] = 0.05,
    relations: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Measure the error against these true relations.")
    ] = None,
    extend: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Add to the map in this map.npz. Needs --start.")
    ] = None,
    start: Annotated[
        str | None, typer.Option(metavar="X,Y,THETA", help="Where on the map the log begins.")
    ] = None,
    gif: Annotated[bool, typer.Option("--gif", help="Also write growth.gif, of the map growing.")] = False,
    as_json: JsonFlag = False,
) -> None:
    """Build a map from a laser log. Ctrl-C saves what has been mapped so far.

    Example: robocore slam intel.clf --out out
    """
    if not 0.01 <= resolution <= 1:
        raise InputError(f"expected from 0.01 to 1 metres, not {resolution:g}", Place("--resolution"))
    if extend and start is None:
        raise InputError("needs --start X,Y,THETA: where on that map the log begins", Place("--extend"))
    from robocore.geometry import Pose

    pose = None if start is None else Pose(*parse_numbers(start, "--start", "X,Y,THETA"))
    # Imported late, so that `--help` loads no kernels.
    from robocore_missions.commands.slam_run import map_log

    found = map_log(log, out, resolution=resolution, start=pose, extend=extend, relations=relations, gif=gif)
    if as_json:
        print_json(found)
    else:
        counts = "{scans:,} scans in {wall_s:.1f} s: {keyframes:,} keyframes, {loops:,} loop closures"
        stdout.print(counts.format_map(found), soft_wrap=True)
        if error := found.get("relations"):
            line = (
                "error over {matched:,} of {given:,} relations: "
                "{translation_m:.4f} +- {translation_sd_m:.4f} m, "
                "{rotation_deg:.3f} +- {rotation_sd_deg:.3f} degrees"
            )
            stdout.print(line.format_map(error), soft_wrap=True)
        stdout.print(f"wrote {', '.join(found['files'])} to {out}", soft_wrap=True)
    if found["interrupted"]:
        raise typer.Exit(1)
