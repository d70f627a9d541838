"""What mapping and localisation are told, and what they say of themselves."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from robocore.geometry import Point, Pose
from robocore.keys import Key

__all__ = ["DEPTH", "LANDMARKS", "LOCALISATION", "DepthImage", "Landmark", "Landmarks", "Localisation"]


class Localisation(NamedTuple):
    """How far the pose can be relied on."""

    confidence: float
    """From 0 to 1."""
    trusted: bool
    """While this is false, nothing may be decided or mapped by the pose."""
    jumps: int = 0
    """How often the pose has leapt. What was noted by it before the last leap is in the wrong place."""
    doubt: str = ""
    """Why it is not trusted."""
    overdue: bool = False
    """True once that has lasted so long that a mission which needs the pose or the base must fail."""


class Landmark(NamedTuple):
    name: str
    point: Point
    """Where it is seen, in the `base` frame."""
    sigma: float
    """The standard deviation of that, in metres."""


class Landmarks(NamedTuple):
    seen: tuple[Landmark, ...]


@dataclass(frozen=True, eq=False)
class DepthImage:
    """One frame of a pinhole depth camera."""

    depths: NDArray[np.uint16]
    """(rows, columns) of millimetres along the optical axis, row 0 at the top. 0 means no reading."""
    focal: Point
    """In pixels, across and down."""
    centre: Point
    """The principal point's column and row."""
    range_min: float
    range_max: float
    mount: Pose
    height: float
    """Of the lens above the floor, in metres."""
    pitch: float = 0.0
    """Downwards, in radians."""


LOCALISATION = Key("localisation", Localisation)
LANDMARKS = Key("landmarks", Landmarks)
DEPTH = Key("depth", DepthImage)
