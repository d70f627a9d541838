"""How a command's help is laid out. typer's boxes cut words short in 80 columns, and break examples."""

import inspect
import re
import textwrap
from collections.abc import Iterator
from typing import Any

from robocore.cli.common import stdout
from robocore.view.text import printable

_WIDEST = 100
_WIDEST_TERM = 24


def lay_out(command: Any) -> None:
    """Gives our help to a command and to those within it."""
    command.format_help = lambda context, _: _show(context)
    command.short_help = command.short_help or re.split(r"(?<=\.) ", _paragraphs(command)[0])[0]
    for inner in getattr(command, "commands", {}).values():
        lay_out(inner)


def examples(command: Any) -> list[str]:
    """Its docstring ends in `Example: LINE`, or in `Examples:` over indented lines."""
    return textwrap.dedent(_split(command)[1]).strip().splitlines()


def _split(command: Any) -> list[str]:
    return [*re.split(r"\n\nExamples?: ?", inspect.cleandoc(command.help or ""), maxsplit=1), ""]


def _paragraphs(command: Any) -> list[str]:
    return [" ".join(each.split()) for each in _split(command)[0].split("\n\n")]


def _show(context: Any) -> None:
    command, width = context.command, max(50, min(stdout.width, _WIDEST))
    usage = re.sub(r"[{}]", "", " ".join(command.collect_usage_pieces(context)))
    _say(f"Usage: {context.command_path} {usage}", "bold")
    for paragraph in filter(None, [*_paragraphs(command), command.epilog]):
        _say("\n" + "\n".join(_wrap(paragraph, width)))
    sections: dict[str, list[tuple[str, str]]] = {}
    for heading, term, about in _rows(context):
        sections.setdefault(heading, []).append((term, about))
    for heading, rows in sections.items():
        _say(f"\n{heading}", "bold")
        _table(rows, width)
    if lines := examples(command):  # Last, where a terminal still shows them.
        _say("\nExamples", "bold")
        for line in lines:
            _say(f"  {line}", "dim" if line.startswith("#") else "")


def _rows(context: Any) -> Iterator[tuple[str, str, str]]:
    command = context.command
    for name in command.list_commands(context) if hasattr(command, "commands") else ():
        if not (inner := command.get_command(context, name)).hidden:
            yield _heading(inner, "Commands"), name, inner.short_help
    parameters = sorted(
        command.get_params(context), key=lambda each: (each.param_type_name, _heading(each, "") != "")
    )
    for parameter in parameters:
        if record := parameter.get_help_record(context):
            kind, (term, about) = parameter.param_type_name, record
            yield (
                _heading(parameter, f"{kind.title()}s"),
                term.split()[0] if kind == "argument" else term,
                about,
            )


def _heading(thing: Any, otherwise: str) -> str:
    return thing.rich_help_panel if isinstance(thing.rich_help_panel, str) else otherwise


def _table(rows: list[tuple[str, str]], width: int) -> None:
    left = max([8, *(len(term) for term, _ in rows if len(term) <= _WIDEST_TERM)]) + 4
    for term, about in rows:
        _say(f"  {term}", "cyan", end="")
        gap = " " * (left - 2 - len(term)) if len(term) <= _WIDEST_TERM else "\n" + " " * left
        _say(gap + ("\n" + " " * left).join(_wrap(about, width - left)))


def _wrap(text: str, width: int) -> list[str]:
    return textwrap.wrap(" ".join(text.split()), width, break_long_words=False, break_on_hyphens=False)


def _say(text: str, style: str = "", end: str = "\n") -> None:
    stdout.out("\n".join(map(printable, text.split("\n"))), style=style, end=end)
