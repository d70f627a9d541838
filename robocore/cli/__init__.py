"""The `robocore` command. Sub-commands are entry points, and each loads only when it is called."""

import sys
from importlib.metadata import entry_points, version
from typing import Annotated

import typer

from robocore.cli.common import print_json, stderr
from robocore.errors import InputError, RobocoreError
from robocore.view.text import printable

_SIGNED_ARGUMENTS = ("tune",)
"""Commands for which -1 is an argument, and not an unknown flag."""


def _show_version(wanted: bool) -> None:
    if wanted:
        print(version("robocore"))
        raise typer.Exit


def _root(
    _: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """A single-process asyncio controller for mobile robots.

    Try: robocore run --config builtin:navigate.yaml --out out
    """


def _app(called: str | None) -> typer.Typer:
    app = typer.Typer(callback=_root, no_args_is_help=True, pretty_exceptions_enable=False)
    commands = entry_points(group="robocore.commands")
    for entry in commands.select(name=called) if called in commands.names else commands:
        command = entry.load()
        if isinstance(command, typer.Typer):
            app.add_typer(command, name=entry.name)
        else:
            signed = entry.name in _SIGNED_ARGUMENTS
            app.command(entry.name, context_settings={"ignore_unknown_options": signed})(command)
    return app


def main(arguments: list[str] | None = None) -> None:
    arguments = sys.argv[1:] if arguments is None else arguments
    app = _app(arguments[0] if arguments else None)
    try:
        status = app(arguments, prog_name="robocore", standalone_mode=False)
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
