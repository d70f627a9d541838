"""Grid search beside pyastar2d, on uniform grids and on inflated cost maps.

    python -m benchmarks.movingai [FOLDER] [--all]

Both solve a seeded sample of each Moving AI scenario in the folder, and of some ROS maps, in turns. `batch`
is `priced_paths` for the whole sample, preparation included; `single` is `astar`, afresh for each problem.
pyastar2d solves an easier problem: it cuts corners, and its diagonals cost 1. `--all` also gives every
problem to `robocore plan path --scen`. Exits with status 1 on a dearer way or a missed target.
"""

import json
import subprocess
import sys
import time
from pathlib import Path
from statistics import geometric_mean

import numpy as np
import pyastar2d
from scipy import ndimage
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from benchmarks.common.command import DATA, parser_for
from robocore.files import InputFile
from robocore_planners.formats.movingai import read_movingai_map
from robocore_planners.formats.rosmap import read_ros_map
from robocore_planners.grids.clearance import clearance_map
from robocore_planners.grids.costmap import Inflation, cost_map
from robocore_planners.search.batch import priced_paths
from robocore_planners.search.paths import astar, path_length

TOLERANCE = 0.01
UNIFORM_TARGET, INFLATED_TARGET = 5.0, 1.0
UNIFORM_SAMPLE, INFLATED_SAMPLE, CHECKED, ROUNDS = 100, 30, 3, 3
IN_CELLS = Inflation(0, 1.5, 5)
"""Nothing more is blocked, so that a scenario's problems can still be solved."""
IN_METRES = Inflation(0.25, 0.4, 0.8)
ROBOCORE = Path(sys.executable).with_name("robocore")
ROS_MAPS = ["willow/willow-2010-02-18-0.10.yaml", "depot/depot.yaml", "stata_basement/stata_basement.yaml"]


def read_problems(scenario: Path) -> tuple[Path, list, list[float]]:
    """The map, each problem's ends and the published lengths, read without the product."""
    rows = [line.split("\t") for line in scenario.read_text().splitlines()[1:] if line.strip()]
    ends = [((int(row[5]), int(row[4])), (int(row[7]), int(row[6]))) for row in rows]
    return scenario.with_name(Path(rows[0][1]).name), ends, [float(row[8]) for row in rows]


def sample(count: int, size: int) -> np.ndarray:
    return np.random.default_rng(0).permutation(count)[:size]


def joined_ends(cost: np.ndarray) -> list:
    """Seeded pairs of cells in the largest open region."""
    regions, _ = ndimage.label(np.isfinite(cost))
    cells = np.argwhere(regions == np.bincount(regions.ravel())[1:].argmax() + 1)
    pairs = np.random.default_rng(0).choice(cells, (INFLATED_SAMPLE, 2)).tolist()
    return [(tuple(start), tuple(goal)) for start, goal in pairs]


def race(name: str, cost: np.ndarray, ends: list) -> tuple[float, float]:
    """How many times faster than the peer a batch is, and a single query, by the best of a few rounds."""

    def batch() -> None:
        for _ in priced_paths(cost, ends):
            pass

    def single() -> None:
        for start, goal in ends:
            astar(cost, start, goal)

    def peer() -> None:
        for start, goal in ends:
            pyastar2d.astar_path(cost, start, goal, allow_diagonal=True)

    def milliseconds(solve) -> float:
        began = time.process_time()
        solve()
        return 1000 * (time.process_time() - began) / len(ends)

    ours, afresh, theirs = np.min([list(map(milliseconds, (batch, single, peer))) for _ in range(ROUNDS)], 0)
    ratios = theirs / ours, theirs / afresh
    print(f"{name:30}{ours:9.3f}{afresh:9.3f}{theirs:11.3f}{ratios[0]:9.1f}x{ratios[1]:9.1f}x", flush=True)
    return ratios


def heading(title: str) -> None:
    print(f"\n{title + ', ms a problem':30}    batch   single  pyastar2d     batch    single")


def dearer_than_dijkstra(cost: np.ndarray, ends: list) -> int:
    """How many of our ways differ in price from scipy's."""
    padded = np.pad(cost.astype(float), 1, constant_values=np.inf)
    flat, width = padded.ravel(), padded.shape[1]
    cells, edges = np.flatnonzero(np.isfinite(flat)), []
    for down, right in ((0, 1), (1, -1), (1, 0), (1, 1)):
        step = down * width + right
        legal = cells[np.isfinite(flat[cells + step] + flat[cells + right] + flat[cells + down * width])]
        edges.append((np.hypot(down, right) * (flat[legal] + flat[legal + step]) / 2, legal, legal + step))
    prices, sources, targets = map(np.concatenate, zip(*edges, strict=True))
    graph, wrong = csr_array((prices, (sources, targets)), shape=(flat.size, flat.size)), 0
    for start, goal in ends:
        way = astar(cost, start, goal) + 1
        under = padded[tuple(way.T)]
        price = np.hypot(*np.diff(way, axis=0).T) @ (under[1:] + under[:-1]) / 2
        first, last = ((row + 1) * width + column + 1 for row, column in (start, goal))
        wrong += not np.isclose(price, dijkstra(graph, directed=False, indices=first)[last], rtol=1e-9)
    return wrong


def compare_uniform(scenarios: list[Path]) -> bool:
    heading("Uniform")
    ratios, wrong = [], 0
    for map_file, ends, lengths in map(read_problems, scenarios):
        cost = np.where(read_movingai_map(InputFile(map_file)).solid(), np.float32(np.inf), np.float32(1))
        chosen = sample(len(ends), UNIFORM_SAMPLE)
        ratios.append(race(map_file.stem, cost, [ends[index] for index in chosen]))
        wrong += sum(abs(path_length(astar(cost, *ends[i])) - lengths[i]) > TOLERANCE for i in chosen)
    batch, single = map(geometric_mean, zip(*ratios, strict=True))
    print(f"{f'geometric mean (target {UNIFORM_TARGET:g}x)':59}{batch:9.1f}x{single:9.1f}x")
    print(f"{wrong} of the sampled lengths differ from the published ones")
    return min(batch, single) >= UNIFORM_TARGET and not wrong


def compare_inflated(scenarios: list[Path]) -> bool:
    heading("Inflated")
    cases = []
    for map_file, ends, _ in map(read_problems, scenarios):
        cost = cost_map(clearance_map(read_movingai_map(InputFile(map_file))), IN_CELLS)
        cases.append((map_file.stem, cost, [ends[index] for index in sample(len(ends), INFLATED_SAMPLE)]))
    for path in (DATA / "rosmaps" / name for name in ROS_MAPS):
        if path.exists():
            cost = cost_map(clearance_map(read_ros_map(InputFile(path))), IN_METRES)
            cases.append((path.parent.name, cost, joined_ends(cost)))
        else:
            print(f"{path.parent.name:30}left out: there is no {path}")
    batch, single = np.min([race(*case) for case in cases], axis=0)
    print(f"{f'worst map (target {INFLATED_TARGET:g}x)':59}{batch:9.1f}x{single:9.1f}x")
    wrong = sum(dearer_than_dijkstra(cost, ends[:CHECKED]) for _, cost, ends in cases)
    print(f"{wrong} of {CHECKED * len(cases)} prices differ from those of scipy's Dijkstra")
    return min(batch, single) >= INFLATED_TARGET and not wrong


def check(scenario: Path) -> tuple[int, int]:
    """How many of the command's lengths match, of how many."""
    map_file, _, lengths = read_problems(scenario)
    command = [ROBOCORE, "plan", "path", map_file, "--scen", scenario, "--json"]
    finished = subprocess.run(command, stdout=subprocess.PIPE, check=False)
    if finished.returncode:
        print(f"{map_file.stem:30} failed with status {finished.returncode}")
        return 0, len(lengths)
    result = json.loads(finished.stdout)
    gaps = [abs(ours - published) for ours, published in zip(result["lengths"], lengths, strict=True)]
    matched, seconds = sum(gap <= TOLERANCE for gap in gaps), result["search_s"]
    print(
        f"{map_file.stem:30} {matched:5} of {len(gaps):5}  largest gap {max(gaps):.4f}"
        f"  {seconds:6.3f} s  {1000 * seconds / len(gaps):6.3f} ms a problem",
        flush=True,
    )
    return matched, len(gaps)


def check_all(scenarios: list[Path]) -> bool:
    print()
    matched, total = map(sum, zip(*map(check, scenarios), strict=True))
    print(f"{matched:,} of {total:,} lengths are within {TOLERANCE}")
    return matched == total


def main() -> int:
    parser = parser_for(__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=DATA / "movingai")
    parser.add_argument("--all", action="store_true", help="also check every published length")
    options = parser.parse_args()
    scenarios = sorted(options.folder.glob("*.scen"))
    if not scenarios:
        parser.error(f"there is no .scen file in {options.folder}")
    met = [compare_uniform(scenarios), compare_inflated(scenarios), not options.all or check_all(scenarios)]
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
