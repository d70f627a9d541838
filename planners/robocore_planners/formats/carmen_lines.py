"""The laser messages of a CARMEN log, each as it is written."""

import math
import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from robocore.errors import InputError, Place
from robocore.geometry import Floats, Pose
from robocore_planners.formats.sweeps import FARTHEST_MOUNT, MAX_BEAMS, is_pose

_MESSAGE_NAME = re.compile(r"[A-Z][A-Z0-9_-]*")
_PARAMS = {
    "robot_frontlaser_offset": "ahead",
    "robot_frontlaser_side_offset": "left",
    "robot_frontlaser_angular_offset": "turn",
    "robot_front_laser_max": "range_max",
    "laser_front_laser_resolution": "step",
    "laser_laser1_resolution": "step",
    "laser_front_laser_fov": "fov",
    "laser_laser1_fov": "fov",
}
_USUAL_STEPS = {180: 1.0, 181: 1.0, 360: 0.5, 361: 0.5, 540: 0.5, 541: 0.5, 720: 0.25, 721: 0.25}
_USUAL_STEPS |= {1080: 0.25, 1081: 0.25} | dict.fromkeys((682, 683, 769), 360 / 1024)
"""Degrees between beams, by the number of beams of the common SICK and Hokuyo lasers."""
MAX_IDLE_LINES, MAX_IDLE_CHARACTERS = 500_000, 128 * 2**20
"""Between two scans. A small gzip file can unpack to gigabytes of nothing."""


class Laser(NamedTuple):
    kind: str
    stamp: float
    ranges: Floats
    angle_min: float
    angle_step: float
    range_max: float
    """Infinite where the log does not say."""
    laser: Pose
    robot: Pose
    mount: Pose
    """By the PARAM lines."""
    guessed: bool = False
    """True if nothing told the beams' angles."""


def lasers(lines: Iterable[tuple[Place, str]]) -> Iterator[Laser]:
    """In file order. The first damaged line raises `InputError`."""
    params: dict[str, float] = {}
    begun, idle_lines, idle_characters = False, 0, 0
    for place, line in lines:
        idle_lines, idle_characters = idle_lines + 1, idle_characters + len(line)
        if idle_lines > MAX_IDLE_LINES or idle_characters > MAX_IDLE_CHARACTERS:
            limit = f"{MAX_IDLE_LINES:,} lines or {MAX_IDLE_CHARACTERS >> 20} MB"
            raise InputError(f"more than the limit of {limit} without a scan", place)
        kind, *words = line.partition("#")[0].split() or [""]
        ended = line.endswith("\n")
        if kind in ("FLASER", "ROBOTLASER1"):
            begun, idle_lines, idle_characters = True, 0, 0
            try:
                yield _flaser(words, params, ended) if kind == "FLASER" else _robotlaser(words)
            except ValueError as error:
                raise InputError(f"{kind} is {'damaged' if ended else 'cut off'}: {error}", place) from None
        elif kind == "PARAM" and len(words) > 1 and words[0] in _PARAMS:
            try:
                params[_PARAMS[words[0]]] = _parameter(_PARAMS[words[0]], words[1])
            except ValueError as error:
                raise InputError(f"PARAM {words[0]} is damaged: {error}", place) from None
        elif kind and begun and not _MESSAGE_NAME.fullmatch(kind):
            raise InputError(f"expected the name of a message, but found {kind[:20]!a}", place)
        elif kind and begun and not ended:
            raise InputError("the log ends within a line", place)


def _parameter(name: str, word: str) -> float:
    if abs(value := _finite(word)) > {"range_max": math.inf, "fov": 720}.get(name, FARTHEST_MOUNT):
        raise ValueError(f"{value:g} is impossibly large")
    return value


def _flaser(words: list[str], params: dict[str, float], ended: bool) -> Laser:
    """n, n ranges, the laser's pose, the robot's pose, the stamp, and mostly a host and the logger's time."""
    ranges, rest = _ranges(words)
    # A stamp that ends the file may have lost digits, and one that is followed by a number is out of place.
    if not (7 if ended else 8) <= len(rest) <= 9 or (len(rest) == 8 and _is_number(rest[7])):
        raise ValueError(
            f"expected {len(ranges)} ranges and 9 more fields, but found {len(words) - 1} in all"
        )
    step = _step(len(ranges), params)
    spacing = step or math.pi / (len(ranges) // 2 * 2)
    return Laser(
        kind="FLASER",
        stamp=_finite(rest[6]),
        ranges=ranges,
        angle_min=-spacing * (len(ranges) // 2),  # 180 beams are 181 without the last.
        angle_step=spacing,
        range_max=_limit(params.get("range_max", 0.0)),
        laser=_pose(rest[:3]),
        robot=_pose(rest[3:6]),
        mount=Pose(*(params.get(name, 0.0) for name in ("ahead", "left", "turn"))),
        guessed=step is None,
    )


def _step(beams: int, params: dict[str, float]) -> float | None:
    step, fov = math.radians(params.get("step", 0.0)), params.get("fov", 0.0)
    fov = math.radians(fov) if fov > 6.3 else fov  # Logs have it in either unit.
    if fov > 0 and abs(step * (beams - 0.5) - fov) > step:
        return fov / (beams // 2 * 2)
    if 0 < step * (beams - 1) <= 6.3:
        return step
    return math.radians(_USUAL_STEPS[beams]) if beams in _USUAL_STEPS else None


def _robotlaser(words: list[str]) -> Laser:
    """Type, first angle, fov, step, top range, accuracy, remission mode, n, n ranges, m, m remissions,
    the laser's pose, the robot's pose, four or five numbers of motion, stamp, host, the logger's time.
    """
    ranges, rest = _ranges(words[7:])
    if len(rest) > 13:  # Early logs have no remissions, nor their count.
        rest = rest[1 + _count(rest[0]) :]
    if len(rest) not in (13, 14) or _is_number(rest[-2]):
        raise ValueError(f"expected two poses, speeds, a stamp and a host after {len(ranges)} ranges")
    first, _, step, top = map(_finite, words[1:5])
    if not 0 < abs(step) * (len(ranges) - 1) <= 6.4:
        raise ValueError(f"{len(ranges)} beams cannot be {step:g} radians apart")
    if abs(first) > FARTHEST_MOUNT:
        raise ValueError(f"the first beam cannot be at {first:g} radians")
    laser, robot = _pose(rest[:3]), _pose(rest[3:6])
    return Laser("ROBOTLASER1", _finite(rest[-3]), ranges, first, step, _limit(top), laser, robot, Pose())


def _ranges(words: list[str]) -> tuple[Floats, list[str]]:
    """The counted ranges at the start of these words, and the words after them."""
    count = _count(words[0]) if words else 0
    if count < 2:
        raise ValueError("expected at least 2 ranges")
    if len(words) <= count:
        raise ValueError(f"expected {count} ranges, but found {len(words) - 1}")
    if count > MAX_BEAMS:
        raise ValueError(f"more than the limit of {MAX_BEAMS:,} ranges")
    try:
        return np.array(words[1 : count + 1], np.float64), words[count + 1 :]
    except ValueError:
        wrong = next(word for word in words if not _is_number(word))
        raise ValueError(f"expected a range, but found {wrong[:20]!a}") from None


def _count(word: str) -> int:
    if not word.isdecimal() or len(word) > 9:
        raise ValueError(f"expected a count, but found {word[:20]!a}")
    return int(word)


def _limit(range_max: float) -> float:
    return range_max if range_max > 0 else math.inf


def _pose(words: list[str]) -> Pose:
    pose = Pose(*map(_finite, words))
    if not is_pose(pose):
        raise ValueError(f"'{' '.join(words)[:60]}' is no pose")
    return pose


def _finite(word: str) -> float:
    if not _is_number(word) or not math.isfinite(float(word)):
        raise ValueError(f"expected a number, but found {word[:20]!a}")
    return float(word)


def _is_number(word: str) -> bool:
    try:
        float(word)
    except ValueError:
        return False
    return True
