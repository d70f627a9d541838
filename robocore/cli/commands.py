"""The sub-commands. Each is an entry point, and loads only when it is called, listed or completed."""

from functools import cached_property
from importlib.metadata import EntryPoint, entry_points
from typing import Any

import typer
from typer.core import TyperGroup

from robocore.cli.help_pages import lay_out
from robocore.errors import RobocoreError, nearest_name

_PANELS = {
    "Start here": "init run check",
    "Look up": "drivers missions schema",
    "Operate a running robot": "status estop reset send pause resume abort drive teleop tune console",
    "Study runs, maps and plans": "replay batch slam map site plan",
    "Set up a real robot": "emulate decode keygen schedule warm",
}
_PANEL_OF = {name: panel for panel, names in _PANELS.items() for name in names.split()}
_SIGNED_ARGUMENTS = ("tune",)
"""Commands for which -1 is an argument, and not an unknown flag."""


class Commands(TyperGroup):
    """typer keeps the classes of contexts and commands private, and so they are `Any` here."""

    @cached_property
    def _entries(self) -> dict[str, EntryPoint]:
        # The kernel's come last and win: no other package may take the place of `estop`.
        found = sorted(
            entry_points(group="robocore.commands"), key=lambda e: e.module.startswith("robocore.")
        )
        return {entry.name: entry for entry in found}

    def list_commands(self, ctx: Any) -> list[str]:
        ours = [name for name in _PANEL_OF if name in self._entries]
        return ours + sorted(self._entries.keys() - _PANEL_OF.keys())

    def get_command(self, ctx: Any, cmd_name: str) -> Any:
        if cmd_name in self._entries and cmd_name not in self.commands:
            self.commands[cmd_name] = _load(self._entries[cmd_name])
        return self.commands.get(cmd_name)

    def resolve_command(self, ctx: Any, args: list[str]) -> Any:
        if args[0] not in self._entries and not ctx.resilient_parsing:
            ctx.fail(f"there is no command '{args[0]}'; {nearest_name(args[0], self._entries)}")
        return super().resolve_command(ctx, args)


def _load(entry: EntryPoint) -> Any:
    try:
        return _command(entry.name, entry.load(), entry.name in _SIGNED_ARGUMENTS)
    except (Exception, SystemExit) as error:  # Someone else's package may fail in any way.
        cause = f"{type(error).__name__}: {error}"

    def broken(_: list[str] | None = typer.Argument(None, hidden=True)) -> None:  # noqa: B008
        raise RobocoreError(f"the command '{entry.name}' ({entry.value}) cannot be loaded: {cause}")

    broken.__doc__ = f"Cannot be loaded: {cause}"
    return _command(entry.name, broken, unknown_flags=True)


def _command(name: str, loaded: Any, unknown_flags: bool) -> Any:
    holder, panel = typer.Typer(), _PANEL_OF.get(name, "From other packages")
    if isinstance(loaded, typer.Typer):
        holder.add_typer(loaded, name=name, rich_help_panel=panel)
    else:
        settings = {"ignore_unknown_options": unknown_flags}
        holder.command(name, rich_help_panel=panel, context_settings=settings)(loaded)
    command = typer.main.get_group(holder).commands[name]
    lay_out(command)
    return command
