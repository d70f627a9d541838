"""Kernels that measure the room around a footprint. Points (n, 2) and vertices (m, 2) are in `base`."""

import math

import numpy as np
from numba import njit
from numpy.typing import NDArray

from robocore.geometry import Floats

_STEP = 0.01
"""The most that any part of the outline moves between two looks, in metres."""
_SPARSE = 32
UNWATCHED, UNANSWERED, WATCHED, TOO_NEAR = range(4)
"""What `sight` finds. Of several sensors, the highest counts."""


@njit(nogil=True)
def _gap(x: float, y: float, vertices: Floats, radius: float) -> float:
    """The distance from a point to the footprint, negative inside (by the even-odd rule)."""
    nearest, inside = math.inf, False
    ax, ay = vertices[-1, 0], vertices[-1, 1]
    for index in range(len(vertices)):
        bx, by = vertices[index, 0], vertices[index, 1]
        dx, dy = bx - ax, by - ay
        length = dx * dx + dy * dy
        along = min(1.0, max(0.0, ((x - ax) * dx + (y - ay) * dy) / length)) if length > 0 else 0.0
        nearest = min(nearest, (x - ax - along * dx) ** 2 + (y - ay - along * dy) ** 2)
        if (ay > y) != (by > y) and x < ax + (y - ay) * dx / dy:
            inside = not inside
        ax, ay = bx, by
    return (-1.0 if inside else 1.0) * math.sqrt(nearest) - radius


@njit("f8(f8[:, ::1], f8[:, ::1], f8, f8)", cache=True, nogil=True)
def nearest_gap(points: Floats, vertices: Floats, radius: float, outer_radius: float) -> float:
    """The distance from the footprint to the nearest point; infinite if there is none."""
    nearest = math.inf
    for index in range(0, len(points), _SPARSE):  # A rough answer first spares most points the exact test.
        nearest = min(nearest, _gap(points[index, 0], points[index, 1], vertices, radius))
    for index in range(len(points)):
        x, y = points[index, 0], points[index, 1]
        if x * x + y * y < (max(nearest, 0.0) + outer_radius) ** 2:
            nearest = min(nearest, _gap(x, y, vertices, radius))
    return nearest


@njit("Tuple((f8, i8))(f8[:, ::1], f8[:, ::1], f8, f8, f8, f8, f8, f8, f8)", cache=True, nogil=True)
def free_time(
    points: Floats,
    vertices: Floats,
    radius: float,
    outer_radius: float,
    vx: float,
    vy: float,
    omega: float,
    horizon: float,
    margin: float,
) -> tuple[float, int]:
    """How long a twist can be held, up to `horizon`, and the index of the point that ends it, or -1.

    The footprint is swept along the arc in small steps. A point ends the sweep by coming nearer than
    `margin`; one that is that near already, by coming any nearer, so that the robot can back away.
    """
    speed = math.hypot(vx, vy)
    travel = (speed + abs(omega) * outer_radius) * horizon
    steps = max(1, math.ceil(travel / _STEP))
    reach = outer_radius + speed * horizon + margin
    near, limits, count = np.empty(len(points), np.int64), np.empty(len(points)), 0
    for index in range(len(points)):
        if points[index, 0] ** 2 + points[index, 1] ** 2 <= reach**2:
            gap = _gap(points[index, 0], points[index, 1], vertices, radius) - 1e-9
            if gap <= margin + travel:  # No part of the outline moves further than that.
                near[count], limits[count] = index, min(margin, gap)
                count += 1
    for step in range(1, steps + 1 if count else 0):
        seconds = horizon * step / steps
        half = omega * seconds / 2
        chord = seconds * (math.sin(half) / half if half != 0 else 1.0)
        x = chord * (math.cos(half) * vx - math.sin(half) * vy)
        y = chord * (math.sin(half) * vx + math.cos(half) * vy)
        cos, sin = math.cos(2 * half), math.sin(2 * half)
        for slot in range(count):
            px, py = points[near[slot], 0], points[near[slot], 1]
            dx, dy = px - x, py - y
            squared = dx * dx + dy * dy
            if squared > (outer_radius + margin) ** 2:
                continue
            # Driving over something that is inside the outline would bring it nearer the far edge.
            closing_inside = limits[slot] < 0 and squared < px * px + py * py - 1e-12
            gap = _gap(cos * dx + sin * dy, cos * dy - sin * dx, vertices, radius)
            if closing_inside or gap < limits[slot]:
                return horizon * (step - 1) / steps, near[slot]
    return horizon, -1


@njit("i8(f8[:, ::1], f8[::1], f8, f8)", cache=True, nogil=True)
def sight(directions: Floats, ranges: Floats, x: float, y: float) -> int:
    """What beams (n, 2) with their ranges (n,) can tell about the way along the unit vector (x, y).

    They watch it if, within 20 degrees, some pass on each side of it (give or take 5), and answer if most of
    those have a reading. What is too near to measure may be touching, so it counts within 60 degrees.
    """
    looking = answered = 0
    left = right = False
    for index in range(len(ranges)):
        along = directions[index, 0] * x + directions[index, 1] * y
        if along > 0.5 and ranges[index] == -math.inf:
            return TOO_NEAR
        if along > 0.9397:
            across = directions[index, 1] * x - directions[index, 0] * y
            left, right = left or across > -0.0872, right or across < 0.0872
            looking += 1
            answered += not math.isnan(ranges[index])
    if not (left and right):
        return UNWATCHED
    return WATCHED if 2 * answered > looking else UNANSWERED


@njit("i8[::1](f8[:, ::1], f8[::1], f8, f8, f8, f8, f8, f8)", cache=True, nogil=True)
def unseen(
    points: Floats,
    stamps: Floats,
    x: float,
    y: float,
    theta: float,
    half_view: float,
    reach: float,
    since: float,
) -> NDArray[np.int64]:
    """Indices of the recent points within reach that a laser at (x, y, theta) in their frame cannot see."""
    found, count = np.empty(len(points), np.int64), 0
    cos, sin, edge = math.cos(theta), math.sin(theta), math.cos(min(half_view, math.pi))
    for index in range(len(stamps)):
        dx, dy = points[index, 0] - x, points[index, 1] - y
        distance = math.sqrt(dx * dx + dy * dy)
        if stamps[index] > since and distance < reach and cos * dx + sin * dy < edge * distance - 1e-9:
            found[count] = index
            count += 1
    return found[:count]
