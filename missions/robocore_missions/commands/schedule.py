"""`robocore schedule`"""

from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from rich.table import Table

from robocore.cli.common import ConfigOption, JsonFlag, SetOption, print_json, stdout
from robocore.errors import InputError, Place
from robocore.view.summary import COLOURS
from robocore.view.text import plain

if TYPE_CHECKING:
    from robocore_missions.schedule.book import Book

app = typer.Typer(no_args_is_help=True)


@app.callback()
def schedule() -> None:
    """Keep plans that run by the calendar.

    Examples:
        robocore schedule add 'PATROL()' --cron '0 8 * * *' --config robot.yaml
        robocore schedule list --config robot.yaml
    """


@app.command()
def add(
    plan: Annotated[str, typer.Argument(metavar="PLAN", help="A plan, as 'PATROL()'.")],
    config: ConfigOption,
    at: Annotated[
        str | None, typer.Option(metavar="WHEN", help="Once: '2030-01-07 08:00', 'tomorrow 8am', 'in 10m'.")
    ] = None,
    cron: Annotated[str | None, typer.Option(metavar="EXPR", help="Repeatedly: '30 2 * * MON-FRI'.")] = None,
    zone: Annotated[
        str | None, typer.Option("--zone", metavar="ZONE", help="As Europe/Berlin. By default the config's.")
    ] = None,
    name: Annotated[
        str | None, typer.Option("--name", metavar="NAME", help="To list and remove it by.")
    ] = None,
    settings: SetOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Check a plan and schedule it. A running controller picks it up.

    Examples:
        robocore schedule add 'PATROL()' --cron '0 8 * * *' --config robot.yaml
        robocore schedule add 'GOTO(10)' --at 'in 10m' --name once -c robot.yaml
    """
    from robocore.config.layers import parse_override
    from robocore.loading import assemble
    from robocore_missions.schedule.service import Scheduler
    from robocore_missions.schedule.settings import EntrySettings

    _open(config, settings, needs_file=True)
    if (at is None) == (cron is None):
        raise InputError("give either --at or --cron")
    assembly = assemble(config, [parse_override(text) for text in settings or []], None, None)
    scheduler, now = assembly.service(Scheduler), _now(assembly.config.calendar_start)
    try:
        entry = scheduler.checked(EntrySettings(plan=plan, at=at, cron=cron, zone=zone), name, now)
    except InputError as error:
        if error.place is None and error.key in ("at", "cron", "zone", "name"):
            raise InputError(error.cause, Place(f"--{error.key}")) from None
        raise
    added = scheduler.book.add(entry, now)
    _say(added, f"Added '{added['name']}'. It is next due at {added['next']} ({added['zone']}).", as_json)


@app.command("list")
def list_entries(config: ConfigOption, settings: SetOption = None, as_json: JsonFlag = False) -> None:
    """Show the entries, the soonest first.

    Example: robocore schedule list --config builtin:rail_scheduled.yaml
    """
    book, now = _open(config, settings, needs_file=False)
    entries = book.entries(now)
    if as_json:
        print_json({"entries": entries})
        return
    table = _table("name", "when", "next", "plan", "from")
    for entry in entries:
        when = f"{entry['cron'] or 'once'} ({entry['zone']})"
        attempt = f" (attempt {entry['attempt']})" if entry["attempt"] > 1 else ""
        cells = (entry["name"], when, _short(entry["next"]) + attempt, entry["plan"].strip(), entry["source"])
        table.add_row(*map(plain, cells))
    stdout.print(table if entries else "Nothing is scheduled.")


@app.command()
def remove(
    name: Annotated[str, typer.Argument(metavar="NAME", help="An entry, as `list` shows it.")],
    config: ConfigOption,
    settings: SetOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Remove an entry that was added. A run that has started goes on.

    Example: robocore schedule remove once --config robot.yaml
    """
    book, now = _open(config, settings, needs_file=True)
    _say(book.remove(name, now), f"Removed '{name}'.", as_json)


@app.command()
def history(
    config: ConfigOption,
    name: Annotated[
        str | None, typer.Option("--name", metavar="NAME", help="Only this entry's runs.")
    ] = None,
    limit: Annotated[int, typer.Option(min=1, metavar="N", help="The latest N runs.")] = 50,
    settings: SetOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Show what ran, and what was missed.

    Example: robocore schedule history --limit 10 --config robot.yaml
    """
    runs = _open(config, settings, needs_file=True)[0].history(name, limit)
    if as_json:
        print_json({"runs": runs})
        return
    table = _table("name", "due", "started", "try", "outcome", "reason")
    for run in runs:
        cells = (run["name"], _short(run["due"]), _short(run["started"]), str(run["attempt"]))
        outcome = plain(run["outcome"], COLOURS.get(run["outcome"], "yellow"))
        table.add_row(*map(plain, cells), outcome, plain(run["reason"]))
    stdout.print(table if runs else "Nothing has run yet.")


def _open(config: Path, overrides: list[str] | None, *, needs_file: bool) -> tuple["Book", float]:
    """The schedule and the time, without the robot: an entry that it refuses can then still be removed."""
    from robocore.config import Config
    from robocore.config.layers import parse_override, read_config
    from robocore.config.validation import validate
    from robocore_missions.schedule.book import Book
    from robocore_missions.schedule.database import Database
    from robocore_missions.schedule.settings import ScheduleSettings

    document = read_config(config, [parse_override(text) for text in overrides or []])
    settings = validate(ScheduleSettings, document.data.get("schedule") or None, document, ("schedule",))
    if needs_file and settings.file is None:
        cause = "this config keeps no schedule on disk; give it one with `schedule: {file: schedule.db}`"
        raise InputError(cause, Place(str(config)))
    database = Database(settings.file, simulated=None)
    database.verify()
    own = {key: value for key, value in document.data.items() if key in Config.model_fields}
    return Book(settings, database), _now(validate(Config, own, document, ()).calendar_start)


def _now(calendar_start: datetime | None) -> float:
    return (calendar_start or datetime.now(UTC)).timestamp()


def _say(entry: dict[str, Any], words: str, as_json: bool) -> None:
    if as_json:
        print_json(entry)
    else:
        stdout.print(plain(words), soft_wrap=True)


def _table(*headings: str) -> Table:
    table = Table(box=None, header_style="bold", pad_edge=False)
    for heading in headings:
        table.add_column(heading, overflow="fold")
    return table


def _short(moment: str | None) -> str:
    return moment[:19].replace("T", " ").removesuffix(":00") if moment else "-"
