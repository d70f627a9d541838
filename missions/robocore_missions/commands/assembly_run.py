"""The work of `robocore plan assembly`. Importing this loads the kernels."""

import time
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np

from robocore.cli.common import stderr
from robocore.errors import InputError, Place
from robocore.files import save_atomically
from robocore_missions.building.curves import curves_csv, curves_png
from robocore_missions.building.exports import coloured_vox, diagram_csv, plan_json
from robocore_missions.building.isometric import isometric
from robocore_planners.automata import Fala, Pla, Stopping
from robocore_planners.construction.assembly import plan_assembly
from robocore_planners.construction.blocks import Cells, Diagram, size_of
from robocore_planners.construction.learning import Learned, LearningOptions, learn_assembly
from robocore_planners.construction.support import Unbuildable, with_supports
from robocore_planners.construction.yard import Execution, Yard, default_yard
from robocore_planners.formats.picture import picture_bytes

Order = Literal["auto", "pla", "nearest"]
MAX_ORDERED_BLOCKS = 500
MAX_HOLLOW_CELLS = 2_000_000
_SLOW_CELLS, _SLOW_BLOCKS = 20_000, 150


class Planned(NamedTuple):
    diagram: Diagram
    support_cells: int
    seconds: float
    learned: Learned | None


def plan_model(
    model: Path,
    cells: Cells,
    method: Literal["auto", "fala", "pla"],
    supports: bool,
    lengths: tuple[int, ...],
    seed: int,
    learning: dict[str, Any],
) -> Planned:
    """`learning` holds those of the learning flags that were given."""
    options = _options(method, learning)
    if supports:
        _check_hollow(model, cells)
    if len(cells) > _SLOW_CELLS:
        stderr.print(f"planning {len(cells):,} cells, which takes a while")
    began = time.perf_counter()
    try:
        whole = with_supports(cells, lengths) if supports else cells
        learned = None if method == "auto" else learn_assembly(whole, method, lengths, seed, options)
        diagram = learned.diagram if learned else plan_assembly(whole, lengths, seed)
    except Unbuildable as error:
        hints = [] if supports else ["--supports adds cells beneath overhangs"]
        hints += [] if 1 in lengths else ["a 1 among --lengths fills any gap"]
        raise InputError("; ".join([error.cause, *hints]), Place(str(model))) from None
    return Planned(diagram, len(whole) - len(cells), time.perf_counter() - began, learned)


def _check_hollow(model: Path, cells: Cells) -> None:
    """A small file can ask for a vast number of supports, as a wide roof does that floats high up."""
    tops = np.zeros(size_of(cells)[:2], np.int64)
    np.maximum.at(tops, (cells[:, 0], cells[:, 1]), cells[:, 2] + 1)
    if (hollow := int(tops.sum()) - len(cells)) > MAX_HOLLOW_CELLS:
        cause = f"{hollow:,} empty cells lie beneath overhangs, and the limit is {MAX_HOLLOW_CELLS:,}"
        raise InputError(f"too large for --supports: {cause}", Place(str(model)))


def _options(method: str, given: dict[str, Any]) -> LearningOptions:
    rule = {name: given[name] for name in ("rate", "penalty", "noise") if name in given}
    stops: dict[str, Any] = {
        name: given[name] or None for name in ("iterations", "repeats", "convergence") if name in given
    }
    options = LearningOptions(pla=Pla(**rule)) if method == "pla" else LearningOptions(fala=Fala(**rule))
    return options._replace(memory=given.get("memory", options.memory), stopping=Stopping(**stops))


def write_files(out: Path, planned: Planned, title: str, order: Order, seed: int) -> dict[str, Any]:
    """Gives what the report says of them. A file that cannot be made is a warning."""
    diagram = planned.diagram
    yard = default_yard(diagram)
    written, warnings, summary = [], [], None

    def save(name: str, content: bytes | str) -> None:
        save_atomically(out / name, content)
        written.append(name)

    save("diagram.csv", diagram_csv(diagram, yard))
    _remove_stale(out)
    save("blocks.vox", coloured_vox(diagram))
    save("blocks.png", picture_bytes(isometric(diagram.blocks, diagram.size)))
    if learned := planned.learned:
        save("learning.csv", curves_csv(learned.costs, learned.convergence))
        save("learning.png", curves_png(learned.costs, learned.convergence, title))
    try:
        execution = _execution(diagram, yard, order, seed)
    except InputError as error:
        warnings.append(f"no plan.json: {error}")
    else:
        save("plan.json", plan_json(diagram, yard, execution))
        summary = {"order": order, "length_m": execution.length, "proved": execution.proved}
    for warning in warnings:
        stderr.print(f"warning: {warning}", style="yellow", soft_wrap=True)
    return {"execution": summary, "files": written, "warnings": warnings}


def _remove_stale(out: Path) -> None:
    """An earlier run's plan must not lie beside this run's diagram, as though it were for it."""
    for name in ("learning.csv", "learning.png", "plan.json"):
        try:
            (out / name).unlink(missing_ok=True)
        except OSError as error:
            raise InputError(f"cannot be replaced: {error.strerror}", Place(str(out / name))) from None


def _execution(diagram: Diagram, yard: Yard, order: Order, seed: int) -> Execution:
    from robocore_planners.construction.execution import plan_execution  # Only --out needs its kernels.

    if len(diagram.blocks) > MAX_ORDERED_BLOCKS:
        raise InputError(
            f"{len(diagram.blocks):,} blocks are too many to order; the limit is {MAX_ORDERED_BLOCKS:,}"
        )
    if len(diagram.blocks) > _SLOW_BLOCKS:
        stderr.print(f"the diagram is written; ordering its {len(diagram.blocks)} blocks takes a while")
    return plan_execution(diagram, yard, order, seed)
