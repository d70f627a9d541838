"""The fine half of scan matching: point-to-line ICP against a patch of the map."""

import math
from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from robocore.geometry import Floats, Pose, wrap

Links = NDArray[np.int32]

_BUCKET = 0.25
"""Metres: also the farthest that a point looks for its partner."""
_SAME_POINT = 0.05
_NOISE, _LOOSE_SHARE = 0.02, 0.05
"""A point's error in metres, and the weight of one that lies on no line."""
_INDEPENDENT = 100
"""Neighbouring beams share their errors, so a sweep counts for no more points than this."""
_TOLERANCES = (0.2, 0.1, 0.06, 0.04)
_MAX_STEPS = 25
_PATCH = "float64[:, ::1], int32[:, ::1], int32[::1], float64, float64"


class Patch(NamedTuple):
    """Surfaces merged, and sorted into square buckets."""

    surface: Floats
    heads: Links
    links: Links
    left: float
    bottom: float


class Match(NamedTuple):
    pose: Pose
    information: Floats
    """(3, 3), in the frame of `pose`. Along a plain corridor it is about zero."""
    fit: float
    """The share of the points that lie on the patch."""


def patch_of(surface: Floats) -> Patch:
    return Patch(*_bucketed(surface if len(surface) else np.full((1, 4), 1e9)))


def align(patch: Patch, surface: Floats, start: Pose, expected: Pose, prior: Floats) -> Match:
    """The best pose near `start`. Where the surface leaves it open, `expected` decides.

    `prior` (3,) is the information of `expected` in x, y and theta. The result's information leaves it out.
    """
    pose, information, fit = _align(*patch, surface, np.array(start), np.array(expected), prior)
    found = Pose(float(pose[0]), float(pose[1]), wrap(float(pose[2])))
    cos, sin = math.cos(found.theta), math.sin(found.theta)
    turn = np.array([[cos, -sin, 0.0], [sin, cos, 0.0], [0.0, 0.0, 1.0]])
    return Match(found, turn.T @ information @ turn, fit)


@njit(f"Tuple(({_PATCH}))(float64[:, ::1])", cache=True, nogil=True)
def _bucketed(surface: Floats) -> tuple[Floats, Links, Links, float, float]:
    """A linked list for each bucket of a surface (n, 4). Points that coincide and face alike are averaged."""
    left, bottom = surface[:, 0].min() - 2 * _BUCKET, surface[:, 1].min() - 2 * _BUCKET
    shape = int((surface[:, 1].max() - bottom) / _BUCKET) + 3, int((surface[:, 0].max() - left) / _BUCKET) + 3
    heads, links = np.full(shape, -1, dtype=np.int32), np.empty(len(surface), dtype=np.int32)
    kept, merged, count = np.empty_like(surface), np.ones(len(surface)), 0
    for i in range(len(surface)):
        x, y, nx, ny = surface[i, 0], surface[i, 1], surface[i, 2], surface[i, 3]
        row, column = int((y - bottom) / _BUCKET), int((x - left) / _BUCKET)
        k = heads[row, column]
        while k >= 0:
            close = (kept[k, 0] - x) ** 2 + (kept[k, 1] - y) ** 2 < _SAME_POINT**2
            if close and (kept[k, 2] - nx) ** 2 + (kept[k, 3] - ny) ** 2 < 0.3:
                break
            k = links[k]
        if k < 0:
            kept[count, 0], kept[count, 1], kept[count, 2], kept[count, 3] = x, y, nx, ny
            links[count], heads[row, column] = heads[row, column], count
            count += 1
        else:
            merged[k] += 1
            for field in range(4):
                kept[k, field] += (surface[i, field] - kept[k, field]) / merged[k]
    return kept[:count], heads, links, left, bottom


@njit(f"int64({_PATCH}, float64, float64, float64, float64)", cache=True, nogil=True, inline="always")
def _partner(
    patch: Floats,
    heads: Links,
    links: Links,
    left: float,
    bottom: float,
    x: float,
    y: float,
    nx: float,
    ny: float,
) -> int:
    """The nearest point that does not face another way, as the far side of a thin wall does; or -1."""
    row, column = int((y - bottom) / _BUCKET), int((x - left) / _BUCKET)
    if not (0 < row < heads.shape[0] - 1 and 0 < column < heads.shape[1] - 1):
        return -1
    best, least, lined = -1, _BUCKET**2, nx != 0 or ny != 0
    for r in range(row - 1, row + 2):
        for c in range(column - 1, column + 2):
            k = heads[r, c]
            while k >= 0:
                squared = (patch[k, 0] - x) ** 2 + (patch[k, 1] - y) ** 2
                if squared < least:
                    both = lined and (patch[k, 2] != 0 or patch[k, 3] != 0)
                    if not both or patch[k, 2] * nx + patch[k, 3] * ny > 0.6:
                        best, least = k, squared
                k = links[k]
    return best


@njit("void(float64[:, ::1], float64, UniTuple(float64, 3), UniTuple(float64, 3))", cache=True, nogil=True)
def _add_outer(matrix: Floats, weight: float, a: tuple[float, ...], b: tuple[float, ...]) -> None:
    for i in range(3):
        for j in range(3):
            matrix[i, j] += weight * a[i] * b[j]


@njit(
    f"Tuple((float64[:, ::1], float64[::1], float64[:, ::1], float64))({_PATCH}, "
    "float64[:, ::1], float64[::1], float64)",
    cache=True,
    nogil=True,
)
def _linearise(
    patch: Floats,
    heads: Links,
    links: Links,
    left: float,
    bottom: float,
    surface: Floats,
    pose: Floats,
    tolerance: float,
) -> tuple[Floats, Floats, Floats, float]:
    """Cauchy-weighted normal equations at a pose: Hessian (3, 3), gradient (3,), information (3, 3), fit.

    Noise in the normals makes the Hessian claim a grip along a plain wall. The information multiplies the
    patch's normal by the sweep's instead, and their noise, being independent, cancels.
    """
    hessian, gradient, information = np.zeros((3, 3)), np.zeros(3), np.zeros((3, 3))
    cos, sin, fit = math.cos(pose[2]), math.sin(pose[2]), 0.0
    scale = min(1.0, _INDEPENDENT / max(len(surface), 1)) / _NOISE**2
    for i in range(len(surface)):
        ax, ay = cos * surface[i, 0] - sin * surface[i, 1], sin * surface[i, 0] + cos * surface[i, 1]
        mx, my = cos * surface[i, 2] - sin * surface[i, 3], sin * surface[i, 2] + cos * surface[i, 3]
        k = _partner(patch, heads, links, left, bottom, pose[0] + ax, pose[1] + ay, mx, my)
        if k < 0:
            continue
        dx, dy, nx, ny = pose[0] + ax - patch[k, 0], pose[1] + ay - patch[k, 1], patch[k, 2], patch[k, 3]
        own, theirs = mx != 0 or my != 0, nx != 0 or ny != 0
        if own or theirs:
            nx, ny = (nx, ny) if theirs else (mx, my)
            error = nx * dx + ny * dy
            squared, slope = error * error, (nx, ny, ny * ax - nx * ay)
            weight = scale / (1 + squared / tolerance**2) ** 2
            _add_outer(hessian, weight, slope, slope)
            if own and theirs:
                _add_outer(information, weight, slope, (mx, my, my * ax - mx * ay))
            for j in range(3):
                gradient[j] += weight * error * slope[j]
        else:
            squared = dx * dx + dy * dy
            weight = _LOOSE_SHARE * scale / (1 + squared / tolerance**2) ** 2
            for error, slope in ((dx, (1.0, 0.0, -ay)), (dy, (0.0, 1.0, ax))):
                _add_outer(hessian, weight, slope, slope)
                _add_outer(information, weight, slope, slope)
                for j in range(3):
                    gradient[j] += weight * error * slope[j]
        fit += 1 / (1 + (squared / 0.07**2) ** 2)
    return hessian, gradient, information, fit / max(len(surface), 1)


@njit(
    f"Tuple((float64[::1], float64[:, ::1], float64))({_PATCH}, "
    "float64[:, ::1], float64[::1], float64[::1], float64[::1])",
    cache=True,
    nogil=True,
)
def _align(
    patch: Floats,
    heads: Links,
    links: Links,
    left: float,
    bottom: float,
    surface: Floats,
    start: Floats,
    expected: Floats,
    prior: Floats,
) -> tuple[Floats, Floats, float]:
    """Gauss-Newton on a surface (n, 4), with a tolerance that tightens. Poses are (3,)."""
    pose, stage, pull = start.copy(), 0, np.diag(prior)
    pose[2] = expected[2] + (pose[2] - expected[2] + math.pi) % math.tau - math.pi
    for _ in range(_MAX_STEPS):
        hessian, gradient, information, fit = _linearise(
            patch, heads, links, left, bottom, surface, pose, _TOLERANCES[stage]
        )
        step = np.linalg.solve(hessian + pull, gradient + prior * (pose - expected))
        pose -= step
        size = max(abs(step[0]), abs(step[1]), 5 * abs(step[2]))
        if stage < len(_TOLERANCES) - 1:
            stage += size < 0.1 * _TOLERANCES[stage]
        elif size < 1e-3:
            break
    values, vectors = np.linalg.eigh((information + information.T) / 2)
    information = np.ascontiguousarray((vectors * np.maximum(values, 0.0)) @ vectors.T)
    pose -= np.linalg.solve(information + pull, prior * (pose - expected))
    return pose, information, fit
