"""`robocore plan path`: its flags and what it prints."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from robocore.cli import completion
from robocore.cli.common import JsonFlag, parse_numbers, print_json
from robocore.errors import InputError, Place

if TYPE_CHECKING:
    from robocore.geometry import Point


def path(
    map_file: Annotated[
        Path,
        typer.Argument(
            metavar="MAP",
            autocompletion=completion.builtin("worlds/field.csv"),
            help="A ROS map YAML, a CSV of x,y,radius or a Moving AI .map.",
        ),
    ],
    start: Annotated[str | None, typer.Option("--from", metavar="X,Y", help="Where to start.")] = None,
    goal: Annotated[str | None, typer.Option("--to", metavar="X,Y", help="Where to go.")] = None,
    radius: Annotated[float, typer.Option(metavar="R", help="Keep this far from anything solid.")] = 0.0,
    smooth: Annotated[bool, typer.Option("--smooth", help="Take shortcuts and round the corners.")] = False,
    scen: Annotated[Path | None, typer.Option(metavar="FILE", help="Solve a Moving AI scenario.")] = None,
    json: JsonFlag = False,
) -> None:
    """Find the shortest way across a map.

    Examples:
        robocore plan path builtin:worlds/field.csv --from=-2,3 --to=-2,9
        robocore plan path map.yaml --from 0,0 --to 14,8 --radius 0.3 --smooth
        robocore plan path den520d.map --scen den520d.map.scen
    """
    from robocore.config.settings import resolve_path

    map_file = resolve_path(map_file)
    if scen is not None:
        if start is not None or goal is not None or radius or smooth:
            raise InputError("cannot be combined with --from, --to, --radius or --smooth", Place("--scen"))
        _report_scenario(map_file, scen, json)
    elif start is None or goal is None:
        raise InputError("give both --from X,Y and --to X,Y, or else --scen FILE")
    elif not 0 <= radius < math.inf:
        raise InputError(f"expected a distance of 0 or more, not {radius:g}", Place("--radius"))
    else:
        _report_path(map_file, _point(start, "--from"), _point(goal, "--to"), radius, smooth, json)


def _point(text: str, flag: str) -> "Point":
    x, y = parse_numbers(text, flag, "X,Y")
    return x, y


def _report_path(
    map_file: Path, start: "Point", goal: "Point", radius: float, smooth: bool, json: bool
) -> None:
    # Imported late, here and below, so that `--help` loads no kernels.
    from robocore_missions.commands.path_run import read_map, shortest_path

    length, points = shortest_path(read_map(map_file, start, goal, radius), start, goal, radius, smooth)
    if json:
        print_json({"length": length, "path": points.round(6).tolist()})
    else:
        print(f"length {length:.3f}, through {len(points)} points (--json lists them)")


def _report_scenario(map_file: Path, scenario_file: Path, json: bool) -> None:
    from robocore_missions.commands.path_run import solve_scenario

    lengths, largest_gap, seconds = solve_scenario(map_file, scenario_file)
    if json:
        print_json({"lengths": lengths, "largest_gap": largest_gap, "search_s": seconds})
    else:
        print(f"solved {len(lengths)} in {seconds:.2f} s, all within {largest_gap:.4f} of the file's lengths")
