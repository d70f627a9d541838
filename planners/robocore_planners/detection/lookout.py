"""Finding where a rail is interrupted, in the picture of a camera that looks along it from below."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

_SHIFTS = np.arange(-3.0, 3.1, 0.5)
"""Pixels by which the robot's sway may have moved the rail sideways."""
_DARK = 20.0
"""Of 255. Below this mean level, noise drowns the rail."""
_FLAT = 0.04
"""A picture whose columns differ by less than this share shows nothing."""
_MIN_CONTRAST = 0.25
_MAX_CHANGE = 0.3
"""Both are logarithms of the ratio of the rail's colour to that beside it."""
_NOISE = 9.0
"""Levels of 255 by which noise may move a row's colour. It widens the tolerance in dim rows."""


class Optics(NamedTuple):
    field_of_view: float
    """Radians across the picture."""
    horizon: float
    """The vanishing point's place down the picture, from 0 to 1."""
    drop: float
    """Metres from the rail down to the camera."""
    rail_width: float
    sight: float
    """Metres from the camera, beyond which the rail is not examined."""


class RailFinder:
    """Follows the rail, a stripe brighter than what lies beside it, row by row towards the vanishing point.

    Only ratios within a row count, so that neither the light's level and colour nor pools of it matter.
    An obstacle of the rail's own colour still ends the stripe, by being wider.
    """

    def __init__(self, optics: Optics, height: int, width: int) -> None:
        focal = width / 2 / math.tan(optics.field_of_view / 2)
        above = optics.horizon * height - np.arange(height)
        above = above[above - 1 >= focal * optics.drop / optics.sight]
        self.shape = (height, width, 3)
        self._distances = focal * optics.drop / above
        """To the near edge of each row."""
        half = ((above - 0.5) * optics.rail_width / 2 / optics.drop)[:, None, None]
        aside = np.abs(np.arange(width) + 0.5 - width / 2 - _SHIFTS[:, None])
        on = aside <= np.maximum(half - 1.0, 0.6)
        beside = (aside >= half + 0.75) & (aside <= half + 2.75)
        weights = np.concatenate([on, beside], axis=1)
        self._weights = (weights / np.maximum(weights.sum(axis=2, keepdims=True), 1)).astype(np.float32)
        """(rows, 2 * shifts, width)."""

    def clear_distance(self, pixels: NDArray[np.uint8]) -> float | None:
        """Metres from the camera to an interruption; inf if there is none; None for a useless picture."""
        picture = pixels[: len(self._distances)].astype(np.float32)
        columns = picture.sum(axis=0).sum(axis=1) / (3 * len(picture))
        if (level := columns.mean()) < _DARK:
            return None
        levels, shifts = self._weights @ picture + 4.0, len(_SHIFTS)
        ratios = np.log(levels[:, :shifts] / levels[:, shifts:])
        shift = int(ratios.sum(axis=0).sum(axis=1).argmax())
        stripe = ratios[:, shift]
        rail = stripe.mean(axis=1) > _MIN_CONTRAST
        if not rail.any():
            return None if columns.std() < _FLAT * level else 0.0
        change = np.abs(stripe - np.median(stripe[rail], axis=0))
        broken = ~rail | (change > _MAX_CHANGE + _NOISE / levels[:, shifts + shift]).any(axis=1)
        runs = np.flatnonzero(broken[:-1] & broken[1:])  # One row alone is noise.
        if not len(runs):
            return math.inf
        # What reaches the picture's edge may be nearer than the picture shows.
        return float(self._distances[runs[0]]) if runs[0] else 0.0
