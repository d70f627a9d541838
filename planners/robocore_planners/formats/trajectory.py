"""Trajectories in the TUM format, and their error over relations (Kuemmerle and others, 2009)."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from robocore.errors import InputError, Place
from robocore.geometry import Floats, Pose
from robocore_planners.formats.source import MB, Source


class Relation(NamedTuple):
    first: float
    second: float
    pose: Pose
    """At the second stamp, as seen from the pose at the first."""


class RelationError(NamedTuple):
    """Means and standard deviations, in metres and radians."""

    matched: int
    translation: float
    translation_sd: float
    rotation: float
    rotation_sd: float


def tum_text(stamps: Sequence[float], poses: Floats) -> str:
    """A line `stamp x y z qx qy qz qw` for each of the poses (n, 3)."""
    return "".join(
        f"{_written(stamp)} {x:.6f} {y:.6f} 0 0 0 {math.sin(theta / 2):.9f} {math.cos(theta / 2):.9f}\n"
        for stamp, (x, y, theta) in zip(stamps, poses.tolist(), strict=True)
    )


def read_relations(source: Source) -> list[Relation]:
    relations = []
    for line in source.read_lines(16 * MB, begins=r"[^#]*\d[\s;]+[-+.,\d]+[\s;]+[-+.\d]"):
        if not (words := line.text.partition("#")[0].replace(";", " ").split()):
            continue
        values = [value for word in words if (value := line.number(word)) is not None]
        if not len(values) == len(words) == 8:
            cause = "expected eight numbers, t1 t2 x y z roll pitch yaw, but found"
            raise InputError(f"{cause} '{line.text.strip()[:100]}'", line.place)
        relations.append(Relation(values[0], values[1], Pose(values[2], values[3], values[7])))
    if not relations:
        raise InputError("there is no relation in it", Place(str(source.path)))
    return relations


def relation_error(
    stamps: Sequence[float], poses: Floats, relations: Sequence[Relation]
) -> RelationError | None:
    """Over the relations both of whose stamps are among these, to the microsecond. None if there is none."""
    at = {_written(stamp): Pose(*pose) for stamp, pose in zip(stamps, poses.tolist(), strict=True)}
    errors = [
        relation.pose.relative(first.relative(second))
        for relation in relations
        if (first := at.get(_written(relation.first))) and (second := at.get(_written(relation.second)))
    ]
    if not errors:
        return None
    x, y, theta = np.array(errors).T
    shift, turn = np.hypot(x, y), np.abs(theta)
    return RelationError(len(errors), *map(float, (shift.mean(), shift.std(), turn.mean(), turn.std())))


def _written(stamp: float) -> str:
    return f"{stamp:.6f}"
