"""What the contest's robot sees and touches among boxes (n, 4): left, bottom, right and top."""

import math

from numba import njit

from robocore.geometry import Floats

_HALF_CONE = math.pi / 6


@njit("f8(f8[::1], f8, f8, f8)", cache=True, nogil=True)
def _along_ray(box: Floats, x: float, y: float, angle: float) -> float:
    """The distance to one box (4,) by the slab method; inf for a miss."""
    enter, leave = 0.0, math.inf
    for low, high, step in (
        (box[0] - x, box[2] - x, math.cos(angle)),
        (box[1] - y, box[3] - y, math.sin(angle)),
    ):
        if step:
            enter, leave = max(enter, min(low / step, high / step)), min(leave, max(low / step, high / step))
        elif not low <= 0 <= high:
            return math.inf
    return enter if enter <= leave else math.inf


@njit("f8(f8[:, ::1], f8, f8, f8)", cache=True, nogil=True)
def infrared_distance(boxes: Floats, x: float, y: float, angle: float) -> float:
    """The least of three rays, along the cone's axis and edges, and of the distances to corners within it."""
    least, cos, sin = math.inf, math.cos(angle), math.sin(angle)
    for index in range(len(boxes)):
        left, bottom, right, top = boxes[index, 0], boxes[index, 1], boxes[index, 2], boxes[index, 3]
        if max(left - x, x - right, bottom - y, y - top) >= least:
            continue
        for turn in (0.0, _HALF_CONE, -_HALF_CONE):
            least = min(least, _along_ray(boxes[index], x, y, angle + turn))
        for dx in (left - x, right - x):
            for dy in (bottom - y, top - y):
                distance = math.sqrt(dx * dx + dy * dy)
                if dx * cos + dy * sin >= distance * math.cos(_HALF_CONE):
                    least = min(least, distance)
    return least


@njit("UniTuple(f8, 2)(f8[:, ::1], f8, f8)", cache=True, nogil=True)
def nearest_point(boxes: Floats, x: float, y: float) -> tuple[float, float]:
    """The point of any box that is nearest to (x, y), by trying each."""
    least, nearest = math.inf, (math.inf, math.inf)
    for index in range(len(boxes)):
        px = min(max(x, boxes[index, 0]), boxes[index, 2])
        py = min(max(y, boxes[index, 1]), boxes[index, 3])
        squared = (px - x) ** 2 + (py - y) ** 2
        if squared < least:
            least, nearest = squared, (px, py)
    return nearest
