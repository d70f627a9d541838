"""A team of automata that choose separately and learn from one outcome."""

import math

import numpy as np
from numba import njit
from numpy.typing import ArrayLike, NDArray

from robocore.errors import InputError
from robocore.geometry import Floats
from robocore_planners.automata.rules import Fala, Ints, Pla, update_fala, update_pla
from robocore_planners.automata.window import empty_windows, windowed_rewards


class Team:
    """Automata numbered from 0, each with its own number of actions, all equally likely at first."""

    def __init__(self, counts: ArrayLike, rule: Fala | Pla, memory: int = 100, seed: int = 0) -> None:
        self.counts = np.array(counts, np.int64)
        if self.counts.ndim != 1 or not self.counts.size or self.counts.min() < 1:
            raise InputError("a team needs at least one automaton, and each at least one action")
        if memory < 2:
            raise InputError(f"the memory must hold at least 2 costs to compare, not {memory}")
        self.rule = rule
        self.random = np.random.default_rng(seed)
        self._exists = np.arange(self.counts.max()) < self.counts[:, None]
        self.probabilities: Floats = self._exists / self.counts[:, None]
        """(automata, most actions), padded with zeros."""
        self._weights = self.probabilities.copy()
        self._windows = empty_windows(len(self.counts), memory)

    def choose(self, automaton: int, allowed: ArrayLike | None = None) -> int:
        """One automaton's action, among those that the mask allows (eq. 5.8)."""
        if not 0 <= automaton < len(self.counts):
            raise InputError(f"the team has no automaton {automaton}")
        count = self.counts[automaton]
        mask = self._exists[automaton, :count] if allowed is None else np.ascontiguousarray(allowed, bool)
        if mask.shape != (count,):
            raise InputError(f"automaton {automaton} has {count} actions, but the mask is {mask.shape}")
        action: int = _choose(self.probabilities[automaton], mask, self.random.random())
        if action < 0:
            raise InputError(f"automaton {automaton} is allowed no action")
        return action

    def choose_all(self, allowed: ArrayLike | None = None) -> Ints:
        """Every automaton's action. The mask is shaped as `probabilities`, or is one row for all."""
        mask = self._exists.copy()
        if allowed is not None:
            if np.shape(allowed) not in (mask.shape, mask.shape[1:]):
                raise InputError(f"the mask must be {mask.shape} or one row of that, not {np.shape(allowed)}")
            mask &= np.asarray(allowed, bool)
        actions: Ints = _choose_all(self.probabilities, mask, self.random.random(len(mask)))
        if actions.min() < 0:
            raise InputError(f"automaton {actions.argmin()} is allowed no action")
        return actions

    def reward(self, automata: ArrayLike, actions: ArrayLike, reward: ArrayLike) -> None:
        """Teaches the automata that acted, by a reward from 0 to 1: one for all, or one each."""
        automata, actions, rewards, changed = self._checked(automata, actions, reward)
        if not ((rewards >= 0) & (rewards <= 1)).all():
            raise InputError(f"a reward must be from 0 to 1, not {reward!r}")
        self._update(automata, actions, rewards, changed)

    def learn(self, automata: ArrayLike, actions: ArrayLike, cost: ArrayLike) -> None:
        """As `reward`, by how a cost compares with the recent costs of each automaton that acted."""
        automata, actions, costs, changed = self._checked(automata, actions, cost)
        self._update(automata, actions, windowed_rewards(self._windows, automata, costs), changed)

    def convergence(self, automata: ArrayLike) -> float:
        """The mean of these automata's greatest probabilities, which tends to 1."""
        mean: float = _convergence(self.probabilities, np.ascontiguousarray(automata, np.int64))
        if mean < 0:
            raise InputError(f"name at least one automaton, each from 0 to {len(self.counts) - 1}")
        return mean

    def _checked(
        self, automata: ArrayLike, actions: ArrayLike, outcome: ArrayLike
    ) -> tuple[Ints, Ints, Floats, int]:
        """Kernels check no bounds. The last value is the number of actions that these automata have."""
        who, what = np.ascontiguousarray(automata, np.int64), np.ascontiguousarray(actions, np.int64)
        outcomes = np.empty(len(who))
        try:
            outcomes[:] = outcome
        except ValueError:
            raise InputError(f"expected one outcome or {len(who)}, not {outcome!r}") from None
        changed = _count_actions(self.counts, who, what, outcomes)
        if changed < 0:
            raise InputError(
                "each automaton must be of the team, with one of its actions and a finite outcome"
            )
        return who, what, outcomes, changed

    def _update(self, automata: Ints, actions: Ints, rewards: Floats, changed: int) -> None:
        rule, outcome = self.rule, (self.counts, automata, actions, rewards)
        if isinstance(rule, Fala):
            update_fala(self.probabilities, *outcome, rule.rate, rule.penalty)
        else:
            settings = rule.rate, rule.noise, rule.bound, rule.stiffness
            normals = self.random.standard_normal(changed)
            update_pla(self.probabilities, self._weights, *outcome, normals, *settings, rule.power)


@njit("i8(f8[::1], b1[::1], f8)", cache=True, nogil=True)
def _choose(probabilities: Floats, allowed: NDArray[np.bool_], draw: float) -> int:
    """Roulette among the allowed (k,), or -1. They are equally likely if all have died out."""
    total, count = 0.0, 0
    for action in range(len(allowed)):
        total += probabilities[action] * allowed[action]
        count += allowed[action]
    left, chosen = draw * (total if total > 0 else count), -1
    for action in range(len(allowed)):
        share = probabilities[action] if total > 0 else 1.0
        if allowed[action] and share > 0 and left >= 0:
            left, chosen = left - share, action
    return chosen


@njit("i8[::1](f8[:, ::1], b1[:, ::1], f8[::1])", cache=True, nogil=True)
def _choose_all(probabilities: Floats, allowed: NDArray[np.bool_], draws: Floats) -> Ints:
    """Roulette for each row of (n, most), by draws (n,)."""
    return np.array([_choose(probabilities[k], allowed[k], draws[k]) for k in range(len(draws))])


@njit("i8(i8[::1], i8[::1], i8[::1], f8[::1])", cache=True, nogil=True)
def _count_actions(counts: Ints, automata: Ints, actions: Ints, outcomes: Floats) -> int:
    """The sum of counts (n,) over automata (m,); -1 if one of them, its action or its outcome is unsound."""
    if len(automata) != len(actions):
        return -1
    total = 0
    for k, one in enumerate(automata):
        if not (0 <= one < len(counts) and 0 <= actions[k] < counts[one] and math.isfinite(outcomes[k])):
            return -1
        total += counts[one]
    return total


@njit("f8(f8[:, ::1], i8[::1])", cache=True, nogil=True)
def _convergence(probabilities: Floats, automata: Ints) -> float:
    """The mean row maximum of (n, most) over automata (m,); -1 for none, or for one out of range."""
    total = 0.0
    for automaton in automata:
        if not 0 <= automaton < len(probabilities):
            return -1.0
        greatest = 0.0
        for action in range(probabilities.shape[1]):
            greatest = max(greatest, probabilities[automaton, action])
        total += greatest
    return total / len(automata) if len(automata) else -1.0
