"""A CARMEN log as sweeps, in file order and in bounded memory."""

import math
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from robocore.errors import InputError, Place
from robocore.geometry import ORIGIN, Pose
from robocore_planners.formats.carmen_lines import Laser, lasers
from robocore_planners.formats.sweeps import FARTHEST_MOUNT, is_pose
from robocore_planners.grids.sweep import Sweep

_NEAREST, _FARTHEST = 0.02, 80.0
"""Metres. Hokuyo's error codes lie below, and SICK's above."""
_SHORTEST_REACH = 3.9
"""No laser in these logs ends nearer, so readings that pile up below this are a wall."""
_CODES = 0.002
"""One laser's codes for no return lie within this share of each other, as 81.83 and 81.91 do."""
_SAME_MOUNT = 0.03
"""Metres and radians."""


class Lines(Protocol):
    """`robocore.files.lines.LongFile` provides it."""

    @property
    def path(self) -> Path: ...

    def lines(self) -> Iterator[tuple[Place, str]]: ...


class CarmenLog:
    """Reads the log once to learn what it does not declare. `sweeps` reads it again."""

    def __init__(self, source: Lines) -> None:
        self._source = source
        self._damage: InputError | None = None
        self.scans = 0
        """How many sweeps there are before any damage."""
        self._mounts: dict[str, Pose | None] = {}
        """By kind of message: the laser's pose from the robot's, or None if that varies."""
        self._odometry_moves = False
        millimetres = np.zeros(round(_FARTHEST * 1000) + 1, np.int64)
        first = guessed = None
        for scan in self._scans():
            self.scans += 1
            first, guessed = first or scan, scan if scan.guessed else guessed
            self._odometry_moves |= scan.robot != first.robot
            self._note_mount(scan)
            usable = np.minimum(scan.ranges[scan.ranges >= _NEAREST], _FARTHEST)
            np.add.at(millimetres, (usable * 1000).astype(np.int64), 1)
        if not self.scans:
            cause = "there is no scan in it: expected a CARMEN log with FLASER or ROBOTLASER1 lines"
            raise self._damage or InputError(cause, Place(str(source.path)))
        self._no_return = _no_return(millimetres)
        self.warnings = [f"{self._damage}; the map ends there"] if self._damage else []
        if guessed:
            self.warnings.append(
                f"{source.path}: taking {len(guessed.ranges)} beams to span 180 degrees; "
                "if they do not, add the line 'PARAM laser_front_laser_resolution DEGREES'"
            )

    def sweeps(self) -> Iterator[Sweep]:
        for scan in islice(self._scans(), self.scans):
            reach = min(self._no_return, scan.range_max * (1 - _CODES))
            # No return is NaN and not +inf: glass and black surfaces give none either.
            ranges = np.where((scan.ranges >= _NEAREST) & (scan.ranges < reach), scan.ranges, np.nan)
            yield Sweep(scan.stamp, *self._poses(scan), scan.angle_min, scan.angle_step, ranges, reach)

    def _scans(self) -> Iterator[Laser]:
        """A scan that is logged in both kinds of message comes once, as the ROBOTLASER1, which says more."""
        held = None
        try:
            for scan in lasers(self._source.lines()):
                if held and _are_twins(held, scan):
                    yield held if scan.kind == "FLASER" else scan
                    held = None
                else:
                    if held:
                        yield held
                    held = scan
        except InputError as error:
            self._damage = error
        if held:
            yield held

    def _note_mount(self, scan: Laser) -> None:
        mount = scan.robot.relative(scan.laser)
        known = self._mounts.setdefault(scan.kind, mount)
        if known and not (_is_near(known, mount) and is_pose(mount, FARTHEST_MOUNT)):
            self._mounts[scan.kind] = None

    def _poses(self, scan: Laser) -> tuple[Pose, Pose]:
        """The odometry and the mount. A corrected log has another program's estimate as the laser's pose."""
        mount = self._mounts.get(scan.kind)
        if mount is None and not self._odometry_moves:
            return scan.laser.compose(scan.mount.inverse()), scan.mount
        return scan.robot, mount if mount and mount != ORIGIN else scan.mount


def _are_twins(one: Laser, other: Laser) -> bool:
    return one.kind != other.kind and (one.stamp == other.stamp or np.array_equal(one.ranges, other.ranges))


def _is_near(one: Pose, other: Pose) -> bool:
    return max(map(abs, one.relative(other))) < _SAME_MOUNT


def _no_return(millimetres: NDArray[np.int64]) -> float:
    """The range from which on a reading means no return, from the count of readings at each millimetre.

    True ranges thin out with distance. A code piles up at the top: in a narrow band there, more readings lie
    than above it and in a band five times as wide below it. The top is the commonest of the farthest
    thousandth of the readings, so that a stray one does not hide it; or else the very farthest.
    """
    nearer = np.cumsum(millimetres[:-1])  # The last count is of all that is too far in any log.
    if not nearer[-1]:
        return _FARTHEST
    tail, farthest = np.searchsorted(nearer, [math.ceil(0.999 * nearer[-1]), nearer[-1]]).tolist()
    for top in (tail + int(millimetres[tail:-1].argmax()), farthest):
        below, low, high = (round(top * (1 + share * _CODES)) for share in (-11, -1, 1))
        pile = millimetres[low : high + 1].sum()
        if top >= _SHORTEST_REACH * 1000 and pile > max(1, millimetres[below:].sum() - pile):
            return float(low / 1000)
    return _FARTHEST
