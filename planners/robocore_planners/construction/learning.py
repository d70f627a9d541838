"""The assembly diagram as the thesis learns it (section 5.2): an automaton in each cell picks a block."""

from collections.abc import Collection
from typing import Literal, NamedTuple

import numpy as np
from numba import njit

from robocore.errors import InputError
from robocore.geometry import Floats
from robocore_planners.automata import Fala, Pla, Progress, Stopping, Team
from robocore_planners.automata.rules import Ints
from robocore_planners.construction.blocks import USUAL_LENGTHS, Cells, Diagram, size_of
from robocore_planners.construction.choices import choices_of
from robocore_planners.construction.labels import checked_lengths
from robocore_planners.construction.support import check_buildable

Method = Literal["fala", "pla"]


class LearningOptions(NamedTuple):
    """The defaults are the thesis's safe settings."""

    fala: Fala = Fala()
    pla: Pla = Pla()
    memory: int = 100
    stopping: Stopping = Stopping()


class Learned(NamedTuple):
    diagram: Diagram
    """The cheapest that was drawn."""
    costs: Floats
    """Of the diagram drawn in each iteration."""
    convergence: Floats
    """In each iteration, the mean greatest probability of the automata that chose."""


def learn_assembly(
    cells: Cells,
    method: Method,
    lengths: Collection[int] = USUAL_LENGTHS,
    seed: int = 0,
    options: LearningOptions = LearningOptions(),  # noqa: B008
) -> Learned:
    """Algorithm 2. Raises `Unbuildable` if no lawful diagram exists."""
    if method not in ("fala", "pla"):
        raise InputError(f"unknown method '{method}'; expected fala or pla")
    usable = checked_lengths(lengths)
    check_buildable(cells, usable)
    blocks, *tables = choices_of(cells, usable)
    # A cell where no block can start is always covered from elsewhere, and never has a turn.
    counts = [max(len(some), 1) for some in blocks]
    team = Team(counts, options.fala if method == "fala" else options.pla, options.memory, seed)
    progress, reason = Progress(options.stopping), None
    while reason is None:
        automata, actions, faults = _draw(team.probabilities, team.random.random(len(counts)), *tables)
        cost = len(automata) + faults
        if cost < progress.least:
            best = automata, actions, faults
        team.learn(automata, actions, cost)
        reason = progress.record(cost, team.convergence(automata))
    automata, actions, faults = best
    chosen = [blocks[cell][action] for cell, action in zip(automata, actions, strict=True)]
    curves = np.array(progress.costs, float), np.array(progress.convergence)
    return Learned(Diagram(size_of(cells), chosen, faults), *curves)


@njit(
    "Tuple((i8[::1], i8[::1], i8))"
    "(f8[:, ::1], f8[::1], i8[:, :, ::1], i8[:, :, ::1], i8[::1], i8[::1], i8[:, ::1])",
    cache=True,
    nogil=True,
)
def _draw(
    probabilities: Floats, draws: Floats, covers: Ints, codes: Ints, above: Ints, turn: Ints, leads: Ints
) -> tuple[Ints, Ints, int]:
    """Algorithm 1, as a walk through `Choices`: the cells that chose, their actions, and the joint faults.

    Probabilities are (cells, actions) and draws (cells,).
    """
    automata, actions, coded = np.empty_like(above), np.empty_like(above), np.empty_like(above)
    state = placed = 0
    while state < len(turn):
        cell, total, chosen = turn[state], 0.0, -1
        # The floor makes the open actions equally likely if all of them have died out.
        for action in range(leads.shape[1]):
            if leads[state, action] >= 0:
                total += max(probabilities[cell, action], 1e-250)
        left = draws[cell] * total
        for action in range(leads.shape[1]):
            if leads[state, action] >= 0 and left >= 0:
                left, chosen = left - max(probabilities[cell, action], 1e-250), action
        for k in range(covers.shape[2]):
            if covers[cell, chosen, k] >= 0:
                coded[covers[cell, chosen, k]] = codes[cell, chosen, k]
        automata[placed], actions[placed] = cell, chosen
        state, placed = leads[state, chosen], placed + 1
    faults = 0
    for cell, upper in enumerate(above):
        if upper >= 0:
            low, high = coded[cell], coded[upper]
            faults += (low != 1) & (high != 1) & ((low == high) | (low == 4) | (high == 4))
    return automata[:placed], actions[:placed], faults
