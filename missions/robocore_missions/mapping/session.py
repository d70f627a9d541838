"""A SLAM map as it is kept: the pose graph with its sweeps, so that a later run can extend it."""

from pathlib import Path

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components

from robocore.errors import InputError, Place
from robocore.files import InputFile
from robocore.files.versions import check_version
from robocore.geometry import ORIGIN, Floats, Pose
from robocore_missions.site.store import Stored, load_file, save_file
from robocore_planners.formats.sweeps import FARTHEST_POSE, check_sweep, is_pose
from robocore_planners.grids.sweep import Sweep
from robocore_planners.slam.graph import EDGE_FIELDS, SIGHTING_FIELDS, SLACK, PoseGraph, Rows
from robocore_planners.slam.keyframes import Keyframes
from robocore_planners.slam.mapper import Slam, SlamOptions
from robocore_planners.slam.surface import surface_of

KIND, VERSION = "pose-graph", 1
_MOST_INFORMATION, _LEAST_SIGMA = 1e15, 1e-6
_LASER_FIELDS = 8
"""A sweep's row: its node, its number of beams, its mount (3), first angle, angle step and greatest range."""


def save_session(path: Path, slam: Slam) -> None:
    graph, sweeps = slam.store.graph, slam.store.sweeps
    lasers = [
        (node, len(each.ranges), *each.mount, each.angle_min, each.angle_step, each.range_max)
        for node, each in sweeps.items()
    ]
    arrays = {
        "nodes": graph.nodes.all,
        "edges": graph.edges.all,
        "sightings": graph.sightings.all,
        "lasers": np.array(lasers, dtype=np.float64).reshape(-1, _LASER_FIELDS),
        "ranges": np.concatenate([np.empty(0, np.float32), *(each.ranges for each in sweeps.values())]),
    }
    save_file(path, Stored({"kind": KIND, "version": VERSION, "start": list(graph.start)}, arrays))


def load_session(path: Path, options: SlamOptions, start: Pose) -> Slam:
    stored, place = load_file(InputFile(path)), Place(str(path))
    if not isinstance(stored.data, dict) or stored.data.get("kind") != KIND:
        raise InputError("this is not a map that SLAM saved; that one is called map.npz", place)
    check_version(stored.data.get("version"), VERSION, place)
    try:
        return Slam(options, start, _keyframes(stored))
    except (ValueError, KeyError, TypeError, OverflowError) as error:
        raise InputError(
            f"the pose graph is damaged ({error}); move it away to start afresh", place
        ) from None


def _keyframes(stored: Stored) -> Keyframes:
    widths = {"nodes": 3, "edges": EDGE_FIELDS, "sightings": SIGHTING_FIELDS, "lasers": _LASER_FIELDS}
    if any(array.dtype.kind != "f" for array in stored.arrays.values()):
        raise ValueError("its tables are not of numbers")
    nodes, edges, sightings, lasers = tables = [stored.arrays[name].astype(np.float64) for name in widths]
    for (name, width), table in zip(widths.items(), tables, strict=True):
        if table.shape[1:] != (width,) or np.isnan(table).any():
            raise ValueError(f"its {name} are not rows of {width} numbers")
    # The kernels index by these unchecked.
    named = np.concatenate([edges[:, :2].ravel(), sightings[:, 0], lasers[:, 0]])
    ranges, counts = stored.arrays["ranges"].astype(np.float64), lasers[:, 1]
    if (
        ((named < 0) | (named >= len(nodes))).any()
        or (counts < 0).any()
        or (counts % 1).any()
        or ranges.shape != (counts.sum(),)
    ):
        raise ValueError("its tables do not belong together")
    start = Pose(*map(float, stored.data["start"]))
    if not (is_pose(start) and _are_possible(nodes, edges, sightings)) or (len(nodes) and not len(lasers)):
        raise ValueError("it holds impossible measurements")
    if not _is_anchored(len(nodes), edges, sightings):
        raise ValueError("a part of it is tied to nothing")
    graph = PoseGraph(start)
    graph.nodes, graph.edges, graph.sightings = Rows(nodes), Rows(edges), Rows(sightings)
    keyframes = Keyframes(graph)
    for row, own in zip(lasers.tolist(), np.split(ranges, np.cumsum(counts, dtype=np.int64)), strict=False):
        sweep = Sweep(0.0, ORIGIN, Pose(*row[2:5]), row[5], row[6], own, row[7])
        check_sweep(sweep)
        keyframes.keep(int(row[0]), sweep, surface_of(sweep))
    return keyframes


def _are_possible(nodes: Floats, edges: Floats, sightings: Floats) -> bool:
    places = np.concatenate([nodes.ravel(), edges[:, 2:5].ravel(), edges[:, SLACK], sightings.ravel()])
    information = edges[:, 5:SLACK].reshape(-1, 3, 3)
    return bool(
        (np.abs(places) <= FARTHEST_POSE).all()
        and (edges[:, SLACK] > 0).all()
        and (sightings[:, -1] >= _LEAST_SIGMA).all()
        and (np.abs(information) <= _MOST_INFORMATION).all()
        and (np.linalg.eigvalsh(information + information.transpose(0, 2, 1)) > 0).all()
    )


def _is_anchored(count: int, edges: Floats, sightings: Floats) -> bool:
    """Whether each node is tied to the first or to a landmark. Otherwise the graph has no one solution."""
    if not count:
        return True
    first, second = edges[:, :2].astype(np.int64).T
    _, parts = connected_components(coo_matrix((np.ones(len(edges)), (first, second)), (count, count)))
    return bool(np.isin(parts, parts[[0, *sightings[:, 0].astype(np.int64)]]).all())
