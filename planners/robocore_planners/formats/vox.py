"""MagicaVoxel's .vox files. Colours are written, but not read: a builder needs only the shape."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from robocore.errors import InputError, Place
from robocore_planners.formats.vox_chunks import MAGIC, Chunk, chunk, chunks_of, packed
from robocore_planners.formats.vox_scene import IDENTITY, SCENE_CHUNKS, Instance, Scene, Transform
from robocore_planners.formats.voxels import MAX_CELLS, MAX_SIDE, Voxels, cornered, oversize

Colour = tuple[int, int, int]
_TILE = 256
"""A voxel's coordinates are bytes, so a larger shape is a scene of several models."""


class _Model(NamedTuple):
    chunk: Chunk
    size: list[int]
    rows: NDArray[np.uint8]
    """(n, 4): x, y, z and colour index."""


def parse_vox(data: bytes, file: str) -> Voxels:
    """The visible cells of the first frame, as `cornered` gives them. There is at least one."""
    models, scene = _contents(data, file)
    # With no scene graph, any further models are the later frames of an animation.
    instances = scene.instances() if scene.nodes else [Instance(models[0].chunk, 0, IDENTITY)]
    shown, count = [], 0
    for instance in instances:
        if not 0 <= instance.model < len(models):
            cause = f"damaged: a shape shows model {instance.model}, but the last is {len(models) - 1}"
            raise instance.chunk.error(cause)
        count += len(models[instance.model].rows)
        if count > MAX_CELLS:
            raise instance.chunk.error(f"too large: more than the limit of {MAX_CELLS:,} voxels")
        shown.append(instance)
    centres = {number: _centres(models[number]) for number in sorted({each.model for each in shown})}
    parts = [_placed(centres[each.model], each.transform) for each in shown if len(centres[each.model])]
    place = (scene.nodes[0].chunk if scene.nodes else models[0].chunk).place
    if not parts:
        hint = " (hidden nodes and layers are left out)" if scene.nodes else ""
        raise InputError(f"the model is empty: it shows no voxel{hint}", place)
    return cornered(np.concatenate(parts), place)


def _contents(data: bytes, file: str) -> tuple[list[_Model], Scene]:
    models, scene = [], Scene()
    size: list[int] = []
    for part in chunks_of(data, file):
        if part.name == "SIZE":
            size = [part.count() for _ in "xyz"]
            if max(size) > MAX_SIDE:
                raise part.error(oversize(size))
        elif part.name == "XYZI":
            if not size:
                raise part.error("damaged: XYZI has no SIZE before it")
            rows = np.frombuffer(part.take(4 * part.count()), np.uint8).reshape(-1, 4)
            models.append(_Model(part, size, rows))
            size = []
        elif part.name in SCENE_CHUNKS:
            scene.add(part)
    if not models:
        raise InputError("the file is empty: MAIN holds no model", Place(f"{file}: byte 8"))
    return models, scene


def _centres(model: _Model) -> Voxels:
    """The voxels' centres in half cells, from the pivot: the corner between cells at floor(size / 2)."""
    size, solid = np.array(model.size), model.rows[:, 3] > 0
    if (outside := solid & (model.rows[:, :3] >= size).any(axis=1)).any():
        row = int(outside.argmax())
        cause = f"damaged: voxel {model.rows[row, :3].tolist()} lies outside the model's size, {model.size}"
        raise model.chunk.error(cause, model.chunk.at - 4 * (len(model.rows) - row))
    centres: Voxels = 2 * (model.rows[solid, :3] - size // 2) + 1
    return centres


def _placed(centres: Voxels, transform: Transform) -> Voxels:
    """A voxel goes where its centre goes, so a mirrored cell k is -k - 1, and not -k."""
    return centres @ transform[:3, :3].T // 2 + transform[:3, 3]


def vox_bytes(
    cells: Voxels, colours: NDArray[np.int64] | None = None, palette: Sequence[Colour] = ((200, 160, 110),)
) -> bytes:
    """A file of these cells, which are not negative. `colours` (n,) index a palette of at most 255."""
    if not len(cells) or cells.min() < 0 or len(palette) > 255:
        raise ValueError("a .vox needs cells, none of them negative, and at most 255 colours")
    indices = np.ones(len(cells), np.int64) if colours is None else colours + 1
    rows = np.column_stack([cells % _TILE, indices]).astype(np.uint8)
    tiles, tile_of = np.unique(cells // _TILE, axis=0, return_inverse=True)
    models, pivots = [], []
    for number, tile in enumerate(tiles):
        own = rows[tile_of.ravel() == number]
        size = own[:, :3].max(axis=0).astype(np.int64) + 1
        models += [chunk(b"SIZE", packed(*size.tolist())), chunk(b"XYZI", packed(len(own), own.tobytes()))]
        pivots.append(tile * _TILE + size // 2)
    # MagicaVoxel's world is centred on the origin, with its floor at z = 0.
    middle = cells.max(axis=0) // 2 * (1, 1, 0)
    scene = _scene(np.array(pivots) - middle) if len(tiles) > 1 else b""
    rgba = b"".join(bytes([*colour, 255]) for colour in palette).ljust(1024, b"\xff")
    return packed(MAGIC, 150, chunk(b"MAIN", b"", packed(*models, scene, chunk(b"RGBA", rgba))))


def _scene(pivots: Voxels) -> bytes:
    nodes = [
        chunk(b"nTRN", packed(0, {}, 1, -1, -1, 1, {})),
        chunk(b"nGRP", packed(1, {}, len(pivots), *range(2, 2 + 2 * len(pivots), 2))),
    ]
    for model, (x, y, z) in enumerate(pivots.tolist()):
        node = 2 + 2 * model
        nodes.append(chunk(b"nTRN", packed(node, {}, node + 1, -1, 0, 1, {"_t": f"{x} {y} {z}"})))
        nodes.append(chunk(b"nSHP", packed(node + 1, {}, 1, model, {})))
    return packed(*nodes, chunk(b"LAYR", packed(0, {}, -1)))
