"""`robocore schema`: what configs may hold, for editors and for people."""

import contextlib
import json
import os
import sys
from pathlib import Path
from typing import Annotated

import typer

from robocore.cli.common import config_flag, stderr, stdout
from robocore.errors import InputError
from robocore.view.text import printable


def schema(
    config: Annotated[Path | None, config_flag("Also cover what this config's plugins define.")] = None,
    markdown: Annotated[bool, typer.Option("--markdown", help="Print the reference for people.")] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print the JSON Schema: the default.")] = False,
) -> None:
    """Print the JSON Schema of configs, or a reference of every key.

    Examples:
        robocore schema > robocore.schema.json
        robocore schema --config robot.yaml --markdown > reference.md
    """
    if markdown and as_json:
        raise InputError("give --markdown or --json, not both")
    # Every plug-in is imported but none runs, and compiling takes minutes. A program that calls us may go on.
    if sys.argv[1:2] == ["schema"]:
        os.environ["NUMBA_DISABLE_JIT"] = "1"
    from robocore.config.catalogue import catalogue
    from robocore.config.reference import reference
    from robocore.config.schema import schema_of

    with contextlib.redirect_stdout(sys.stderr):  # A plug-in may print.
        parts = catalogue(config)
    for note in parts.notes:
        stderr.print(f"passed over: {printable(note)}", style="yellow", soft_wrap=True)
    stdout.out(reference(parts) if markdown else json.dumps(schema_of(parts), indent=1) + "\n", end="")
