"""Models, blocks and diagrams. All is counted in cells, from the corner of the model's bounding box."""

from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

Cells = NDArray[np.int64]
"""(n, 3): x, y and z of distinct cells. The least of each column is 0, and z = 0 is the ground."""
Axis = Literal["x", "y"]
USUAL_LENGTHS = (1, 2, 3)


class Block(NamedTuple):
    """Named by its lowest cell. A single block lies along x."""

    x: int
    y: int
    z: int
    length: int
    axis: Axis

    def cells(self) -> list[tuple[int, int, int]]:
        dx, dy = (1, 0) if self.axis == "x" else (0, 1)
        return [(self.x + k * dx, self.y + k * dy, self.z) for k in range(self.length)]


class Diagram(NamedTuple):
    size: tuple[int, int, int]
    """Of the bounding box."""
    blocks: list[Block]
    joint_faults: int
    proved: bool = False
    """True if no diagram costs less."""

    @property
    def cost(self) -> int:
        return len(self.blocks) + self.joint_faults

    def ring(self, block: Block) -> int:
        """0 is the outermost."""
        return min(block.x, block.y, self.size[0] - 1 - block.x, self.size[1] - 1 - block.y)


def size_of(cells: Cells) -> tuple[int, int, int]:
    x, y, z = (cells.max(axis=0) + 1).tolist()
    return x, y, z


def rings_of(cells: Cells) -> NDArray[np.int64]:
    """(n,): each cell's ring."""
    rings: NDArray[np.int64] = np.minimum(cells[:, :2], cells[:, :2].max(axis=0) - cells[:, :2]).min(axis=1)
    return rings
