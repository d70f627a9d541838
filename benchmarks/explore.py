"""EXPLORE from seeded starts on ROS maps, with odometry that drifts 2 degrees a metre.

    python -m benchmarks.explore [MAP.yaml ...] [--starts 3] [--seed 0]

`seen` is the share of the reachable free space that the laser truly saw, and `mapped` the share that the
saved map marks free in the right place. Exits with status 1 if any run sees less than 98%, collides, or ends
more than 0.2 m from its true start.
"""

import math
import sys
from pathlib import Path

import numpy as np

from benchmarks.common.command import NO_DATA, parser_for
from benchmarks.common.maps import largest_part, public_maps
from benchmarks.common.runs import assemble, is_clean, run_plan
from robocore.files import InputFile
from robocore.geometry import FREE, Grid, Pose
from robocore.logs import configure_logging
from robocore_planners.formats.rosmap import read_ros_map
from robocore_planners.grids.clearance import clearance_map
from robocore_sim.coverage import Coverage
from robocore_sim.simulation import Simulation

BUILDINGS = ["depot", "columbia", "stata_basement"]
CLEAR = 0.5
MIN_SEEN, MAX_MISS_M = 0.98, 0.2


def pick_start(world: Path, seed: int) -> Pose:
    """Anywhere in the largest roomy part of the map."""
    grid, random = read_ros_map(InputFile(world)), np.random.default_rng(seed)
    cells = np.argwhere(largest_part(clearance_map(grid) >= CLEAR))
    x, y = grid.centres(cells[random.integers(len(cells), size=1)])[0].tolist()
    return Pose(round(x, 2), round(y, 2), round(random.uniform(-math.pi, math.pi), 2))


def mapped_share(built: Grid, coverage: Coverage) -> float:
    places = np.floor(built.to_grid(coverage.grid.centres(np.argwhere(coverage.reachable)))).astype(int)
    columns, rows = places[((places >= 0) & (places < built.cells.shape[::-1])).all(axis=1)].T
    return int(np.count_nonzero(built.cells[rows, columns] == FREE)) / len(places)


def explore(world: Path, seed: int, out: Path) -> bool:
    """Prints one row, and says whether the run passed."""
    start = pick_start(world, seed)
    flags = {"sim.world": {"file": world, "shapes": []}, "start": start, "seed": seed}
    assembly = assemble("explore.yaml", flags, out=out)
    summary = run_plan(assembly, "EXPLORE()")
    truth, coverage = summary["truth"], assembly.service(Simulation).coverage
    assert coverage
    mapped = mapped_share(read_ros_map(InputFile(out / "map.yaml")), coverage)
    miss = start.distance(Pose(*truth["pose"]))
    print(
        f"{world.parent.name:16} {seed:4} {','.join(f'{each:g}' for each in start):20}"
        f" {truth['coverage']:7.2%} {mapped:7.2%} {truth['collisions']:10} {miss:6.3f}"
        f" {len(summary['result'].get('unreached', [])):9} {truth['distance_m']:8.0f}"
        f" {summary['time_s']:6.0f} {summary['wall_s']:6.1f}",
        flush=True,
    )
    if not (passed := is_clean(summary) and truth["coverage"] >= MIN_SEEN and miss <= MAX_MISS_M):
        print(f"  missed ({summary['reason']}): see {out}/run.png", flush=True)
    return bool(passed)


def main() -> int:
    parser = parser_for(__doc__)
    parser.add_argument("maps", nargs="*", type=Path)
    parser.add_argument("--starts", type=int, default=3)
    parser.add_argument("--seed", type=int, default=0, help="that of the first start")
    parser.add_argument("--out", type=Path, default=Path("out/explore"), help="where each run's files go")
    options = parser.parse_args()
    if not (worlds := options.maps or public_maps(BUILDINGS)):
        parser.error(f"name some ROS maps: {NO_DATA}")
    configure_logging("error")
    print(f"{'map':16} seed {'start':20}    seen  mapped collisions home m unreached driven m time s wall s")
    passed = [
        explore(world.resolve(), seed, options.out / f"{world.parent.name}-{seed}")
        for world in worlds
        for seed in range(options.seed, options.seed + options.starts)
    ]
    return 0 if all(passed) else 1


if __name__ == "__main__":
    sys.exit(main())
