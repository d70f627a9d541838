"""Distances and swept motion between the robot's outline and capsules.

An outline is `vertices` (n, 2) and a `radius`, as in `Footprint`. A capsule, one row of `capsules` (m, 5),
is two ends and a radius.
"""

import math

from numba import njit

from robocore.geometry import Floats

SKIN = 0.001
"""Metres. Anything nearer than this is touched."""

Gap = tuple[float, float, float]
"""A distance, and the x and y at which it is found."""


@njit(nogil=True)
def _to_segment(x: float, y: float, ax: float, ay: float, bx: float, by: float) -> Gap:
    """The distance from a point to a segment, and the segment's nearest point."""
    ex, ey = bx - ax, by - ay
    squared = ex * ex + ey * ey
    share = min(1.0, max(0.0, ((x - ax) * ex + (y - ay) * ey) / squared)) if squared > 0 else 0.0
    px, py = ax + share * ex, ay + share * ey
    return math.sqrt((px - x) ** 2 + (py - y) ** 2), px, py


@njit(nogil=True)
def _to_outline(vertices: Floats, radius: float, ax: float, ay: float, bx: float, by: float) -> Gap:
    """The gap from an outline to a segment, and the outline's nearest point. Edge against edge."""
    best = (math.inf, 0.0, 0.0)
    for index in range(len(vertices)):
        ux, uy = vertices[index - 1, 0], vertices[index - 1, 1]
        vx, vy = vertices[index, 0], vertices[index, 1]
        side_a = (vx - ux) * (ay - uy) - (vy - uy) * (ax - ux)
        side_b = (vx - ux) * (by - uy) - (vy - uy) * (bx - ux)
        if side_a * side_b < 0:
            share = side_a / (side_a - side_b)
            px, py = ax + share * (bx - ax), ay + share * (by - ay)
            if (px - ux) * (px - vx) + (py - uy) * (py - vy) <= 0:
                return -radius, px, py
        distance, px, py = _to_segment(vx, vy, ax, ay, bx, by)
        share = radius / max(distance, SKIN)
        corner = (distance, vx + share * (px - vx), vy + share * (py - vy))
        for found in (corner, _to_segment(ax, ay, ux, uy, vx, vy), _to_segment(bx, by, ux, uy, vx, vy)):
            if found[0] < best[0] - 1e-15:  # On a tie the corner wins: only it allows for the radius.
                best = found
    return best[0] - radius, best[1], best[2]


@njit("f8(f8[:, ::1])", cache=True, nogil=True)
def arm(vertices: Floats) -> float:
    """How far the outline moves, at most, in a turn of one radian. A round robot's does not move."""
    longest = 0.0
    for index in range(len(vertices)):
        longest = max(longest, math.sqrt(vertices[index, 0] ** 2 + vertices[index, 1] ** 2))
    return longest


@njit("UniTuple(f8, 3)(f8[:, ::1], f8, f8[:, ::1], f8, f8, f8)", cache=True, nogil=True)
def nearest(vertices: Floats, radius: float, capsules: Floats, x: float, y: float, theta: float) -> Gap:
    """The least gap to any capsule, and where on the outline that is, in the robot's frame.

    A linear search, pruned by the outline's bounding circle. The gap is 0 or less where edges overlap.
    """
    cos, sin, outer = math.cos(theta), math.sin(theta), arm(vertices) + radius
    best = (math.inf, 0.0, 0.0)
    for index in range(len(capsules)):
        x0, y0 = capsules[index, 0] - x, capsules[index, 1] - y
        x1, y1 = capsules[index, 2] - x, capsules[index, 3] - y
        if _to_segment(0.0, 0.0, x0, y0, x1, y1)[0] - outer - capsules[index, 4] < best[0]:
            ax, ay = cos * x0 + sin * y0, cos * y0 - sin * x0
            gap, px, py = _to_outline(vertices, radius, ax, ay, cos * x1 + sin * y1, cos * y1 - sin * x1)
            if gap - capsules[index, 4] < best[0]:
                best = (gap - capsules[index, 4], px, py)
    return best


@njit("UniTuple(b1, 2)(f8[:, ::1], f8, f8[:, ::1], f8, f8, f8)", cache=True, nogil=True)
def touched_halves(
    vertices: Floats, radius: float, capsules: Floats, x: float, y: float, theta: float
) -> tuple[bool, bool]:
    """Whether anything touches the outline ahead of the robot's centre, and behind it. One by one."""
    front = rear = False
    for index in range(len(capsules)):
        gap, ahead, _ = nearest(vertices, radius, capsules[index : index + 1], x, y, theta)
        if gap < SKIN:
            front, rear = front or ahead >= 0, rear or ahead < 0
    return front, rear


@njit("Tuple((f8, b1, f8))(f8[:, ::1], f8, f8[:, ::1], f8, f8, f8, f8, f8, f8)", cache=True, nogil=True)
def sweep(
    vertices: Floats,
    radius: float,
    capsules: Floats,
    x: float,
    y: float,
    theta: float,
    forward: float,
    left: float,
    turn: float,
) -> tuple[float, bool, float]:
    """Follows a twist for unit time. Gives the share that is free, whether contact ends it, and the gap.

    Conservative advancement: no point moves farther in a step than the gap, so nothing is ever jumped.
    """
    travel = math.hypot(forward, left) + abs(turn) * arm(vertices)
    done, gap = 0.0, nearest(vertices, radius, capsules, x, y, theta)[0]
    while done < 1 and travel > 0:
        trial = min(1.0, done + max(gap - SKIN / 2, SKIN / 4) / travel)
        half_turn = turn * trial / 2
        chord = trial * (math.sin(half_turn) / half_turn if half_turn else 1.0)
        cos, sin = math.cos(theta + half_turn), math.sin(theta + half_turn)
        px, py = x + chord * (cos * forward - sin * left), y + chord * (sin * forward + cos * left)
        after = nearest(vertices, radius, capsules, px, py, theta + 2 * half_turn)[0]
        if after < SKIN <= gap:
            return trial, True, after
        if after < min(SKIN, gap - 1e-12):  # Already touching, it may slide or leave but not press in.
            return done, True, gap
        done, gap = trial, after
    return 1.0, False, gap
