"""When learning ends: the three rules of section 6.1."""

import math
from collections import deque
from dataclasses import dataclass
from typing import Literal

from robocore.errors import InputError

Reason = Literal["iterations", "repeats", "convergence"]
RECENT = 100


@dataclass(frozen=True)
class Stopping:
    """The first rule to hold ends the run. None turns a rule off."""

    iterations: int = 10_000
    repeats: int | None = 32
    """How many of the last 100 costs must equal the least ever met."""
    convergence: float | None = 0.95
    """What `Team.convergence` must reach."""

    def __post_init__(self) -> None:
        if self.iterations < 1:
            raise InputError(f"iterations must be at least 1, not {self.iterations}")
        if self.repeats is not None and not 1 <= self.repeats <= RECENT:
            raise InputError(f"repeats must be from 1 to {RECENT}, not {self.repeats}")
        if self.convergence is not None and not 0 < self.convergence <= 1:
            raise InputError(f"convergence must be above 0 and at most 1, not {self.convergence}")


class Progress:
    """A run's curves, one value an iteration, and its least cost."""

    def __init__(self, stopping: Stopping) -> None:
        self._stopping = stopping
        self.costs: list[float] = []
        self.convergence: list[float] = []
        self.least = math.inf
        self._met_least: deque[int] = deque(maxlen=stopping.repeats or 1)

    def record(self, cost: float, convergence: float) -> Reason | None:
        """Adds an iteration, and names the rule that ends the run there, if one does."""
        rules, met = self._stopping, self._met_least
        self.costs.append(cost)
        self.convergence.append(convergence)
        done = len(self.costs)
        if cost < self.least:
            self.least = cost
            met.clear()
        if cost == self.least:
            met.append(done)
        if len(met) == rules.repeats and done - met[0] < RECENT:
            return "repeats"
        if rules.convergence is not None and convergence >= rules.convergence:
            return "convergence"
        return "iterations" if done >= rules.iterations else None
