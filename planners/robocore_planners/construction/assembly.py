"""The `auto` assembly planner: the cheapest diagram that a fixed effort finds, most often with a proof."""

from collections.abc import Iterable

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from robocore_planners.construction.blocks import USUAL_LENGTHS, Cells, Diagram, size_of
from robocore_planners.construction.clusters import in_rungs
from robocore_planners.construction.labels import BARE, Field, Ints, Site, blocks_of, checked_lengths
from robocore_planners.construction.profiles import part_of
from robocore_planners.construction.search import Search, cost_of
from robocore_planners.construction.support import lawful_cover

_STEPS_A_CELL, _STEPS_A_MODEL = 10_000, 60_000_000
"""The second is shared among the cells that a first sweep leaves unproved."""
_MOST_LABELS_FOR_RUNGS = 18
"""Rungs have about the square of this, which allows blocks of up to 5."""


def plan_assembly(cells: Cells, lengths: Iterable[int] = USUAL_LENGTHS, seed: int = 0) -> Diagram:
    """Raises Unbuildable if no lawful diagram exists."""
    return plan_with_bound(cells, lengths, seed)[0]


def plan_with_bound(
    cells: Cells, lengths: Iterable[int] = USUAL_LENGTHS, seed: int = 0
) -> tuple[Diagram, int]:
    """The diagram, and a cost that none can beat."""
    site = Site(cells, size_of(cells))
    field, labels = lawful_cover(site, checked_lengths(lengths))
    random = np.random.default_rng(abs(seed))
    bound, unproved = 0, []
    for part in _components(field):
        search = Search(part_of(field, part, labels), labels[part], site.place[part], cells[part, 2], random)
        labels[part] = search.labels
        if search.proved:
            bound += search.bound
        else:
            unproved.append((part, search))
    waiting = sum(len(part) for part, _ in unproved)
    for part, search in unproved:
        budget = len(part) * (_STEPS_A_CELL + _STEPS_A_MODEL // waiting)
        if np.ptp(site.side[part]) and len(field.ports) <= _MOST_LABELS_FOR_RUNGS:
            _improve_strip(search, site, part, budget, random)
        else:
            search.improve(budget)
        labels[part], bound = search.labels, bound + search.bound
    blocks, cost = blocks_of(cells, field.ports[labels]), cost_of(field, labels)
    return Diagram(site.size, blocks, cost - len(blocks), proved=cost == bound), bound


def _components(field: Field) -> list[Ints]:
    """The sets of cells that do not interact with each other."""
    cells, faces = np.nonzero(field.neighbours >= 0)
    links = coo_array(
        (np.ones(len(cells)), (cells, field.neighbours[cells, faces])), shape=(len(field.costs),) * 2
    )
    component = connected_components(links, directed=False)[1]
    return np.split(np.argsort(component, kind="stable"), np.cumsum(np.bincount(component))[:-1])


def _improve_strip(search: Search, site: Site, part: Ints, budget: int, random: np.random.Generator) -> None:
    """Goes on rung by rung, since the bounds of two rows taken apart miss the blocks that cross them."""
    place, level = site.place[part], site.cells[part, 2]
    rungs = in_rungs(search.field, int(site.size[0] < site.size[1]), place, level, site.side[part])
    present, either = rungs.cells >= 0, rungs.cells.max(axis=1)
    now = np.where(present, search.labels[rungs.cells], BARE)
    labels = (now[:, None] == rungs.labels).all(axis=2).argmax(axis=1)
    joined = Search(rungs.field, labels, place[either], level[either], random)
    joined.improve(budget)
    search.labels[rungs.cells[present]] = rungs.labels[joined.labels][present]
    search.cost, search.bound = joined.cost, max(search.bound, joined.bound)
