"""The scene graph of a .vox file: where each visible model stands in the first frame."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from robocore_planners.formats.vox_chunks import Chunk

SCENE_CHUNKS = ("nTRN", "nGRP", "nSHP", "LAYR")
MAX_SCENE_BYTES = 2 * 2**20
MAX_DEPTH = 100
MAX_VISITS = 50_000
"""Nodes met on the way down. A node that several parents share counts for each of them."""

Transform = NDArray[np.int64]
"""(4, 4): a signed permutation and a translation."""
IDENTITY: Transform = np.eye(4, dtype=np.int64)
_INTEGER = re.compile(r"[-+]?[0-9]{1,10}")


class Instance(NamedTuple):
    chunk: Chunk
    model: int
    transform: Transform


class _Node(NamedTuple):
    chunk: Chunk
    hidden: bool
    children: tuple[int, ...] = ()
    layer: int | None = None
    transform: Transform = IDENTITY
    model: int | None = None


class Scene:
    def __init__(self) -> None:
        self.nodes: dict[int, _Node] = {}
        self._hidden_layers: set[int] = set()
        self._bytes = 0

    def add(self, chunk: Chunk) -> None:
        self._bytes += chunk.end - chunk.at
        if self._bytes > MAX_SCENE_BYTES:
            raise chunk.error(f"too large: the scene graph is over the limit of {MAX_SCENE_BYTES >> 20} MB")
        number, hidden = chunk.integer(), chunk.dictionary().get("_hidden") == "1"
        if chunk.name == "LAYR":
            if hidden:
                self._hidden_layers.add(number)
        elif number in self.nodes:
            raise chunk.error(f"damaged: there are two nodes numbered {number}")
        else:
            self.nodes[number] = _node(chunk, hidden)

    def instances(self) -> Iterator[Instance]:
        root = self.nodes.get(0)
        if root is None:
            raise next(iter(self.nodes.values())).chunk.error("damaged: the scene graph has no root, node 0")
        waiting: list[tuple[_Node, tuple[int, ...], Transform]] = [(root, (0,), IDENTITY)]
        visits = 1
        while waiting:
            node, path, outer = waiting.pop()
            if node.hidden or node.layer in self._hidden_layers:
                continue
            transform = outer @ node.transform
            if node.model is not None:
                yield Instance(node.chunk, node.model, transform)
            visits += len(node.children)
            if visits > MAX_VISITS:
                cause = f"too large: the scene graph unfolds to more than the limit of {MAX_VISITS:,} nodes"
                raise node.chunk.error(cause)
            waiting += [(self._below(path, child), (*path, child), transform) for child in node.children]

    def _below(self, path: tuple[int, ...], child: int) -> _Node:
        parent = self.nodes[path[-1]].chunk
        if child not in self.nodes:
            raise parent.error(f"damaged: node {path[-1]} holds node {child}, which is not in the file")
        if child in path:
            raise parent.error(f"damaged: the scene graph has a cycle, in which node {child} holds itself")
        if len(path) == MAX_DEPTH:
            raise parent.error(f"too large: the scene graph is deeper than the limit of {MAX_DEPTH} nodes")
        return self.nodes[child]


def _node(chunk: Chunk, hidden: bool) -> _Node:
    if chunk.name == "nGRP":
        return _Node(chunk, hidden, tuple(chunk.integer() for _ in range(chunk.count())))
    if chunk.name == "nSHP":
        models = [(chunk.integer(), chunk.dictionary()) for _ in range(chunk.count())]
        first = min(models, key=lambda model: _frame_number(chunk, model[1]), default=(None,))
        return _Node(chunk, hidden, model=first[0])
    child, _, layer = chunk.integer(), chunk.integer(), chunk.integer()
    frames = [chunk.dictionary() for _ in range(chunk.count())]
    frame = min(frames or [{}], key=lambda frame: _frame_number(chunk, frame))
    return _Node(chunk, hidden, (child,), layer, _transform(chunk, frame))


def _frame_number(chunk: Chunk, frame: dict[str, str]) -> int:
    return _integers(chunk, frame, "_f", "0")[0]


def _transform(chunk: Chunk, frame: dict[str, str]) -> Transform:
    (bits,) = _integers(chunk, frame, "_r", "4")
    first, second = bits & 3, bits >> 2 & 3
    if not 0 <= bits < 128 or first == second or 3 in (first, second):
        raise chunk.error(f"damaged: _r is {bits}, which is no rotation")
    transform = np.zeros((4, 4), np.int64)
    for row, column in enumerate((first, second, 3 - first - second)):
        transform[row, column] = -1 if bits >> (4 + row) & 1 else 1
    transform[:, 3] = *_integers(chunk, frame, "_t", "0 0 0"), 1
    return transform


def _integers(chunk: Chunk, frame: dict[str, str], key: str, default: str) -> list[int]:
    text = frame.get(key, default)
    words = text.split()
    if len(words) != len(default.split()) or not all(map(_INTEGER.fullmatch, words)):
        raise chunk.error(f"damaged: {key} should be like '{default}', not {text[:40]!a}")
    return [int(word) for word in words]
