"""How a rotating machine shakes, healthy or not. Accelerations are in m/s²."""

import math
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, NonNegativeFloat, PositiveFloat

from robocore.config import Settings

_HEALTHY = {1.0: 1.0, 2.0: 0.35, 3.0: 0.15, 7.0: 0.5}
"""Amplitude by multiple of the shaft's rate, relative to the shaft's own. The seventh is the blades'."""
_LOOSE = (0.5, 1.5, 2.0, 3.0, 4.0, 5.0, 6.0)
_BALL_PASS = 3.57
_RINGING = 0.002
"""Seconds in which the housing's ringing dies to a third."""


class Machine(Settings):
    shaft_hz: float = Field(default=24.7, ge=5, le=100)
    """Turns of its shaft a second."""
    level: PositiveFloat = 1.0
    """The amplitude of the shaft's tone, in m/s²."""
    resonance_hz: float = Field(default=1300.0, ge=100, le=1900)
    """The frequency at which the housing rings, in Hz."""


class Planted(Settings):
    machine: str
    """One of `machines`, by name."""
    kind: Literal["imbalance", "bearing", "looseness"]
    """What is wrong with it."""
    severity: float = Field(default=0.5, ge=0, le=1)
    """From 0, the mildest fault that should be reported, to 1, a plain one."""
    start: NonNegativeFloat = 0.0
    """Seconds from the start of the run until it begins."""
    until: PositiveFloat | None = None
    """Seconds from the start of the run until it ends. By default it stays."""


def shaking(
    machine: Machine,
    faults: list[Planted],
    day: np.random.Generator,
    times: NDArray[np.float64],
    random: np.random.Generator,
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The tones, and the hiss and ringing, which need firmer contact to be felt.

    `day` draws what holds for a day: the load, and each tone's own size.
    """
    load = day.uniform(-1, 1)
    turns = machine.shaft_hz * (1 - 0.01 * load) * times  # An induction motor slips more under load.
    tones, knocks = {order: size * day.uniform(0.85, 1.15) for order, size in _HEALTHY.items()}, 0.15
    for fault in faults:
        if fault.kind == "imbalance":
            tones[1.0] *= 2.5 + 1.5 * fault.severity  # ISO 10816's zones are 2.5 times apart.
        elif fault.kind == "looseness":
            tones |= {order: tones.get(order, 0.0) + 0.25 + 0.35 * fault.severity for order in _LOOSE}
        else:
            knocks += 1.5 + 2.5 * fault.severity
    low = sum(
        (size * np.sin(2 * math.pi * order * turns + order) for order, size in tones.items()), 0 * times
    )
    since = (turns * _BALL_PASS) % 1 / (machine.shaft_hz * _BALL_PASS)
    ringing = knocks * np.exp(-since / _RINGING) * np.sin(2 * math.pi * machine.resonance_hz * since)
    level = machine.level * (1 + 0.25 * load)
    return level * low, level * (ringing + 0.25 * random.standard_normal(len(times)))
