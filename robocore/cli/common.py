"""What every sub-command shares: flags, number parsing and the two output streams."""

import json
import math
import os
import re
from pathlib import Path
from typing import Annotated, Any

import typer
from rich.console import Console
from rich.text import Text

from robocore.cli import completion
from robocore.errors import InputError, Place
from robocore.files.numbers import between_semicolons, doubtful_comma
from robocore.files.text import as_typed
from robocore.plain_data import to_plain
from robocore.view.text import printable


class _Console(Console):
    def render_str(self, text: str, **options: Any) -> Text:
        """Every plain string comes by here, so no name in one can steer the terminal."""
        return super().render_str(printable(text, keep="\n"), **options)

    def on_broken_pipe(self) -> None:
        """A reader that has gone away changes neither the run nor its exit status."""
        self.quiet = True
        # Or else Python complains at exit of what it cannot flush.
        os.dup2(os.open(os.devnull, os.O_WRONLY), self.file.fileno())


stdout = _Console(markup=False, highlight=False, emoji=False)
stderr = _Console(stderr=True, markup=False, highlight=False, emoji=False)


def config_flag(about: str) -> Any:
    return typer.Option("--config", "-c", metavar="FILE", autocompletion=completion.configs, help=about)


JsonFlag = Annotated[bool, typer.Option("--json", help="Print one JSON object on standard output.")]
ConfigOption = Annotated[Path, config_flag("The robot's config, or an example as builtin:navigate.yaml.")]
SetOption = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Override a config key, as robot.limits.speed=0.3."),
]
DoOption = Annotated[str | None, typer.Option("--do", metavar="PLAN", help="A plan, as 'NAVIGATE(3, 2)'.")]
PlanOption = Annotated[Path | None, typer.Option("--plan", metavar="FILE", help="A file that holds a plan.")]


def parse_numbers(text: str, flag: str, names: str) -> tuple[float, ...]:
    """Comma-separated numbers, one for each of `names`, where brackets mark optional ones: `X,Y[,THETA]`."""
    most, least = names.count(",") + 1, re.sub(r"\[.*", "", names).count(",") + 1
    if ";" not in text and (doubt := doubtful_comma(text)):
        raise InputError(doubt, Place(flag))
    try:
        numbers = tuple(map(float, between_semicolons(text) or as_typed(text).split(",")))
    except ValueError:
        numbers = ()
    if not least <= len(numbers) <= most or not all(map(math.isfinite, numbers)):
        raise InputError(f"expected numbers as {names}, not '{text}'", Place(flag))
    return numbers


def print_json(fields: dict[str, Any]) -> None:
    try:
        print(json.dumps(to_plain(fields)), flush=True)
    except BrokenPipeError:
        stdout.on_broken_pipe()
