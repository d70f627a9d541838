"""NAVIGATE between seeded pairs of poses on ROS maps, with and without boxes that the robot's map lacks.

    python benchmarks/navigation.py [MAP.yaml ...] [--pairs 20] [--seed 0] [--follower band]

The robot is that of configs/navigate.yaml: it localises by laser, on odometry that drifts.
Pairs and boxes are chosen with scipy alone, so that the planner has no say in what it is tried on.
Exits with status 1 if any trip misses its goal by 0.15 m or 10 degrees, or collides.
"""

import argparse
import math
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage, sparse

from robocore import runner
from robocore.assembly import Assembly
from robocore.config.layers import Override, read_config
from robocore.errors import Place
from robocore.files import InputFile
from robocore.geometry import Grid, Pose, wrap
from robocore.logs import configure_logging
from robocore_planners.formats.rosmap import read_ros_map

ROOT = Path(__file__).resolve().parent.parent
BUILDINGS = ["willow", "stata_basement", "columbia", "gdc_3ne", "depot"]
CLEAR = 0.5
MAX_MISS_M, MAX_MISS_DEG = 0.15, 10.0


class Trial(NamedTuple):
    world: Path
    seed: int
    start: Pose
    goal: Pose
    boxes: list[dict[str, Any]]


class Result(NamedTuple):
    summary: dict[str, Any]
    miss_m: float
    miss_deg: float

    @property
    def passed(self) -> bool:
        clean = self.summary["outcome"] == "succeeded" and not self.summary["truth"]["collisions"]
        return clean and self.miss_m <= MAX_MISS_M and self.miss_deg <= MAX_MISS_DEG


def trials(world: Path, pairs: int, seed: int, boxes: int) -> Iterator[Trial]:
    grid = read_ros_map(InputFile(world))
    room = (ndimage.distance_transform_edt(np.pad(~grid.solid(), 1))[1:-1, 1:-1] - 0.5) * grid.resolution
    regions = ndimage.label(room >= CLEAR)[0]
    roomy = regions == 1 + np.bincount(regions.ravel())[1:].argmax()
    cells = np.argwhere(roomy)
    for number in range(pairs):
        random = np.random.default_rng([seed, number])
        ends = cells[random.choice(len(cells), 2)]
        while np.hypot(*(ends[0] - ends[1])) * grid.resolution < 4:
            ends = cells[random.choice(len(cells), 2)]
        start, goal = (
            Pose(*point, random.uniform(-math.pi, math.pi)) for point in grid.centres(ends).tolist()
        )
        yield Trial(world, seed * 1000 + number, start, goal, _boxes(grid, roomy, room, ends, boxes, random))


def _boxes(
    grid: Grid, roomy: NDArray[Any], room: NDArray[Any], ends: NDArray[Any], count: int, random: Any
) -> list[dict[str, Any]]:
    """Boxes on the way, each kept only if a way with the same room on both sides still joins the ends."""
    placed: list[dict[str, Any]] = []
    way = _way(roomy, room, ends) if count else ends
    cells = np.argwhere(roomy)
    centres = grid.centres(cells)
    for _ in range(10 * count):
        box = Pose(*grid.centres(way[random.integers(len(way), size=1)])[0], random.uniform(0, math.pi))
        size = random.uniform(0.3, 0.9, 2)
        outside = np.maximum(np.abs(box.inverse().transform(centres)) - size / 2, 0)
        left = roomy.copy()
        left[tuple(cells[np.hypot(*outside.T) < CLEAR].T)] = False
        first, second = ndimage.label(left)[0][tuple(ends.T)]
        if first and first == second:
            roomy = left
            placed.append({"box": [box.x, box.y, *size.tolist()], "theta": box.theta, "mapped": False})
        if len(placed) == count:
            break
    return placed


def _way(roomy: NDArray[Any], room: NDArray[Any], ends: NDArray[Any]) -> NDArray[Any]:
    """The cells of a short way that keeps off the walls, as a robot would."""
    cells = np.argwhere(roomy)
    number = np.full(np.add(roomy.shape, 2), -1)
    number[tuple(cells.T + 1)] = np.arange(len(cells))
    price = 1 + 3 * np.clip(1 - room[tuple(cells.T)], 0, 1)
    sources, targets, costs = [], [], []
    for step in ((0, 1), (1, 0), (1, 1), (1, -1)):
        neighbour = number[tuple((cells + 1 + step).T)]
        sources.append(np.flatnonzero(neighbour >= 0))
        targets.append(neighbour[neighbour >= 0])
        costs.append(math.hypot(*step) * price[neighbour >= 0])
    edges = np.concatenate(costs), (np.concatenate(sources), np.concatenate(targets))
    first, last = number[tuple(ends.T + 1)]
    graph = sparse.csr_array(edges, shape=(len(cells), len(cells)))
    before = sparse.csgraph.dijkstra(graph, directed=False, indices=first, return_predecessors=True)[1]
    way = [last]
    while way[-1] != first:
        way.append(before[way[-1]])
    return cells[way]


def public_maps() -> list[Path]:
    folder = ROOT.parent / "shared/data/rosmaps"
    return [path for name in BUILDINGS for path in sorted((folder / name).glob("*.yaml"))]


def assemble(trial: Trial, more: Sequence[Override] = (), out: Path | None = None) -> Assembly:
    flags = {
        "sim.world": {"file": trial.world, "shapes": trial.boxes},
        "start": trial.start,
        "seed": trial.seed,
    }
    overrides = [Override(key, value, "the trial") for key, value in flags.items()]
    return Assembly(read_config(ROOT / "configs/navigate.yaml", [*overrides, *more]), out=out)


def drive(trial: Trial, out: Path | None = None, follower: str = "vfh") -> Result:
    assembly = assemble(trial, [Override("navigation.follower", follower, "--follower")], out)
    assembly.load_plan("NAVIGATE({!r}, {!r}, {!r})".format(*trial.goal), Place("the trial"))
    summary = runner.run(assembly)
    end = Pose(*summary["truth"]["pose"])
    return Result(summary, end.distance(trial.goal), abs(math.degrees(wrap(end.theta - trial.goal.theta))))


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("maps", nargs="*", type=Path)
    parser.add_argument("--pairs", type=int, default=20)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--follower", default="vfh", help="as navigation.follower")
    parser.add_argument("--failures", type=Path, default=Path("out/sweep"), help="where to draw failed trips")
    options = parser.parse_args()
    if not (worlds := options.maps or public_maps()):
        parser.error("name some ROS maps: the reference data in ../shared is absent")
    configure_logging("error")
    failed = 0
    print(f"{'map':16} boxes passed collisions recoveries worst m worst deg     km")
    for world in worlds:
        for boxes in (0, 3):
            chosen = list(trials(world, options.pairs, options.seed, boxes))
            results = [drive(trial, follower=options.follower) for trial in chosen]
            print(
                f"{world.parent.name:16} {sum(len(trial.boxes) for trial in chosen):5}"
                f" {sum(result.passed for result in results):3}/{len(results):<2}"
                f" {sum(result.summary['truth']['collisions'] for result in results):10}"
                f" {sum(result.summary['result'].get('recoveries', 0) for result in results):10}"
                f" {max(result.miss_m for result in results):7.3f}"
                f" {max(result.miss_deg for result in results):9.1f}"
                f" {sum(result.summary['distance_m'] for result in results) / 1000:6.2f}",
                flush=True,
            )
            for trial, result in zip(chosen, results, strict=True):
                if not result.passed:
                    failed += 1
                    out = options.failures / f"{world.parent.name}-{trial.seed}-{boxes}"
                    print(
                        f"  {drive(trial, out, options.follower).summary['reason']}: see {out}/run.png",
                        flush=True,
                    )
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
