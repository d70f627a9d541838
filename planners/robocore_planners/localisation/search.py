"""Global localisation: every place and heading coarsely, then the best few hundred exactly."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from robocore.geometry import Floats, Pose, wrap
from robocore_planners.localisation.agreement import agreement
from robocore_planners.localisation.alignment import align
from robocore_planners.localisation.field import Field
from robocore_planners.localisation.view import View

_SPACING, _HEADINGS, _SECTORS = 0.15, 180, 12
"""The lattice. Each place keeps its best heading in every sector, since a room may look alike both ways."""
_BLUR = 0.2
"""Metres by which the lattice may put a reading off its wall."""
_POINTS, _POINT_GAP, _RANGE = 64, 0.25, 12.0
_SHORTLIST, _CANDIDATES = 10_000, 400
_SAME_PLACE, _SAME_HEADING = 0.4, 0.25
_ROUGH = np.diag([0.3, 0.3, 0.1]) ** 2
_NO_VERDICT = 0.5
_HOPELESS = 0.35
"""A new pose that agrees so much less with the newest view than the best is not followed back."""


class Candidate(NamedTuple):
    pose: Pose
    """At the newest view, in the field's frame."""
    agreements: tuple[float, ...]
    """With each view, the newest first."""

    @property
    def misfit(self) -> float:
        return len(self.agreements) - sum(self.agreements)


def search(field: Field, views: Sequence[View], hints: Sequence[Pose] = ()) -> list[Candidate]:
    """The distinct poses that best explain some views, the best first. The newest view is the last.

    `hints` are tried beside what the lattice finds.
    """
    fresh = _ranked([_trace(field, views[-1:], pose) for pose in _rough_poses(field, views[-1])])
    hopeful = [each.pose for each in fresh if each.misfit < fresh[0].misfit + _HOPELESS]
    return _ranked([_trace(field, views, pose) for pose in [*hints, *hopeful]])


def _ranked(found: list[Candidate]) -> list[Candidate]:
    found = sorted(found, key=lambda candidate: candidate.misfit)
    poses = np.array([candidate.pose for candidate in found]).reshape(-1, 3)
    return [found[index] for index in _distinct(poses, len(found))]


def same_place(one: Pose, other: Pose) -> bool:
    return one.distance(other) < _SAME_PLACE and abs(wrap(one.theta - other.theta)) < _SAME_HEADING


def _trace(field: Field, views: Sequence[View], guess: Pose) -> Candidate:
    """Follow a guess back along the robot's track, aligning it at every view."""
    poses, agreements, later = [], [], views[-1]
    for view in reversed(views):
        guess, _ = align(field, view, guess.compose(later.odometry.relative(view.odometry)), _ROUGH, _BLUR)
        verdict, later = agreement(field, view, guess), view
        poses.append(guess)
        agreements.append(_NO_VERDICT if verdict is None else verdict)
    return Candidate(poses[0], tuple(agreements))


def _rough_poses(field: Field, view: View) -> list[Pose]:
    points = _spaced(view.points)
    if not len(points):
        return []
    rows, columns = (
        (np.arange(_SPACING / 2, size * field.resolution - 1e-6, _SPACING) / field.resolution).astype(np.intp)
        for size in field.distances.shape
    )
    distances = field.distances[np.ix_(rows, columns)]
    rim = math.ceil(np.hypot(*points.T).max() / _SPACING) + 1
    table = np.pad((255 * np.exp(-0.5 * (distances / _BLUR) ** 2)).astype(np.uint8), rim)
    places = np.argwhere(distances > 0)
    # Runs of free places along rows, so that the kernel adds up whole stretches of the table at a time.
    edges = np.argwhere(np.diff(distances > 0, axis=1, prepend=False, append=False))
    runs = np.column_stack([edges[::2], edges[1::2, 1]]) + rim
    scores, headings = _correlate(table, np.ascontiguousarray(runs), points / _SPACING, len(places))
    best = np.argsort(~scores.ravel(), kind="stable")[:_SHORTLIST]
    where = (places[best % max(len(places), 1), ::-1] + 0.5) * _SPACING
    poses = np.column_stack([where, headings.ravel()[best] * (math.tau / _HEADINGS)])
    return [Pose(*pose) for pose in poses[_distinct(poses, _CANDIDATES)].tolist()]


def _spaced(points: Floats) -> Floats:
    """Evenly along what is seen, or else whatever stands close to the laser would have most of the say."""
    near = points[np.hypot(*points.T) < _RANGE]
    firsts = np.sort(np.unique(np.floor(near / _POINT_GAP), axis=0, return_index=True)[1])
    chosen: Floats = near[firsts[np.linspace(0, len(firsts) - 1, min(_POINTS, len(firsts))).astype(np.intp)]]
    return chosen


@njit(
    "Tuple((uint16[:, ::1], uint8[:, ::1]))(uint8[:, ::1], int64[:, ::1], float64[:, :], int64)",
    cache=True,
    nogil=True,
)
def _correlate(
    table: NDArray[np.uint8], runs: NDArray[np.int64], points: Floats, places: int
) -> tuple[NDArray[np.uint16], NDArray[np.uint8]]:
    """Exhaustive correlation of points (n, 2) with a table (H, W), over runs (r, 3) of row, start and end.

    Gives each sector's best score and its heading's number, both (sectors, places).
    """
    scores = np.zeros((_SECTORS, places), dtype=np.uint16)
    headings = np.zeros((_SECTORS, places), dtype=np.uint8)
    flat, width = table.ravel(), table.shape[1]
    offsets, sums = np.empty(len(points), dtype=np.int64), np.empty(width, dtype=np.uint16)
    for heading in range(_HEADINGS):
        cos, sin = math.cos(heading * math.tau / _HEADINGS), math.sin(heading * math.tau / _HEADINGS)
        for i in range(len(points)):
            x, y = points[i, 0], points[i, 1]
            offsets[i] = round(sin * x + cos * y) * width + round(cos * x - sin * y)
        sector, done = heading * _SECTORS // _HEADINGS, 0
        for run in range(len(runs)):
            first, length = runs[run, 0] * width + runs[run, 1], runs[run, 2] - runs[run, 1]
            sums[:length] = 0
            for offset in offsets:
                start = np.uint64(first + offset)
                for k in range(length):
                    sums[k] += flat[start + np.uint64(k)]
            for k in range(length):
                if sums[k] > scores[sector, done + k]:
                    scores[sector, done + k], headings[sector, done + k] = sums[k], heading
            done += length
    return scores, headings


@njit("int64[::1](float64[:, :], int64)", cache=True, nogil=True)
def _distinct(poses: Floats, most: int) -> NDArray[np.int64]:
    """Non-maximum suppression: the indices of those poses (n, 3) that are unlike every one kept before."""
    kept, count = np.empty(most, dtype=np.int64), 0
    for i in range(len(poses)):
        if count == most:
            break
        for j in kept[:count]:
            near = (poses[i, 0] - poses[j, 0]) ** 2 + (poses[i, 1] - poses[j, 1]) ** 2 < _SAME_PLACE**2
            if near and math.cos(poses[i, 2] - poses[j, 2]) > math.cos(_SAME_HEADING):
                break
        else:
            kept[count] = i
            count += 1
    return kept[:count]
