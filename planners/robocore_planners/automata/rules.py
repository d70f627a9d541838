"""How a reward changes an automaton: FALA and PLA, as in section 2.3 of Dantas (2017)."""

import math
from dataclasses import dataclass

import numpy as np
from numba import njit
from numpy.typing import NDArray

from robocore.errors import InputError
from robocore.geometry import Floats

Ints = NDArray[np.int64]


@dataclass(frozen=True)
class Fala:
    """Moves the probabilities themselves (eq. 2.1 and 2.2). The defaults are the thesis's safe setting.

    The two rates give the four schemes: reward-inaction (no `penalty`), reward-penalty (equal),
    reward-epsilon-penalty (`penalty` far below `rate`) and inaction-penalty (no `rate`).
    """

    rate: float = 0.06
    penalty: float = 0.0

    def __post_init__(self) -> None:
        if not (0 <= self.rate <= 1 and 0 <= self.penalty <= 1 and self.rate + self.penalty > 0):
            raise InputError(f"FALA's rates must be from 0 to 1, and not both 0: {self}")


@dataclass(frozen=True)
class Pla:
    """Moves weights, whose softmax is the probabilities (eq. 2.5 to 2.10). The defaults are as for Fala."""

    rate: float = 0.2
    noise: float = 0.1
    """The standard deviation of s."""
    bound: float = 10.0
    """L: a weight beyond it is pulled back."""
    stiffness: float = 1.0
    """K."""
    power: int = 1
    """n."""

    def __post_init__(self) -> None:
        if not 0 < self.rate <= 1:
            raise InputError(f"PLA's rate must be above 0 and at most 1, not {self.rate}")
        if not (0 <= self.noise < math.inf and self.bound > 0 and self.stiffness > 0 and self.power >= 1):
            raise InputError(
                f"PLA needs noise of 0 or more, and a positive bound, stiffness and power: {self}"
            )


@njit("void(f8[:, ::1], i8[::1], i8[::1], i8[::1], f8[::1], f8, f8)", cache=True, nogil=True)
def update_fala(
    probabilities: Floats,
    counts: Ints,
    automata: Ints,
    actions: Ints,
    rewards: Floats,
    rate: float,
    penalty: float,
) -> None:
    """Linear reward-penalty, in place: probabilities (n, most), counts (n,), the rest (m,)."""
    for k, automaton in enumerate(automata):
        count = counts[automaton]
        gain, loss = rate * rewards[k], penalty * (1 - rewards[k])
        if count == 1 or gain + loss == 0:
            continue
        for action in range(count):
            kept = probabilities[automaton, action] * (1 - gain - loss)
            # Arithmetic on denormal numbers is slow, and no draw can tell them from zero.
            kept = kept if kept > 1e-200 else 0.0
            probabilities[automaton, action] = kept + (gain if action == actions[k] else loss / (count - 1))


@njit(
    "void(f8[:, ::1], f8[:, ::1], i8[::1], i8[::1], i8[::1], f8[::1], f8[::1], f8, f8, f8, f8, i8)",
    cache=True,
    nogil=True,
)
def update_pla(
    probabilities: Floats,
    weights: Floats,
    counts: Ints,
    automata: Ints,
    actions: Ints,
    rewards: Floats,
    normals: Floats,
    rate: float,
    noise: float,
    bound: float,
    stiffness: float,
    power: int,
) -> None:
    """Noisy gradient ascent, in place: as update_fala, with weights (n, most) and a normal for each."""
    shake, drawn = math.sqrt(rate) * noise, 0
    for k, automaton in enumerate(automata):
        count, greatest = counts[automaton], -math.inf
        for action in range(count):
            weight = weights[automaton, action]
            step = rate * rewards[k] * ((action == actions[k]) - probabilities[automaton, action])
            excess = abs(weight) - bound
            if excess > 0:
                # Never further inside than it was outside: a stiff bound would otherwise swing to infinity.
                pull = min(rate * 2 * power * stiffness * excess ** (2 * power - 1), 2 * excess)
                step -= math.copysign(pull, weight)
            weights[automaton, action] = weight + step + shake * normals[drawn]
            greatest = max(greatest, weights[automaton, action])
            drawn += 1
        total = 0.0
        for action in range(count):
            probabilities[automaton, action] = math.exp(weights[automaton, action] - greatest)
            total += probabilities[automaton, action]
        for action in range(count):
            probabilities[automaton, action] /= total
