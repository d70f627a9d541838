"""`robocore plan`: run one planner on a file, with no robot."""

import typer

from robocore_missions.commands.plan_assembly import assembly
from robocore_missions.commands.plan_path import path
from robocore_missions.commands.plan_speeds import speeds
from robocore_missions.commands.plan_table6 import table6

app = typer.Typer(no_args_is_help=True)
app.command()(path)
app.command()(speeds)
app.command()(table6)
app.command()(assembly)


@app.callback()
def plan() -> None:
    """Run one planner on a file, with no robot.

    Example: robocore plan assembly builtin:models/tower.vox
    """
