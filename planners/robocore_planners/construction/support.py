"""The support rule: a block above the ground rests on both its ends, or on at least half its cells."""

from collections.abc import Iterable
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from robocore.errors import InputError
from robocore_planners.construction.blocks import USUAL_LENGTHS, Cells, size_of
from robocore_planners.construction.labels import (
    BARE,
    DOWN,
    Field,
    Floats,
    Ints,
    Site,
    blocks_of,
    checked_lengths,
    field_of,
)
from robocore_planners.construction.profiles import part_of, sweep
from robocore_planners.construction.relaxation import relax

_NAMED = 8
_BENEATH = np.array([0, 0, -1])
_ANY_WIDTH = 2**31
_SPACINGS = (2, 4, 8, 12, 20)
"""Between pillars, in cells. At 2 no place is favoured; wide ones suit high roofs."""


class Unbuildable(InputError):
    """`cells` are the fewest that must be left out when their levels are covered with lawful blocks."""

    def __init__(self, cells: Cells, lengths: list[int]) -> None:
        self.cells = cells[np.lexsort(cells.T)]
        named = ", ".join(str(tuple(cell)) for cell in self.cells[:_NAMED].tolist())
        more = f" and {len(cells) - _NAMED} more" if len(cells) > _NAMED else ""
        super().__init__(
            f"the model cannot be built with blocks of {', '.join(map(str, lengths))}: "
            f"no block that fits and is supported is left for {named}{more}"
        )


def check_buildable(cells: Cells, lengths: Iterable[int] = USUAL_LENGTHS) -> None:
    lawful_cover(Site(cells, size_of(cells)), checked_lengths(lengths))


def lawful_cover(site: Site, lengths: list[int]) -> tuple[Field, Ints]:
    """The field of the supported blocks, each costing 1, and labels that cover the site with them."""
    resting = site.drop(site.cells) == 0

    def price(blocks: Ints) -> Floats:
        held = resting[blocks]
        return np.where(held[:, 0] & held[:, -1] | (2 * held.sum(axis=1) >= blocks.shape[1]), 1.0, np.inf)

    field = field_of(site, lengths, price)
    free = np.where(field.costs < np.inf, 0.0, np.inf)
    free[:, BARE] = 1.0
    labels = _cover_levels(site, field._replace(costs=free))
    if (labels == BARE).any():
        raise Unbuildable(site.cells[labels == BARE], lengths)
    return field, labels


def _cover_levels(site: Site, field: Field) -> Ints:
    """The cheapest labels, exactly, if joints are ignored. Every cell must be allowed to stay bare."""
    neighbours = field.neighbours.copy()
    neighbours[:, DOWN:] = -1
    order = np.lexsort((site.place, site.ring, site.cells[:, 2]))
    labels = np.full(len(order), BARE)
    levels = part_of(field._replace(neighbours=neighbours), order, labels)
    labels[order] = sweep(levels, relax(levels, np.empty(0)), np.inf, _ANY_WIDTH).labels
    return labels


def with_supports(cells: Cells, lengths: Iterable[int] = USUAL_LENGTHS) -> Cells:
    """The model, then the cells that let it be built. It is refused if the lengths cannot cover it even so.

    Rings are independent, so each takes the spacing of pillars that adds least to it.
    """
    usable, model = checked_lengths(lengths), Site(cells, size_of(cells))
    with suppress(Unbuildable):
        check_buildable(cells, usable)
        return cells
    trials = [_propped(model, usable, spacing) for spacing in _SPACINGS]
    best = np.argmin([scores for _, scores in trials], axis=0)
    chosen = [added[best[Site(added, model.size).ring] == k] for k, (added, _) in enumerate(trials)]
    whole = np.concatenate([cells, *chosen])
    check_buildable(whole, usable)
    return whole


def _propped(model: Site, lengths: list[int], spacing: int) -> tuple[Cells, Floats]:
    """The cells to add, and their number in each ring, which is infinite if the ring still has no cover.

    From the top down, each level takes the cover that asks least of the levels below.
    """
    props = model.cells[:0]
    added, failed = [], []
    for z in reversed(range(model.size[2])):
        level = np.concatenate([model.cells[model.cells[:, 2] == z], props])
        if len(level):
            fill, beneath, rings = _prop_level(model, level, props, lengths, spacing)
            added += [props, fill]
            failed += rings.tolist()
            props = beneath
    cells = np.concatenate(added)
    scores = np.bincount(Site(cells, model.size).ring, minlength=min(model.size[:2])).astype(np.float64)
    scores[failed] = np.inf
    return cells, scores


def _prop_level(
    model: Site, level: Cells, props: Cells, lengths: list[int], spacing: int
) -> tuple[Cells, Cells, Ints]:
    """Cells that make whole blocks of the level's `props`, the props it needs, and rings left uncovered."""
    site = Site(np.concatenate([level, _room_beside(model, props, lengths[-1] - 1)]), model.size)
    optional = np.arange(len(site.cells)) >= len(level)
    pillars = _pillar_prices(model, site, 2 in lengths, spacing)
    field = field_of(site, lengths, lambda blocks: optional[blocks].sum(axis=1) + _props(pillars[blocks])[0])
    field.costs[:, BARE] = np.where(optional, 0.0, 4.0 * lengths[-1] * (pillars.max() + 1) * len(level))
    labels = _cover_levels(site, field)
    uncovered, beneath = site.ring[~optional & (labels == BARE)], [level[:0]]
    blocks = blocks_of(site.cells, field.ports[labels])
    for length in sorted({block.length for block in blocks}):
        covered = np.array([cell for block in blocks if block.length == length for cell in block.cells()])
        prices = pillars[site.find(covered)].reshape(-1, length)
        beneath.append(covered[(_props(prices)[1] & (prices > 0)).ravel()] + _BENEATH)
    return site.cells[optional & (labels != BARE)], np.concatenate(beneath), uncovered


def _room_beside(model: Site, props: Cells, reach: int) -> Cells:
    """The empty cells of the bounding box that could share a block with a prop."""
    steps = np.arange(1, min(reach, max(model.size[:2])) + 1)[:, None, None]
    offsets = (steps * np.array([(1, 0, 0), (-1, 0, 0), (0, 1, 0), (0, -1, 0)])).reshape(-1, 3)
    near = np.unique((props[:, None] + offsets).reshape(-1, 3), axis=0)
    near = near[((near >= 0) & (near < model.size)).all(axis=1)]
    return near[(model.find(near) < 0) & (Site(props, model.size).find(near) < 0)] if len(near) else near


def _pillar_prices(model: Site, site: Site, cantilevers: bool, spacing: int) -> Floats:
    """Roughly how many cells it takes to put something under each of the site's."""
    prices = model.drop(site.cells).astype(np.float64)
    if cantilevers:  # A prop beside a cell that stands can hang from it, in a block of two.
        for step in ((1, 0, -1), (-1, 0, -1), (0, 1, -1), (0, -1, -1)):
            beside = model.find(site.cells + step)
            holds = (beside >= 0) & (model.ring[beside] == site.ring) & (model.drop(model.cells[beside]) == 0)
            prices[holds] = np.minimum(prices[holds], 1.5)
    # Props that stand together share one pillar, as branches do a trunk. So they are drawn to evenly spaced
    # places along the ring, by charging less there for all but the first cell.
    middle = (spacing - 1) / 2
    discounted: Floats = np.minimum(
        prices, 1 + (prices - 1) * ((site.place % spacing - middle) / middle) ** 2
    )
    return discounted


def _props(prices: Floats) -> tuple[Floats, NDArray[np.bool_]]:
    """By the prices (blocks, length) under their cells: each block's cheapest support, and where it is."""
    length = prices.shape[1]
    half = prices.argsort(axis=1, kind="stable").argsort(axis=1) < (length + 1) // 2
    ends = np.isin(np.arange(length), (0, length - 1))
    by_half, by_ends = (prices * half).sum(axis=1), prices @ ends
    return np.minimum(by_half, by_ends), np.where((by_ends < by_half)[:, None], ends, half)
