"""A batch for people to read: its progress, and its summary."""

from typing import Any

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeRemainingColumn
from rich.table import Column, Table

from robocore.view.text import plain, printable

_MOST_FAILURES = 10


def progress_bar(console: Console) -> Progress:
    return Progress(
        TextColumn("{task.description}"),
        BarColumn(),
        MofNCompleteColumn(),
        TimeRemainingColumn(elapsed_when_finished=True),
        console=console,
        refresh_per_second=4,
        transient=True,
        disable=not console.is_terminal,
    )


def show_summary(console: Console, summary: dict[str, Any], *, all_failures: bool) -> None:
    failures = summary["failures"]
    shown = failures if all_failures else failures[:_MOST_FAILURES]
    for failure in shown:
        collided = f" (collisions: {failure['collisions']})" if failure["collisions"] else ""
        line = f"run {failure['run']} {failure['outcome']}{collided}: {failure['reason']}"
        console.print(plain(line, "red"), soft_wrap=True)
        # Unwrapped, so that it can be pasted. A plan may have several lines.
        console.print("  " + printable(failure["command"], keep="\n"), soft_wrap=True)
    if len(failures) > len(shown):
        console.print(f"and {len(failures) - len(shown)} more failures, with their commands in results.csv")
    if summary["runs"]:
        console.print(_rates(summary))
    console.print(plain(summary["reason"], "green" if summary["outcome"] == "succeeded" else "red"))


def _rates(summary: dict[str, Any]) -> Table:
    headings = ("runs", "succeeded", "collided", "rate", "95% interval")
    numbers = (Column(heading, justify="right", no_wrap=True) for heading in headings)
    table = Table(Column("", overflow="fold"), *numbers, box=None)
    groups = [*summary["by_world"].items()]
    for key, values in summary["by_value"].items():
        groups += [(f"{key}={value}", rate) for value, rate in values.items()]
    for name, rate in [*groups, ("all", summary)]:
        counts = (str(rate[field]) for field in ("runs", "successes", "collided"))
        interval = "{:.1%} to {:.1%}".format(*rate["interval"])
        style = "bold" if rate is summary else None
        table.add_row(plain(name), *counts, f"{rate['rate']:.1%}", interval, style=style)
    return table
