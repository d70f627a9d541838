"""From command-line flags to an assembled robot with its plan."""

import contextlib
import sys
from pathlib import Path

from robocore.assembly import Assembly
from robocore.config.layers import Override, read_config
from robocore.errors import InputError, Place
from robocore.files import InputFile

_MAX_PLAN_BYTES = 2**20


def assemble(
    config: Path, overrides: list[Override], do: str | None, plan: Path | None, out: Path | None = None
) -> tuple[Assembly, list[str]]:
    """The robot, and its plan as simple missions. The flags' plan comes before the config's."""
    if do is not None and plan is not None:
        raise InputError("give a plan with --do or with --plan, not both")
    document = read_config(config, overrides)
    with contextlib.redirect_stdout(sys.stderr):  # Standard output is kept for the result.
        assembly = Assembly(document, out=out)
    if do is not None:
        return assembly, assembly.load_plan(do, Place("--do"))
    if plan is not None:
        return assembly, assembly.load_plan(InputFile(plan).read_text(_MAX_PLAN_BYTES), Place(str(plan)))
    if assembly.config.plan is not None:
        return assembly, assembly.load_plan(assembly.config.plan, Place(f"{document.place('plan')}: plan"))
    return assembly, []
