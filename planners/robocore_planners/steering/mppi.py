"""Model predictive path integral control (Williams and others, 2017), with pure pursuit among its samples."""

import math

import numpy as np

from robocore.geometry import Floats, Twist
from robocore_planners.steering.nearby import Nearby
from robocore_planners.steering.rollouts import CRASH, STEP, Model, Task, roll_out

_KNOTS = 5
"""Noise is drawn at so many times and joined by lines. White noise would cancel before the robot felt it."""
_NOISE = 0.02, 0.5
"""The least and the most, as shares of the limits: fine for a gap, and coarse for another way round."""
_TEMPERATURE, _NEGLIGIBLE = 0.02, 6
"""Seconds of cost by which a sample's weight falls to 1/e, and the falls after which it is none."""
_GUIDES = [(share, lead) for share in (1.0, 0.7, 0.45, 0.2) for lead in (0.6, 1.2, 2.2)] + [(-0.3, 1.0)]
"""Shares of top speed, and multiples of the task's lead."""


class Mppi:
    """One seed and one series of calls give one series of twists."""

    def __init__(self, model: Model, samples: int, horizon: float, seed: int) -> None:
        self._model, self._random = model, np.random.default_rng(seed)
        self._times = STEP * np.arange(math.ceil(horizon / STEP))
        knots = self._times[-1] * np.linspace(0, 1, _KNOTS) ** 1.5
        self._joins = np.column_stack([np.interp(self._times, knots, each) for each in np.eye(_KNOTS)])
        limits = model.speed, model.speed * model.sideways / 2, model.turn_rate
        self._scales = np.geomspace(*_NOISE, samples)[:, None, None] * limits
        self._guides = np.array(_GUIDES) * (model.speed, 1.0)
        self._plan: Floats = np.zeros((len(self._times), 3))
        """The commands (steps, 3) that were last chosen."""

    @property
    def travel(self) -> float:
        """About how many metres the plan moves the outline."""
        forward, leftward, turn = np.abs(self._plan.sum(axis=0) * STEP).tolist()
        return math.hypot(forward, leftward) + float(turn) * self._model.size

    def steer(self, task: Task, nearby: Nearby, state: Floats, elapsed: float) -> Twist | None:
        """Improve on the plan of `elapsed` seconds ago. None if even braking will touch something.

        `state` is as for `roll_out`.
        """
        model, guides, spread = self._model, self._guides, _NEGLIGIBLE * _TEMPERATURE
        plan = np.column_stack([np.interp(self._times + elapsed, self._times, each) for each in self._plan.T])
        noise = self._joins @ (self._random.standard_normal((len(self._scales), _KNOTS, 3)) * self._scales)
        # The guides' places, braking, the plan at its own pace and slower, and then the samples.
        paces = np.array([0.0] * (len(guides) + 1) + [1.0, 0.8, 0.5])
        commands = np.concatenate([paces[:, None, None] * plan, plan + noise])
        costs = roll_out(model, task, nearby, state, commands, guides, spread)

        best = costs.argmin()
        good = costs < costs[best] + spread
        weights = np.exp((costs[best] - costs[good]) / _TEMPERATURE)
        blend = (commands[good] * (weights / weights.sum())[:, None, None]).sum(axis=0, keepdims=True)
        # The mean of two good ways round a post leads into it, so the blend has to prove itself.
        (cost,) = roll_out(model, task, nearby, state, blend, guides[:0], spread)
        self._plan = blend[0] if cost < costs[best] + _TEMPERATURE else commands[best]
        return Twist(*self._plan[0].tolist()) if costs[best] < CRASH else None
