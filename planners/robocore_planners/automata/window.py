"""From costs to rewards: each automaton compares a cost with the last that it met (eq. 5.6)."""

import numpy as np
from numba import njit

from robocore.geometry import Floats
from robocore_planners.automata.rules import Ints

_SEEN, _SUM, _LEAST, _TIES, _COSTS = range(5)
"""A row holds: how many costs were seen; the sum, the least and how many equal it; the costs, in a ring."""


def empty_windows(automata: int, memory: int) -> Floats:
    windows = np.zeros((automata, _COSTS + memory))
    windows[:, _LEAST] = np.inf
    return windows


@njit("f8[::1](f8[:, ::1], i8[::1], f8[::1])", cache=True, nogil=True)
def windowed_rewards(windows: Floats, automata: Ints, costs: Floats) -> Floats:
    """Stores costs (m,) for automata (m,), then gives (mean - cost) / (mean - least), held to 0..1.

    A window of equal costs gives 0: nothing in it was better than anything else.
    """
    memory = windows.shape[1] - _COSTS
    rewards = np.zeros(len(automata))
    for k, row in enumerate(automata):
        cost, seen = costs[k], int(windows[row, _SEEN])
        slot, held = _COSTS + seen % memory, min(seen + 1, memory)
        total, least, ties = windows[row, _SUM] + cost, windows[row, _LEAST], windows[row, _TIES]
        if seen >= memory:
            total -= windows[row, slot]
            ties -= windows[row, slot] == least
        windows[row, slot] = cost
        if cost <= least:
            least, ties = cost, ties + 1 if cost == least else 1.0
        # Count afresh when the least has left, and once a lap so that rounding cannot build up.
        if ties == 0 or slot == _COSTS:
            total, least = 0.0, np.inf
            for old in windows[row, _COSTS : _COSTS + held]:
                total += old
                if old <= least:
                    least, ties = old, ties + 1 if old == least else 1.0
        windows[row, _SEEN], windows[row, _SUM] = seen + 1, total
        windows[row, _LEAST], windows[row, _TIES] = least, ties
        mean = total / held
        if ties < held and cost < mean:
            rewards[k] = (mean - cost) / (mean - least)
    return rewards
