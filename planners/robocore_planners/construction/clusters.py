"""The same field with neighbouring cells labelled together. It has more labels, and a tighter relaxation."""

from typing import NamedTuple

import numpy as np

from robocore_planners.construction.labels import DOWN, UP, Field, Floats, Ints


class Rungs(NamedTuple):
    """A strip two wide as a wall, whose cells are the rungs across the strip."""

    field: Field
    cells: Ints
    """(rungs, 2): the strip's cell on each side, or -1."""
    labels: Ints
    """(labels, 2): what a rung's label makes of those."""


def in_rungs(field: Field, axis: int, place: Ints, level: Ints, side: Ints) -> Rungs:
    """The strip runs along `axis`."""
    keys, rung = np.unique(place * (level.max() + 2) + level, return_inverse=True)
    cells = np.full((rung.max() + 1, 2), -1)
    cells[rung, side] = np.arange(len(rung))
    near, far = _costs_at(field, cells[:, 0]), _costs_at(field, cells[:, 1])
    across, along = 2 * (1 - axis), [2 * axis, 2 * axis + 1]
    fitting = field.ports[:, None, across + 1] == field.ports[None, :, across]
    labels = np.argwhere((near < np.inf).T @ (far < np.inf) & fitting)
    one, other = field.ports[labels[:, 0]], field.ports[labels[:, 1]]
    codes, code = np.unique(np.column_stack([one[:, UP], other[:, UP]]), axis=0, return_inverse=True)
    ports, neighbours = np.zeros((len(labels), 6), np.int64), np.full((len(cells), 6), -1)
    ports[:, along], ports[:, DOWN:] = _joined(one[:, along], other[:, along]), code.reshape(-1, 1)
    for face in along:
        linked = field.neighbours[:, face] >= 0
        neighbours[rung[linked], face] = rung[field.neighbours[linked, face]]
    # Stacked rungs are linked even where their cells do not touch, as `in_pairs` needs.
    lower = np.flatnonzero(np.diff(keys) == 1)
    neighbours[lower, UP], neighbours[lower + 1, DOWN] = lower + 1, lower
    faults = field.faults[np.ix_(codes[:, 0], codes[:, 0])] + field.faults[np.ix_(codes[:, 1], codes[:, 1])]
    costs = np.ascontiguousarray(near[:, labels[:, 0]] + far[:, labels[:, 1]])
    return Rungs(Field(costs, neighbours, ports, faults), cells, labels)


def in_pairs(field: Field) -> tuple[Field, Ints]:
    """Each cell labelled for itself and the cell above; and the lower label of each pair.

    Every two cells that stand one on the other must be linked, so the field may not be part of a component.
    """
    count = len(field.ports)
    own, above = field.costs < np.inf, field.neighbours[:, UP, None]
    # One more label, with blank ports, stands for nothing above.
    over = np.column_stack([own[above[:, 0]] & (above >= 0), above < 0])
    lower, upper = np.nonzero(own.T @ over)
    one, other = field.ports[lower], np.vstack([field.ports, np.zeros(6, np.int64)])[upper]
    faults = np.where(upper < count, field.faults[one[:, UP], other[:, DOWN]], 0.0)
    costs = np.where(over[:, upper], field.costs[:, lower] + faults, np.inf)
    ports = np.column_stack([_joined(one[:, :DOWN], other[:, :DOWN]), lower, upper])
    return Field(
        np.ascontiguousarray(costs), field.neighbours, np.ascontiguousarray(ports), np.empty((0, 0))
    ), lower


def _costs_at(field: Field, cells: Ints) -> Floats:
    """Where there is no cell, only the label with blank ports is allowed."""
    return np.where(cells[:, None] >= 0, field.costs[cells], np.where(field.ports.any(axis=1), np.inf, 0.0))


def _joined(one: Ints, other: Ints) -> Ints:
    """One port for each two."""
    return one * (int(other.max()) + 1) + other
