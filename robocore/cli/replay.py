"""`robocore replay`"""

import contextlib
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from robocore.cli.common import JsonFlag, SetOption, print_json, stdout
from robocore.cli.run_flags import LogLevel
from robocore.errors import InputError, Place
from robocore.view.text import duration, plain

if TYPE_CHECKING:
    from robocore.report import Reporter


def replay(
    recording: Annotated[Path, typer.Argument(metavar="RUN.mcap", help="The first segment of a recording.")],
    check: Annotated[bool, typer.Option("--check", help="Fail at the first command that differs.")] = False,
    gif: Annotated[Path | None, typer.Option(metavar="FILE", help="Draw the run as an animation.")] = None,
    settings: SetOption = None,
    log_level: Annotated[LogLevel, typer.Option(help="The least that is logged.")] = LogLevel.info,
    as_json: JsonFlag = False,
) -> None:
    """Feed a recording through the same behaviours. No device is opened.

    Examples:
        robocore replay out/run.mcap --gif run.gif
        # Would another setting have changed any command?
        robocore replay out/run.mcap --check --set navigation.vfh.far=0.6
    """
    from robocore.config.layers import parse_override
    from robocore.files.atomic import replacing
    from robocore.logs import configure_logging, flush_logs
    from robocore.recording import replay as replaying
    from robocore.view.animation import Film

    film = Film()

    def watch(reporter: "Reporter", now: float) -> None:
        if film.wants(now):
            status = reporter.status()
            doing = f"stopped: {status.stopped_because}" if status.stopped_because else status.activity
            film.add(now, reporter.scene(), plain(f"{now:.1f} s   {doing or status.driver or ''}").plain)

    configure_logging(log_level.value)
    overrides = [parse_override(text) for text in settings or []]
    with contextlib.redirect_stdout(sys.stderr):  # Standard output is kept for the result.
        try:
            result = replaying.replay(
                recording, overrides, stop_at_difference=check, watch=watch if gif else None
            )
        finally:
            flush_logs()
    if gif:
        with replacing(gif) as stream:
            film.save(stream)
    if as_json:
        print_json(result)
    else:
        _show(result)
    if check and not result["commands"]:
        raise InputError("it holds no command to check", Place(str(recording)))
    raise typer.Exit(1 if check and not result["identical"] else 0)


def _show(result: dict[str, Any]) -> None:
    if difference := result["first_difference"]:
        stdout.print(
            plain(f"Different at {difference['time_s']:.3f} s, for the {difference['actuator']}", "bold red")
        )
        stdout.print(plain(f"  recorded: {difference['recorded'] or 'stop'}"))
        stdout.print(plain(f"  replayed: {difference['replayed'] or 'stop'}"))
        stdout.print(plain(f"  in the replay: {difference['stopped_because'] or difference['driver']}"))
    elif result["identical"]:
        stdout.print(
            f"Identical: {result['commands']} commands in {duration(result['time_s'])}", style="bold green"
        )
    if ending := result["recorded"]:
        stdout.print(plain(f"The recorded run {ending['outcome']}: {ending['reason']}"))
    if result["damage"]:
        stdout.print(plain(f"Replayed up to {result['time_s']:.2f} s: {result['damage']}", "yellow"))
