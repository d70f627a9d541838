"""`robocore plan assembly`: its flags and what it prints."""

from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from robocore.cli import completion
from robocore.cli.common import JsonFlag, print_json, stdout
from robocore.errors import InputError, Place
from robocore.extras import require_extra

LONGEST_BLOCK = 16
_RULE_OF = {"penalty": "fala", "noise": "pla"}


def _learning(meaning: str, metavar: str, **limits: Any) -> Any:
    return typer.Option(metavar=metavar, help=meaning, rich_help_panel="Learning (fala and pla)", **limits)


def assembly(
    model: Annotated[
        Path,
        typer.Argument(
            metavar="MODEL",
            autocompletion=completion.builtin("models/*"),
            help="A MagicaVoxel .vox, or layers as text.",
        ),
    ],
    method: Annotated[
        Literal["auto", "fala", "pla"], typer.Option(help="How to choose the blocks.")
    ] = "auto",
    supports: Annotated[bool, typer.Option("--supports", help="Add cells beneath overhangs.")] = False,
    seed: Annotated[int, typer.Option(metavar="N", min=0, help="One seed gives one result.")] = 0,
    lengths: Annotated[str, typer.Option(metavar="N,N,...", help="The blocks at hand, in cells.")] = "1,2,3",
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write the diagram, execution plan and pictures here.")
    ] = None,
    order: Annotated[
        Literal["auto", "pla", "nearest"] | None,
        typer.Option(help="How to order the execution plan of --out; auto by default."),
    ] = None,
    json: JsonFlag = False,
    rate: Annotated[float | None, _learning("The learning rate.", "R", min=0, max=1)] = None,
    penalty: Annotated[float | None, _learning("FALA's penalty rate.", "R", min=0, max=1)] = None,
    noise: Annotated[float | None, _learning("PLA's noise, as a standard deviation.", "S", min=0)] = None,
    memory: Annotated[int | None, _learning("Rank a cost among the last N.", "N", min=2, max=10**5)] = None,
    iterations: Annotated[int | None, _learning("Stop after N.", "N", min=1)] = None,
    repeats: Annotated[
        int | None,
        _learning("Stop when N of the last 100 costs are the least; 0 never.", "N", min=0, max=100),
    ] = None,
    convergence: Annotated[
        float | None, _learning("Stop at this mean greatest probability; 0 never.", "P", min=0, max=1)
    ] = None,
) -> None:
    """Cut a voxel model into blocks, as few and as well bonded as can be.

    Examples:
        robocore plan assembly builtin:models/tower.vox --out out/tower
        robocore plan assembly castle.vox --supports --lengths 1,2,4
    """
    flags = {"rate": rate, "penalty": penalty, "noise": noise, "memory": memory}
    flags |= {"iterations": iterations, "repeats": repeats, "convergence": convergence}
    learning = {name: value for name, value in flags.items() if value is not None}
    for name in learning:
        if method == "auto" or method != _RULE_OF.get(name, method):
            raise InputError(f"needs --method {_RULE_OF.get(name, 'fala or pla')}", Place(f"--{name}"))
    if order and out is None:
        raise InputError("needs --out DIR, where the execution plan is written", Place("--order"))
    usable = _lengths(lengths)
    if out and method != "auto":
        require_extra("plots", f"learning.png, which --method {method} draws,", Place("--out"))

    # Imported late, so that neither `--help` nor the refusal of a file waits for kernels.
    from robocore.config.settings import resolve_path
    from robocore.files import InputFile
    from robocore_missions.building.models import read_model

    cells = read_model(InputFile(resolve_path(model)))

    from robocore_missions.commands.assembly_run import plan_model, write_files

    planned = plan_model(model, cells, method, supports, usable, seed, learning)
    diagram = planned.diagram
    report: dict[str, Any] = {
        "cells": len(cells),
        "support_cells": planned.support_cells,
        "size": diagram.size,
        "method": method,
        "cost": diagram.cost,
        "joint_faults": diagram.joint_faults,
        "proved": diagram.proved,
        "plan_s": planned.seconds,
    }
    if planned.learned:
        report["iterations"] = len(planned.learned.costs)
    if out is not None:
        report |= write_files(out, planned, f"{model.name}, {method.upper()}", order or "auto", seed)
    report["blocks"] = [block._asdict() for block in diagram.blocks]
    if json:
        print_json(report)
    else:
        stdout.print(_summary(report, out), soft_wrap=True)


def _lengths(text: str) -> tuple[int, ...]:
    try:
        lengths = sorted({int(part) for part in text.split(",")})
    except ValueError:
        lengths = [0]
    if not 1 <= lengths[0] <= lengths[-1] <= LONGEST_BLOCK:
        cause = f"expected whole numbers from 1 to {LONGEST_BLOCK}, as 1,2,3, not '{text}'"
        raise InputError(cause, Place("--lengths"))
    return tuple(lengths)


def _summary(report: dict[str, Any], out: Path | None) -> str:
    added = f", and {report['support_cells']} added as supports" if report["support_cells"] else ""
    rounds = f" and {report['iterations']} iterations" if "iterations" in report else ""
    lines = [
        f"{report['cells']} cells in {' x '.join(map(str, report['size']))}{added}",
        f"cost {report['cost']}: {len(report['blocks'])} blocks and {report['joint_faults']} joint faults",
        f"{'proved' if report['proved'] else 'not proved'} optimal, in {report['plan_s']:.2f} s{rounds}",
    ]
    if execution := report.get("execution"):
        lines.append(f"the robot drives {execution['length_m']:.1f} m to build it")
    if out is not None:
        lines.append(f"wrote {', '.join(report['files'])} in {out}")
    return "\n".join(lines)
