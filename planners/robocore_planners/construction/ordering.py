"""Kernels that order one stage's blocks, by what is known so far of the ways round them.

Each search for a way leaves a finding: its length, the blocks that it avoided and those that it crosses.
More blocks never shorten a way. So for any set of standing blocks, a finding that avoided only some of them
is a lower bound, and one that crosses none of them is an upper bound. These kernels work with the lower.

Between two steps the robot is at a source. One more source than there are stands for the end of the build.
`allowed` (blocks + 1, sources + 1) says which each block may come from, and last which may follow the stage.
`entry` (sources + 1,) is the cost of being at each before the stage.
"""

import math

import numpy as np
from numba import njit
from numpy.typing import NDArray

from robocore.geometry import Floats

Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Table = tuple[Ints, Ints, Floats, Ints, Ints]
"""Each list's first finding (options, sources); the findings (f, 1 + 2 words), as the next in the list and
the sets avoided and crossed; their lengths (f,); each block's first option (blocks + 1,); and the options'
hindrances (options, words)."""

WORD = 60
"""Blocks in each word of a set."""
TIE = 1e-9
_TABLE = "Tuple((i8[:, ::1], i8[:, ::1], f8[::1], i8[::1], i8[:, ::1]))"


@njit("UniTuple(i8, 2)(i8[:, ::1], f8[::1], i8, i8[::1])", cache=True, nogil=True)
def look_up(findings: Ints, lengths: Floats, first: int, standing: Ints) -> tuple[int, int]:
    """In a list that has the longest first: the best lower bound, and an upper bound that meets it, or -1."""
    words, lower, upper, at = len(standing), -1, -1, first
    while at >= 0 and (lower < 0 or (upper < 0 and lengths[at] >= lengths[lower] - TIE)):
        beyond = crossed = 0
        for word in range(words):
            beyond |= findings[at, 1 + word] & ~standing[word]
            crossed |= findings[at, 1 + words + word] & standing[word]
        if lower < 0 and upper >= 0 and lengths[upper] > lengths[at] + TIE:
            upper = -1
        lower = at if lower < 0 and not beyond else lower
        upper = upper if crossed else at
        at = findings[at, 0]
    return lower, upper


@njit("void(f8[::1], f8[::1])", cache=True, nogil=True)
def _copy(row: Floats, into: Floats) -> None:
    """As `into[:] = row` for rows (n,), which takes numba seconds to compile."""
    for k in range(len(row)):
        into[k] = row[k]


@njit("void(i8[::1], i8)", cache=True, nogil=True)
def _toggle(standing: Ints, block: int) -> None:
    """Puts a block into a set (words,), or takes it out."""
    standing[block // WORD] ^= 1 << block % WORD


@njit("b1(i8[:, ::1], i8, i8[::1])", cache=True, nogil=True)
def _is_hindered(hindrances: Ints, option: int, standing: Ints) -> bool:
    """Whether a row of (options, words) meets a set (words,)."""
    met = 0
    for word in range(len(standing)):
        met |= hindrances[option, word] & standing[word]
    return met != 0


@njit(
    f"void({_TABLE}, i8, i8[::1], b1[:, ::1], i8, f8[:, ::1], i8[:, :, ::1], i8, i8)", cache=True, nogil=True
)
def _relax(
    table: Table,
    block: int,
    standing: Ints,
    allowed: Flags,
    onward: int,
    costs: Floats,
    choices: Ints,
    here: int,
    there: int,
) -> None:
    """Lowers row `there` of costs (states, sources + 1) by one step from row `here`, on to the sources in row
    `onward` of `allowed`. Choices (states, sources + 1, 3) get the block, its source and its option."""
    heads, findings, lengths, firsts, hindrances = table
    end = heads.shape[1]
    for option in range(firsts[block], firsts[block + 1]):
        if _is_hindered(hindrances, option, standing):
            continue
        arrival, origin = math.inf, 0
        for source in range(end):
            if allowed[block, source] and costs[here, source] < arrival:
                cost = (
                    costs[here, source]
                    + lengths[look_up(findings, lengths, heads[option, source], standing)[0]]
                )
                if cost < arrival:
                    arrival, origin = cost, source
        _toggle(standing, block)
        for source in range(end):
            goal = end if allowed[onward, end] else source
            if allowed[onward, goal] and arrival < costs[there, goal]:
                fetch = lengths[look_up(findings, lengths, heads[option, source], standing)[0]]
                # After the last block the robot stays where it is, but it must be able to leave.
                cost = arrival if goal == end and fetch < math.inf else arrival + fetch
                if cost < costs[there, goal]:
                    costs[there, goal] = cost
                    choices[there, goal, 0], choices[there, goal, 1] = block, origin
                    choices[there, goal, 2] = option
        _toggle(standing, block)


@njit(f"f8({_TABLE}, i8[::1], b1[:, ::1], f8[:, ::1], i8[:, :, ::1], i8)", cache=True, nogil=True)
def _forward(table: Table, order: Ints, allowed: Flags, costs: Floats, choices: Ints, since: int) -> float:
    """Viterbi's pass along an order (n,), filling costs (n + 1, sources + 1) after row `since`."""
    count, standing = len(order), np.zeros(table[4].shape[1], dtype=np.int64)
    costs[since + 1 :].fill(math.inf)
    for step, block in enumerate(order):
        if step >= since:
            onward = order[step + 1] if step + 1 < count else count
            _relax(table, block, standing, allowed, onward, costs, choices, step, step + 1)
        _toggle(standing, block)
    return float(costs[count].min())


@njit(f"Tuple((f8, i8[:, ::1], b1))({_TABLE}, i8[::1], b1[:, ::1], f8[::1])", cache=True, nogil=True)
def follow(table: Table, order: Ints, allowed: Flags, entry: Floats) -> tuple[float, Ints, bool]:
    """The best sources and options for an order (n,): the cost; each step's source, option and next source
    (n, 3); and whether that cost is the true one."""
    heads, findings, lengths, _, hindrances = table
    count, end = len(order), heads.shape[1]
    costs, choices = np.empty((count + 1, end + 1)), np.empty((count + 1, end + 1, 3), dtype=np.int64)
    _copy(entry, costs[0])
    cost, steps = _forward(table, order, allowed, costs, choices, 0), np.zeros((count, 3), dtype=np.int64)
    if cost == math.inf:
        return cost, steps, True
    standing, goal, is_true = np.zeros(hindrances.shape[1], dtype=np.int64), costs[count].argmin(), True
    for block in order:
        _toggle(standing, block)
    for step in range(count - 1, -1, -1):
        source, option = choices[step + 1, goal, 1], choices[step + 1, goal, 2]
        steps[step, 0], steps[step, 1], steps[step, 2] = source, option, goal
        for onward in range(end):
            if goal in (onward, end):
                is_true &= look_up(findings, lengths, heads[option, onward], standing)[1] >= 0
        _toggle(standing, order[step])
        is_true &= look_up(findings, lengths, heads[option, source], standing)[1] >= 0
        goal = source
    return cost, steps, is_true


@njit(f"Tuple((f8[::1], i8[:, ::1]))({_TABLE}, b1[:, ::1], f8[::1])", cache=True, nogil=True)
def best_orders(table: Table, allowed: Flags, entry: Floats) -> tuple[Floats, Ints]:
    """Held and Karp's programme over sets of blocks: the least cost (sources + 1,) of ending at each source,
    and the orders (sources + 1, n) of those that are finite."""
    count, width = len(allowed) - 1, len(entry)
    full = (1 << count) - 1
    costs, choices = np.full((full + 1, width), math.inf), np.empty((full + 1, width, 3), dtype=np.int64)
    _copy(entry, costs[0])
    anywhere = np.zeros((count + 2, width), dtype=np.bool_)
    for row in range(count + 2):
        for source in range(width):
            anywhere[row, source] = allowed[row, source] if row <= count else source < width - 1
    standing = np.zeros(1, dtype=np.int64)
    for here in range(full):
        standing[0] = here
        for block in range(count):
            there = here | 1 << block
            if there != here:
                _relax(table, block, standing, anywhere, count + (there != full), costs, choices, here, there)
    orders = np.zeros((width, count), dtype=np.int64)
    for last in range(width):
        if costs[full, last] == math.inf:
            continue
        here, source = full, last
        for step in range(count - 1, -1, -1):
            block, source = choices[here, source, 0], choices[here, source, 1]
            orders[last, step], here = block, here ^ 1 << block
    return costs[full].copy(), orders


@njit(f"i8[::1]({_TABLE}, i8[::1], b1[:, ::1], f8[::1], f8[:, ::1], f8)", cache=True, nogil=True)
def anneal(table: Table, order: Ints, allowed: Flags, entry: Floats, draws: Floats, heat: float) -> Ints:
    """Metropolis steps from an order (n,), which they change, one for each row of uniform draws (steps, 5):
    swap two blocks, reverse a stretch, or exchange two stretches that adjoin. Gives the best order met."""
    count = len(order)
    costs, choices = np.empty((count + 1, len(entry))), np.empty((count + 1, len(entry), 3), dtype=np.int64)
    _copy(entry, costs[0])
    least = cost = _forward(table, order, allowed, costs, choices, 0)
    best, trial_costs = order.copy(), costs.copy()
    for draw in draws:
        one, other = int(draw[0] * count), int(draw[1] * count)
        first, last = min(one, other), max(one, other)
        span, shift = last - first + 1, 1 + int(draw[3] * (last - first))
        trial = order.copy()
        if draw[2] < 0.4:
            trial[first], trial[last] = order[last], order[first]
        else:
            for k in range(span):
                trial[first + k] = order[last - k] if draw[2] < 0.5 else order[first + (k + shift) % span]
        since = max(first - 1, 0)
        _copy(costs[since], trial_costs[since])
        trial_cost = _forward(table, trial, allowed, trial_costs, choices, since)
        if trial_cost <= cost - heat * math.log(1.0 - draw[4]):
            cost = trial_cost
            for step in range(since, count):
                order[step] = trial[step]
                _copy(trial_costs[step + 1], costs[step + 1])
            if cost < least - TIE:
                best, least = trial, cost
    return best


@njit("b1(i8[::1], i8[:, ::1], i8[::1], b1[::1])", cache=True, nogil=True)
def _can_finish(firsts: Ints, hindrances: Ints, everything: Ints, left: Flags) -> bool:
    """Whether the blocks that are left (n,) have an order with clear approaches, by taking them apart."""
    standing, left, changed = everything.copy(), left.copy(), True
    while changed:
        changed = False
        for block in range(len(left)):
            for option in range(firsts[block], firsts[block + 1]):
                if left[block] and not _is_hindered(hindrances, option, standing):
                    _toggle(standing, block)
                    left[block], changed = False, True
    return not left.any()


@njit(f"i8[::1]({_TABLE}, f8[:, :], f8[::1])", cache=True, nogil=True)
def draw_order(table: Table, probabilities: Floats, draws: Floats) -> Ints:
    """Roulette for each step by its row of probabilities (n, n or more) and its draw (n,), among the blocks
    that are left, have a clear approach and leave one to all the others (eq. 5.8). There must be an order."""
    firsts, hindrances, count = table[3], table[4], len(draws)
    standing = np.zeros(hindrances.shape[1], dtype=np.int64)
    everything, order, left = standing.copy(), np.empty(count, dtype=np.int64), np.ones(count, dtype=np.bool_)
    for block in range(count):
        _toggle(everything, block)
    is_delicate, shares = hindrances.any(), np.empty(count)
    for step in range(count):
        for block in range(count):
            shares[block] = (probabilities[step, block] + 1e-100) * left[block]
        draw = draws[step]
        while True:
            total = np.cumsum(shares)
            block = 0
            while block < count - 1 and total[block] <= min(draw, 1 - TIE) * total[-1]:
                block += 1
            left[block], is_clear = False, False
            for option in range(firsts[block], firsts[block + 1]):
                is_clear |= not _is_hindered(hindrances, option, standing)
            if is_clear and (not is_delicate or _can_finish(firsts, hindrances, everything, left)):
                break
            # Where the draw fell within the refused share is as good as a new draw.
            draw = max(1 - (total[block] - draw * total[-1]) / shares[block], 0.0)
            left[block], shares[block] = True, 0.0
        order[step] = block
        _toggle(standing, block)
    return order
