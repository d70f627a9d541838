"""From a command's flags or a program's arguments to an assembled robot with its plan."""

import contextlib
import sys
from collections.abc import Iterable
from pathlib import Path

from robocore.assembly import Assembly
from robocore.config.layers import Override, read_config
from robocore.config.settings import resolve_path
from robocore.config.validation import complaint
from robocore.errors import InputError, Place, within_plan
from robocore.files import InputFile
from robocore.files.yaml_document import text_from


def assemble(
    config: Path,
    overrides: list[Override],
    do: str | None,
    plan: Path | None,
    out: Path | None = None,
    extras: Iterable[object] = (),
    do_named: str = "--do",
) -> Assembly:
    """The robot, with its plan loaded. The flags' plan comes before the config's."""
    if do is not None and plan is not None:
        raise InputError("give a plan with --do or with --plan, not both")
    document = read_config(config, overrides)
    with contextlib.redirect_stdout(sys.stderr):  # Standard output is kept for the result.
        assembly = Assembly(document, extras=extras, out=out)
        if do is not None:
            assembly.load_plan(text_from(Path(), do), Place(do_named))
        elif plan is not None:
            assembly.load_plan(InputFile(resolve_path(plan)).read_plan(), Place(str(plan)))
        elif assembly.config.plan is not None:
            _load_own_plan(assembly, document.data["plan"])
    return assembly


def _load_own_plan(assembly: Assembly, text: str) -> None:
    try:
        assembly.load_plan(text, Place("plan"))
    except InputError as error:
        if error.place is None or error.place.source != "plan":
            raise
        # YAML has folded and unindented the text, so a place within it is not a place in the file.
        raise complaint(assembly.document, ("plan",), within_plan(error)) from None
