"""What time and distance cost, learned from the battery's falling charge."""

import numpy as np

_LEVEL_NOISE = 0.003
"""Of one reading, as a share of the capacity."""
_SOON = 60.0


class EnergyModel:
    """A Kalman filter of the joules left, the watts always drawn, and the joules that a metre adds."""

    def __init__(self, capacity: float, watts: float, joules_per_metre: float) -> None:
        """`capacity` is in joules, and the others are first guesses."""
        self._capacity = capacity
        self._state = np.array([0.0, watts, joules_per_metre])
        self._guess = np.array([capacity, watts, joules_per_metre]) ** 2
        self._spread = np.diag(self._guess)
        self._since_surprise = np.inf

    @property
    def watts(self) -> float:
        return max(float(self._state[1]), 0.0)

    @property
    def joules_per_metre(self) -> float:
        return max(float(self._state[2]), 0.0)

    def cost(self, seconds: float, metres: float) -> float:
        """As a share of the capacity."""
        return (self.watts * seconds + self.joules_per_metre * metres) / self._capacity

    def forget_level(self) -> None:
        """The charge has changed for another reason than use, as on the dock."""
        self._spread[0, :] = self._spread[:, 0] = 0.0
        self._spread[0, 0] = self._guess[0]

    def learn(self, level: float, seconds: float, metres: float) -> None:
        """A reading, with the time and distance since the one before."""
        step = np.array([[1.0, -seconds, -metres], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]])
        self._state = step @ self._state
        self._spread = step @ self._spread @ step.T + np.diag(
            self._guess * (0.0, 1e-5 * seconds, 1e-5 * metres)
        )
        self._since_surprise += seconds
        error, noise = level * self._capacity - self._state[0], (_LEVEL_NOISE * self._capacity) ** 2
        if error**2 > 16 * (self._spread[0, 0] + noise):
            # Once, it is a jump of the gauge. Twice in a short time, it is a new load.
            if self._since_surprise < _SOON:
                self._spread[1, 1] += (error / max(self._since_surprise, 1.0)) ** 2
            self._since_surprise = 0.0
            self.forget_level()
        gain = self._spread[:, 0] / (self._spread[0, 0] + noise)
        self._state += gain * error
        self._spread -= np.outer(gain, self._spread[0])
