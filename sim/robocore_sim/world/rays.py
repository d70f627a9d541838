"""Exact ray casting. Each cast shortens the `ranges` that it is given, so casts add up to one scan."""

import math

import numpy as np
from numba import njit
from numpy.typing import NDArray

from robocore.geometry import Floats

_HAIR = 1e-9
"""Overlap given to neighbouring edges, so that no ray slips through the corner between them."""


class Fan:
    """Evenly spaced beams, relative to a sensor's heading. They span at most one turn."""

    def __init__(self, first: float, step: float, count: int) -> None:
        self.first, self.step = first, step
        angles = first + step * np.arange(count)
        self.directions = np.column_stack([np.cos(angles), np.sin(angles)])
        self.clear = np.full(count, np.inf)
        """The ranges in empty space."""


@njit("u1[:, :, ::1](b1[:, ::1])", cache=True, nogil=True)
def free_squares(solid: NDArray[np.bool_]) -> NDArray[np.uint8]:
    """Clearance by direction (4, rows, columns), by dynamic programming. The rim of `solid` must be solid.

    Each value is the side, in cells, of the largest free square that has the cell in its corner and lies in
    one quadrant. Layers are mirrored (bit 0 in x, bit 1 in y) so that in each, rays run up and to the right.
    Unlike a round clearance, this is not small beside a wall that the ray is leaving or passing.
    """
    rows, columns = solid.shape
    squares = np.zeros((4, rows, columns), np.uint8)
    for quadrant in range(4):
        layer = squares[quadrant]
        for r in range(rows - 2, 0, -1):
            for c in range(columns - 2, 0, -1):
                if not solid[rows - 1 - r if quadrant & 2 else r, columns - 1 - c if quadrant & 1 else c]:
                    layer[r, c] = min(layer[r + 1, c], layer[r, c + 1], layer[r + 1, c + 1], 254) + 1
    return squares


@njit("void(u1[:, :, ::1], f8, f8, f8, f8, f8[:, ::1], f8, f8[::1])", cache=True, nogil=True)
def cast_on_grid(
    squares: NDArray[np.uint8],
    resolution: float,
    x: float,
    y: float,
    theta: float,
    directions: Floats,
    reach: float,
    ranges: Floats,
) -> None:
    """Grid traversal that leaps from one of `free_squares` to the next.

    `x` and `y` are in cells, `reach` and `ranges` (n) in metres; `directions` (n, 2) are turned by `theta`.
    """
    _, rows, columns = squares.shape
    if not (0 < x < columns and 0 < y < rows):
        ranges[:] = 0.0
        return
    cos, sin, limit = math.cos(theta), math.sin(theta), reach / resolution
    for beam in range(len(ranges)):
        dx = cos * directions[beam, 0] - sin * directions[beam, 1]
        dy = sin * directions[beam, 0] + cos * directions[beam, 1]
        quadrant = int(dx < 0) + 2 * int(dy < 0)
        x0, y0 = columns - x if dx < 0 else x, rows - y if dy < 0 else y
        dx, dy = max(abs(dx), 1e-30), max(abs(dy), 1e-30)
        per_x, per_y = 1 / dx, 1 / dy
        column, row, along = min(int(x0), columns - 1), min(int(y0), rows - 1), 0.0
        while along <= limit:
            side = int(squares[quadrant, np.uintp(row), np.uintp(column)])
            if side == 0:
                ranges[beam] = min(ranges[beam], along * resolution)
                break
            to_right, to_top = (column + side - x0) * per_x, (row + side - y0) * per_y
            # Leaving by one side only, a ray cannot pass between two cells that meet at a corner.
            if to_right < to_top:
                along, column = to_right, column + side
                row = min(max(int(y0 + dy * along), row), row + side - 1)
            else:
                along, row = to_top, row + side
                column = min(max(int(x0 + dx * along), column), column + side - 1)


@njit(
    "void(f8[:, ::1], f8, f8, f8, f8, f8, f8[:, ::1], f8, f8[::1])",
    cache=True,
    nogil=True,
    error_model="numpy",
)
def cast_on_shapes(
    capsules: Floats,
    x: float,
    y: float,
    theta: float,
    first: float,
    step: float,
    directions: Floats,
    reach: float,
    ranges: Floats,
) -> None:
    """Meets each shape with just the beams in the angle that it fills.

    `capsules` (m, 5) are edges (radius 0) or discs (both ends alike). The rest describes a `Fan` of n beams.
    """
    cos, sin = math.cos(theta), math.sin(theta)
    last_x = last_y = to_b = math.nan
    for index in range(len(capsules)):
        x0, y0 = capsules[index, 0] - x, capsules[index, 1] - y
        x1, y1 = capsules[index, 2] - x, capsules[index, 3] - y
        radius = capsules[index, 4]
        if max(min(x0, x1), min(y0, y1), -max(x0, x1), -max(y0, y1)) > reach + radius:
            continue
        ax, ay = cos * x0 + sin * y0, cos * y0 - sin * x0
        bx, by = cos * x1 + sin * y1, cos * y1 - sin * x1
        squared, area = ax * ax + ay * ay, ax * by - ay * bx
        if radius > 0:
            if squared <= radius * radius:
                ranges[:] = 0.0
                return
            width = 2 * math.asin(min(1.0, radius / math.sqrt(squared)))
            begin = math.atan2(ay, ax) - width / 2
        else:
            # An edge mostly begins where the last ended, whose bearing is known.
            from_a = to_b if ax == last_x and ay == last_y else math.atan2(ay, ax)
            last_x, last_y, to_b = bx, by, math.atan2(by, bx)
            turn = to_b - from_a - math.tau * np.rint((to_b - from_a) / math.tau)
            begin, width = from_a if turn > 0 else to_b, abs(turn)
        begin -= _HAIR + first
        begin -= math.tau * np.floor(begin / math.tau)
        for low in (begin, begin - math.tau):
            last = min(len(ranges) - 1, math.floor((low + width + 2 * _HAIR) / step))
            # Unsigned indices and no branches, so that several beams are worked out at once.
            beams = range(np.uintp(max(0, math.ceil(low / step))), np.uintp(max(0, last + 1)))
            if radius > 0:
                for beam in beams:
                    abreast = ax * directions[beam, 0] + ay * directions[beam, 1]
                    along = abreast - math.sqrt(max(0.0, radius * radius - squared + abreast * abreast))
                    ranges[beam] = min(ranges[beam], along if (along >= 0) & (along <= reach) else np.inf)
            else:
                for beam in beams:
                    slant = directions[beam, 0] * (by - ay) - directions[beam, 1] * (bx - ax)
                    along = area / slant
                    hit = (abs(slant) > _HAIR) & (along >= 0) & (along <= reach)
                    ranges[beam] = min(ranges[beam], along if hit else np.inf)
