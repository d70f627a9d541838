"""The execution plan by the thesis's network of PLA automata (its algorithms 3 to 6).

Each step has an automaton that chooses among its stage's blocks, and one a length that chooses a depot.
All that acted learn from the whole plan's length. A block is placed from its best clear side.
"""

import math

import numpy as np

from robocore_planners.automata import Pla, Team
from robocore_planners.construction.ordering import Ints, draw_order
from robocore_planners.construction.stage import Route
from robocore_planners.construction.worksite import Plan, Worksite

ITERATIONS = 4000
"""As in section 6.2, whose other settings are Pla's and Team's defaults."""
SEARCHES = 4000
"""Learning also ends after so many searches for a way. In a wide hollow, each new order needs hundreds."""


def learn_plan(site: Worksite, seed: int) -> Plan | None:
    """The shortest plan drawn, or None if the robot would have been shut in or out in every one."""
    network, least, best, longest = _Network(site, seed), math.inf, None, 0.0
    budget = site.searches() + SEARCHES
    for _ in range(ITERATIONS):
        if site.searches() > budget:
            break
        automata, actions, routes = network.draw()
        cost = sum(route.cost for route in routes)
        if cost < least:
            least, best = cost, [route.moves() for route in routes]
        # A plan that cannot be driven must be rewarded no more than the worst that can.
        longest = max(longest, cost) if cost < math.inf else longest
        if longest:
            network.team.learn(automata, actions, min(cost, longest))
    return best


class _Network:
    def __init__(self, site: Worksite, seed: int) -> None:
        self._stages = site.stages
        lengths = sorted({block.length for stage in site.stages for block in stage.blocks})
        supplies = [[k for k, s in enumerate(site.sources) if s.length == length] for length in lengths]
        self._sources = np.array([np.resize(supply, len(site.sources)) for supply in supplies])
        """By kind of block and action."""
        sizes = [len(stage.blocks) for stage in site.stages]
        self._bounds = np.cumsum([0, *sizes]).tolist()
        self._steps = np.arange(sum(sizes))
        self._kinds = np.array([lengths.index(b.length) for stage in site.stages for b in stage.blocks])
        self._offsets = np.repeat(self._bounds[:-1], sizes)
        self._depot_automata = len(self._steps) + self._steps * len(lengths)
        """Each step's first."""
        counts = [*np.repeat(sizes, sizes), *[len(supply) for supply in supplies] * len(self._steps)]
        self.team = Team(counts, Pla(), seed=seed)
        self._only = np.eye(len(site.sources) + 1, dtype=np.bool_)
        self._opening, self._free = site.entry(), np.zeros(len(site.sources) + 1)

    def draw(self) -> tuple[Ints, Ints, list[Route]]:
        """The automata that acted, their actions, and each stage's route with its own share of the cost."""
        spans = list(zip(self._stages, self._bounds, self._bounds[1:], strict=False))
        probabilities, draws = self.team.probabilities, self.team.random.random(len(self._steps))
        orders = [draw_order(stage.findings.table, probabilities[a:b], draws[a:b]) for stage, a, b in spans]
        blocks = np.concatenate(orders)
        placed = blocks + self._offsets
        kinds = self._kinds[placed]
        choosers = self._depot_automata + kinds
        depots = self.team.choose_all()[choosers]
        by_step = self._only[np.append(self._sources[kinds, depots], -1)]
        by_block = np.empty_like(by_step)
        by_block[placed] = by_step[:-1]
        routes = []
        for order, (stage, first, beyond) in zip(orders, spans, strict=True):
            allowed = by_block[first : beyond + 1].copy()
            allowed[-1] = by_step[beyond]
            routes.append(stage.route(order, allowed, self._free if first else self._opening))
        return np.concatenate([self._steps, choosers]), np.concatenate([blocks, depots]), routes
