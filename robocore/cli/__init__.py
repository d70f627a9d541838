"""The `robocore` command. Sub-commands are entry points, and each loads only when it is called."""

import sys
from importlib.metadata import version
from typing import Annotated, Any

import typer

from robocore.cli.commands import Commands
from robocore.cli.common import print_json, stderr
from robocore.cli.completion import whole_words
from robocore.cli.help_pages import lay_out
from robocore.errors import InputError, RobocoreError
from robocore.view.text import printable, spell_out_unencodable


def _show_version(wanted: bool) -> None:
    if wanted:
        print(version("robocore"))
        raise typer.Exit


def _root(
    _: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """A single-process asyncio controller for mobile robots.

    Each command explains itself, with examples: robocore run --help

    Examples:
        # Watch a simulated robot cross an office.
        robocore run --config builtin:navigate.yaml --speed 3 --out out
        # Start a project of your own.
        robocore init my-robot
    """


def command_line() -> Any:
    app = typer.Typer(cls=Commands, callback=_root, no_args_is_help=True, pretty_exceptions_enable=False)
    lay_out(root := typer.main.get_command(app))
    return root


def main(arguments: list[str] | None = None) -> None:
    spell_out_unencodable(sys.stdout)
    arguments = sys.argv[1:] if arguments is None else arguments
    try:
        with whole_words():
            status = command_line()(arguments, prog_name="robocore", standalone_mode=False)
    except RobocoreError as error:
        _complain(str(error), arguments)
        status = 2 if isinstance(error, InputError) else 1
    except typer.TyperException as error:
        if message := error.format_message():  # With no message, the help was shown in its place.
            command = getattr(getattr(error, "ctx", None), "command_path", "robocore")
            _complain(f"{message.rstrip('.')} (see '{command} --help')", arguments)
        status = 2
    sys.exit(status or 0)


def _complain(message: str, arguments: list[str]) -> None:
    shown = "\n".join(printable(line) for line in message.split("\n"))
    stderr.print(f"error: {shown}", style="red", soft_wrap=True)
    if "--json" in arguments:
        print_json({"outcome": "failed", "reason": message, "error": message})
