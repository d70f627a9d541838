"""The shortest execution plan that can be found: exact for small stages, and annealed for large ones.

Whatever the order within a stage, the same blocks stand after it. So stages are linked only by the source
at which one ends and the next begins, and it is enough to keep each stage's best route to each source.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from functools import cache

import numpy as np

from robocore.geometry import Floats
from robocore_planners.construction.ordering import TIE, Ints, anneal, best_orders
from robocore_planners.construction.stage import Route, Stage
from robocore_planners.construction.worksite import Plan, Worksite

_ALWAYS_EXACT = 8
_MOST_EXACT = 16
_EXACT_SETS = 1 << 19
"""Sets of blocks that the exact programme may visit in one stage, over all its rounds."""
_TRIALS_A_BLOCK = 400
_MOST_TRIED_STEPS = 600_000
"""Of annealing one stage: its trials, times its blocks."""
_HEATS = np.geomspace(0.2, 0.005, 16)
"""Metres."""


def shortest_plan(
    site: Worksite, seed: int, rivals: Callable[[], Sequence[Plan]]
) -> tuple[Plan | None, bool]:
    """The plan, if there is one, and whether it is proved shortest. It is no longer than any of the rivals,
    which are asked for only if there is a stage that cannot be solved exactly."""
    random, rivals = np.random.default_rng(seed), cache(rivals)
    entry, proved, solved = site.entry(), True, []
    onwards = [sorted({s for sources in stage.sources_of for s in sources}) for stage in site.stages[1:]]
    for k, (stage, onward) in enumerate(zip(site.stages, [*onwards, [len(site.sources)]], strict=True)):
        routes = _Routes(stage, entry, onward)
        if not routes.solve():
            proved = False
            routes.offer(np.array(stage.take_apart(0)[0]))
            for plan in rivals():
                routes.offer(np.array([stage.options[move.option].block for move in plan[k]]))
            routes.improve(random)
        if not routes.best:
            return None, False
        entry = np.array([routes.cost(source) for source in range(len(entry))])
        solved.append(routes.best)
    plan, source = [], len(site.sources)
    for best in reversed(solved):
        plan.append(best[source].moves())
        source = plan[-1][0].source
    return plan[::-1], proved


class _Routes:
    """The best true route through a stage so far, to each source that may follow it."""

    def __init__(self, stage: Stage, entry: Floats, onward: Sequence[int]) -> None:
        self._stage, self._entry = stage, entry
        self._to_any, self._to = stage.allowed(onward), {source: stage.allowed([source]) for source in onward}
        self.best: dict[int, Route] = {}

    def cost(self, source: int) -> float:
        return self.best[source].cost if source in self.best else math.inf

    def offer(self, order: Ints, sources: Iterable[int] = ()) -> None:
        for source in sources or self._to:
            route = self._stage.route(order.copy(), self._to[source], self._entry)
            if route.cost < self.cost(source):
                self.best[source] = route

    def solve(self) -> bool:
        """Orders by lower bounds, and measures the result, which tightens them. True once they are met."""
        count, rounds = len(self._stage.blocks), 0
        while count <= _ALWAYS_EXACT or (count <= _MOST_EXACT and rounds << count < _EXACT_SETS):
            bounds, orders = best_orders(self._stage.findings.table, self._to_any, self._entry)
            for source in self._unmet(bounds):
                self.offer(orders[source], [source])
            if not self._unmet(bounds):
                return True
            rounds += 1
        return False

    def improve(self, random: np.random.Generator) -> None:
        """Anneals towards whichever source is cheapest, and then briefly towards each."""
        count = len(self._stage.blocks)
        trials = max(min(_TRIALS_A_BLOCK * count, _MOST_TRIED_STEPS // count) // len(_HEATS), 1)
        if not self.best:
            return
        order = min(self.best.values(), key=lambda route: route.cost).order.copy()
        for heat in _HEATS:
            table, draws = self._stage.findings.table, random.random((trials, 5))
            self.offer(anneal(table, order, self._to_any, self._entry, draws, heat))
            if self._stage.route(order, self._to_any, self._entry).cost == math.inf:
                order = min(self.best.values(), key=lambda route: route.cost).order.copy()
        for source in list(self.best):
            table, draws = self._stage.findings.table, random.random((trials, 5))
            order = self.best[source].order.copy()
            self.offer(anneal(table, order, self._to[source], self._entry, draws, _HEATS[-1]))

    def _unmet(self, bounds: Floats) -> list[int]:
        slack = 4 * TIE * len(self._stage.blocks)
        return [source for source in self._to if self.cost(source) > bounds[source] + slack]
