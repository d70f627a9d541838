"""`robocore init`"""

import os
import shlex
import shutil
import sys
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

import typer

from robocore.cli.common import JsonFlag, print_json, stderr, stdout
from robocore.errors import InputError, RobocoreError
from robocore.view.text import printable

_THEIRS_IF_THERE = ("README.md", ".gitignore", "pytest.ini")
"""A repository may well have these, and the project runs without ours."""


def init(
    folder: Annotated[
        Path | None, typer.Argument(metavar="DIR", help="Where to write. It is made if need be.")
    ] = None,
    example: Annotated[
        str | None, typer.Option(metavar="NAME", help="Copy this example, with the files that it needs.")
    ] = None,
    listing: Annotated[bool, typer.Option("--list", help="List the examples, and write nothing.")] = False,
    as_json: JsonFlag = False,
) -> None:
    """Start a robot project: a config, a world, a behaviour and a test. No file is overwritten.

    Examples:
        robocore init my-robot
        robocore init --list
        robocore init my-explorer --example explore
    """
    from robocore.project.contents import CONFIG, SCHEMA, project_files, project_schema
    from robocore.project.examples import find_example
    from robocore.project.writing import add_files, require_free, taken

    if listing:
        if folder or example:
            raise InputError("--list writes nothing, so it takes neither DIR nor --example")
        _list_examples(as_json)
        return
    if folder is None:
        raise InputError("name a folder for the project, as in: robocore init my-robot")
    example = None if example is None else find_example(example)
    kept = taken(folder, _THEIRS_IF_THERE)
    files = {name: content for name, content in project_files(example).items() if name not in kept}
    require_free(folder, [*files, SCHEMA])
    try:
        files[SCHEMA] = project_schema(example)
    except RobocoreError as error:  # Only an editor misses it.
        stderr.print(printable(f"warning: no {SCHEMA}: {error}"), style="yellow", soft_wrap=True)
    add_files(folder, files)

    commands = _next_commands(folder, CONFIG, example)
    if as_json:
        where = {"folder": folder.absolute(), "config": folder.absolute() / CONFIG}
        print_json(where | {"files": list(files), "kept": kept, "next": commands})
        return
    lines = [f"Wrote into {folder}: {', '.join(files)}", *(f"Kept your {name}." for name in kept)]
    for line in [*lines, "", "Next:", *(f"  {command}" for command in commands)]:
        stdout.print(printable(line), soft_wrap=True)


def _list_examples(as_json: bool) -> None:
    from rich.table import Table

    from robocore.project.examples import examples

    if as_json:
        print_json({"examples": [{"name": name, "about": about} for name, about in examples().items()]})
        return
    table = Table(box=None, show_header=False, pad_edge=False)
    table.add_column(style="bold", no_wrap=True)
    for row in examples().items():
        table.add_row(*row)
    stdout.print(table)
    stdout.print("\nCopy one:            robocore init DIR --example NAME")
    stdout.print("Run a simulated one: robocore run --config builtin:NAME.yaml")


def _next_commands(folder: Path, config: str, example: str | None) -> list[str]:
    from robocore.extras import install_command

    path = f"./{folder}" if str(folder).startswith("-") else str(folder)
    commands = [] if folder.resolve() == Path.cwd() else [shlex.join(["cd", path])]
    if example and example.startswith("hardware/"):  # Its ports and sizes are not yet this user's.
        return [*commands, f"{_program('robocore')} check --config {config}"]
    commands.append(f"{_program('robocore')} run --config {config} --out out")
    if example:
        return commands
    if not (find_spec("pytest") and find_spec("pytest_asyncio")):
        commands.append(install_command("test"))
    return [*commands, _program("pytest")]


def _program(name: str) -> str:
    """As it must be typed, since the virtual environment may not be active."""
    ours = Path(sys.executable).with_name(name)
    on_path = os.path.realpath(shutil.which(name) or "") == os.path.realpath(ours)
    return name if on_path or sys.prefix == sys.base_prefix else shlex.quote(str(ours))
