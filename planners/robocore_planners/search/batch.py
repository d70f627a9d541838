"""Many queries on one cost map. On a uniform grid, landmarks are laid once they promise to repay their cost.

A landmark's distances to two cells differ by no more than the way between them is long (Goldberg and
Harrelson). Among scattered obstacles and in mazes, that is a far better estimate than the octile one.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from numba import njit
from numpy.typing import NDArray

from robocore_planners.search.jumps import DIAGONAL, LANDMARKS, STRAIGHT, JumpSearch
from robocore_planners.search.paths import Cell, Search

_FAR = np.iinfo(np.int32).max
"""The distance to what is cut off, or too far to count. An estimate made from it is still a lower bound."""
_WORTH_IT = 4
"""Landmarks pay when so many nodes for each cell of the map are still to be made."""
_WINDOW = 32
"""The work to come is judged by so many of the latest queries, since a scenario's grow ever longer."""
_MOST_CELLS = 1 << 22
"""Landmarks take 32 bytes a cell."""


def priced_paths(
    cost: NDArray[np.float32], queries: Sequence[tuple[Cell, Cell]]
) -> Iterator[tuple[NDArray[np.int64] | None, float]]:
    """What `Search.priced_path` gives for each (start, goal), or another way that is as cheap."""
    search = Search(cost)
    jumps = search.method if isinstance(search.method, JumpSearch) and cost.size <= _MOST_CELLS else None
    for done, (start, goal) in enumerate(queries, start=1):
        cells, price = search.priced_path(start, goal)
        yield cells, price
        if jumps and done % _WINDOW == 0:
            expected, jumps.made = jumps.made / _WINDOW * (len(queries) - done), 0
            if cells is not None and expected > _WORTH_IT * cost.size:
                jumps.landmarks, jumps = landmark_distances(np.isfinite(cost), start), None


def landmark_distances(is_open: NDArray[np.bool_], seed: Cell) -> NDArray[np.int32]:
    """Distances (H, W, LANDMARKS) from cells that can be reached from `seed`, each far from the others."""
    padded = np.ascontiguousarray(np.pad(is_open, 1))
    width = padded.shape[1]

    def distances(source: int) -> NDArray[np.int32]:
        return _distances(padded.reshape(-1), width, source, STRAIGHT, DIAGONAL)

    nearest = distances((seed[0] + 1) * width + seed[1] + 1)
    nearest[nearest == _FAR] = -1
    tables: list[NDArray[np.int32]] = []
    for _ in range(LANDMARKS):
        table = distances(int(nearest.argmax()))
        nearest = np.minimum(nearest, table) if tables else np.where(nearest < 0, nearest, table)
        tables.append(table.reshape(-1, width)[1:-1, 1:-1])
    return np.stack(tables, axis=-1)


@njit("int32[::1](boolean[::1], int64, int64, int64, int64)", cache=True, nogil=True)
def _distances(
    is_open: NDArray[np.bool_], width: int, source: int, straight: int, diagonal: int
) -> NDArray[np.int32]:
    """Dijkstra's search of a flat grid (n,) with a blocked border.

    With a queue for each of the two lengths of step, both stay sorted, and a cell joins each at most once.
    """
    u = np.uint64  # numba tests every signed index for wrapping round.
    distance = np.full(len(is_open), _FAR, dtype=np.int32)
    # An entry is a distance above a cell. Each is written before it is known to be wanted, to spare a branch.
    straights, diagonals = np.empty((2, len(is_open) + 1), dtype=np.int64)
    distance[source], straights[0] = 0, source
    straights_out, straights_in, diagonals_out, diagonals_in = 0, 1, 0, 0
    steps, nothing = (1, width, -1, -width), _FAR << 32
    while True:
        first = straights[u(straights_out)] if straights_out < straights_in else nothing
        second = diagonals[u(diagonals_out)] if diagonals_out < diagonals_in else nothing
        entry = min(first, second)
        if entry == nothing:
            return distance
        straights_out += entry == first
        diagonals_out += entry != first
        so_far, cell = entry >> 32, entry & 0xFFFFFFFF
        if so_far != distance[u(cell)]:
            continue
        for move in range(4):
            side, other = cell + steps[move], cell + steps[(move + 1) & 3]
            corner = side + other - cell
            known = distance[u(side)]
            better = is_open[u(side)] & (so_far + straight < known)
            distance[u(side)] = known + better * (so_far + straight - known)
            straights[u(straights_in)] = (so_far + straight) << 32 | side
            straights_in += better
            known = distance[u(corner)]
            better = is_open[u(side)] & is_open[u(other)] & is_open[u(corner)] & (so_far + diagonal < known)
            distance[u(corner)] = known + better * (so_far + diagonal - known)
            diagonals[u(diagonals_in)] = (so_far + diagonal) << 32 | corner
            diagonals_in += better
