"""Pictures, signals and gas readings."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from robocore.keys import Key

__all__ = [
    "AHEAD",
    "AUDIO",
    "BEHIND",
    "GAS",
    "THERMAL",
    "VIBRATION",
    "VIDEO",
    "Frame",
    "Signal",
    "ThermalFrame",
]


@dataclass(frozen=True, eq=False)
class Frame:
    pixels: NDArray[np.uint8]
    """(height, width, 3): red, green and blue, top row first."""


@dataclass(frozen=True, eq=False)
class ThermalFrame:
    celsius: NDArray[np.float32]
    """(height, width), top row first."""


@dataclass(frozen=True, eq=False)
class Signal:
    """A stretch of sound or vibration, which ends at the sample's stamp. Stretches follow without gaps."""

    samples: NDArray[np.float32]
    """(n,): sound from -1 to 1, or acceleration in m/s²."""
    rate_hz: float


VIDEO = Key("video", Frame)
"""From the camera that looks at the plant."""
AHEAD = Key("ahead", Frame)
BEHIND = Key("behind", Frame)
"""From the cameras that look along the way."""
THERMAL = Key("thermal", ThermalFrame)
AUDIO = Key("audio", Signal)
VIBRATION = Key("vibration", Signal)
GAS = Key("gas", float)
"""Parts per million."""
