"""`robocore plan speeds`: its flags and what it prints."""

from typing import Annotated

import typer

from robocore.cli.common import ConfigOption, JsonFlag, SetOption, parse_numbers, print_json
from robocore.errors import InputError, Place, nearest_name


def speeds(
    config: ConfigOption,
    start: Annotated[str, typer.Option("--from", metavar="M", help="Where on the rail to start.")],
    goal: Annotated[str, typer.Option("--to", metavar="M", help="Where to go.")],
    speed: Annotated[
        str,
        typer.Option(
            metavar="fast|normal|slow",
            autocompletion=lambda: ["fast", "normal", "slow"],
            help="The top speed.",
        ),
    ] = "fast",
    direction: Annotated[
        int | None, typer.Option(metavar="1|-1", help="By default, the shorter way.")
    ] = None,
    laps: Annotated[int, typer.Option(metavar="N", min=0, help="Whole laps before the goal.")] = 0,
    settings: SetOption = None,
    json: JsonFlag = False,
) -> None:
    """List where a rail robot's top speed changes on a trip.

    Example: robocore plan speeds --config builtin:rail.yaml --from 0 --to 10
    """
    # Imported late, so that `--help` loads no kernels.
    from robocore.assembly import Assembly
    from robocore.config.layers import parse_override, read_config
    from robocore_missions.rail.line import RailLine
    from robocore_planners.rail.speeds import SPEEDS, choose_way, plan_speeds

    (origin,), (place,) = parse_numbers(start, "--from", "M"), parse_numbers(goal, "--to", "M")
    if speed.lower() not in SPEEDS:
        raise InputError(f"unknown speed '{speed}'; {nearest_name(speed, SPEEDS)}", Place("--speed"))
    if direction not in (None, 1, -1):
        raise InputError(f"expected 1 or -1, not {direction}", Place("--direction"))
    assembly = Assembly(read_config(config, [parse_override(text) for text in settings or []]))
    rail, limits = assembly.service(RailLine).rail, assembly.config.robot.limits
    if not 0 <= origin <= rail.length:
        raise InputError(
            f"{origin:g} is off the rail, which runs from 0 to {rail.length:g} m", Place("--from")
        )
    try:
        way = choose_way(rail, origin, place, direction, laps)
    except ValueError as error:
        raise InputError(str(error)) from None
    rows = plan_speeds(rail, origin, way, min(SPEEDS[speed.lower()], limits.speed), limits.acceleration)
    if json:
        table = [[round(value, 6) for value in row] for row in rows]
        print_json({"rows": table, "direction": way.direction, "length": round(abs(way.metres), 6)})
        return
    print("switch point  top speed  set-point")
    for row in rows:
        print(f"{row.switch_point:12.3f}  {row.top_speed:9.3f}  {row.set_point:9.3f}")
