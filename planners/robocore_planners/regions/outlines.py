"""Questions about simple polygons, each given as its corners (n, 2) in order."""

import numpy as np
from numpy.typing import NDArray

from robocore.geometry import Floats, Point

_SAMPLES = 61
_TOUCHING = 0.01
"""Metres by which outlines may overlap or stand apart, and still count as sharing a border."""


def depth(corners: Floats, points: Floats) -> Floats:
    """How far inside each of the points (m, 2) lies. Outside, it is minus the distance."""
    x, y = points.T
    nearest, inside = np.full(len(points), np.inf), np.zeros(len(points), dtype=np.bool_)
    for (x0, y0), (x1, y1) in zip(corners.tolist(), np.roll(corners, -1, axis=0).tolist(), strict=True):
        dx, dy = x1 - x0, y1 - y0
        along = np.clip(((x - x0) * dx + (y - y0) * dy) / (dx * dx + dy * dy), 0, 1)
        nearest = np.minimum(nearest, np.hypot(x - x0 - along * dx, y - y0 - along * dy))
        if dy:
            inside ^= ((y0 <= y) != (y1 <= y)) & (x < x0 + (y - y0) * dx / dy)
    return np.where(inside, nearest, -nearest)


def middle(corners: Floats) -> Point:
    """The most central of the points that are far from the border. Unlike a centroid, it is inside an L."""
    points = _lattice(corners.min(axis=0), corners.max(axis=0))
    depths = depth(corners, points)
    return _most_central(points[depths >= depths.max() - _TOUCHING])


def overlap(one: Floats, other: Floats) -> Point | None:
    """A point that is well inside both, if a lattice over their common bounds finds one."""
    low, high = np.maximum(one.min(axis=0), other.min(axis=0)), np.minimum(one.max(axis=0), other.max(axis=0))
    if (high - low <= _TOUCHING).any():
        return None
    points = _lattice(low, high)
    shared = points[np.minimum(depth(one, points), depth(other, points)) > _TOUCHING]
    return _most_central(shared) if len(shared) else None


def meeting(one: Floats, other: Floats) -> tuple[Point, float]:
    """The middle of the stretch along which two outlines come nearest, and the gap there."""
    borders = _border(one), _border(other)
    gaps = np.abs(np.concatenate([depth(other, borders[0]), depth(one, borders[1])]))
    return _most_central(np.concatenate(borders)[gaps <= gaps.min() + _TOUCHING]), float(gaps.min())


def crosses_itself(corners: Floats) -> bool:
    starts = corners[:, 0] + 1j * corners[:, 1]
    ends = np.roll(starts, -1)
    along = (ends - starts).conj()[:, None]
    # Whether the ends of edge j lie on opposite sides of edge i.
    parted: NDArray[np.bool_] = (along * (starts - starts[:, None])).imag * (
        along * (ends - starts[:, None])
    ).imag < -1e-12
    return bool((parted & parted.T).any())


def _border(corners: Floats) -> Floats:
    return np.linspace(corners, np.roll(corners, -1, axis=0), _SAMPLES).reshape(-1, 2)


def _lattice(low: Floats, high: Floats) -> Floats:
    return np.stack(np.meshgrid(*np.linspace(low, high, _SAMPLES).T), axis=-1).reshape(-1, 2)


def _most_central(points: Floats) -> Point:
    centre = (points.min(axis=0) + points.max(axis=0)) / 2
    x, y = points[np.hypot(*(points - centre).T).argmin()].round(3).tolist()
    return x, y
