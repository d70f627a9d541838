"""MAZE on the contest's labs, on micromouse mazes, and on random labs over a bad link.

    python -m benchmarks.maze [labs] [mazes] [random] [--seeds 10] [--seed 0]

`labs` and `mazes` run the whole controller. A lab is judged by the contest's own key, and a micromouse maze
by one made here from its text. `random` wires the agent straight to the contest's rules. A run passes if
its map equals the key, its tour is valid and has the key's length, nothing collided, and it ends in the start
cell. Exits with status 1 if any run fails, or the C4 lab's median is over 2,600 cycles.
"""

import csv
import statistics
import sys
import tempfile
from pathlib import Path

from benchmarks.common.command import DATA, parser_for
from benchmarks.common.runs import assemble, run_plan
from robocore.logs import configure_logging
from robocore_missions.maze.scribe import Scribe
from robocore_planners.formats.maze import Maze, Target
from tests.planners.maze.rig import best_tour, drive, faults, marks_in, random_maze, tour_length, true_marks

MOST_C4_CYCLES = 2600
LINKS = {
    "clean": {},
    "2% lost": {"loss": 0.02},
    "2% lost, 30% late": {"loss": 0.02, "late": 0.3},
    "all late": {"late": 1.0},
}
Trial = tuple[int, list[str]]
"""Its cycles, and what was wrong with it."""


def run(world: Path, seed: int, start: tuple[float, float], key: str | dict, length: float) -> Trial:
    """`key` is the map's exact text, or its marks."""
    # With no `out`, which spares a picture of each run.
    assembly = assemble("maze.yaml", {"sim.world.file": world, "seed": seed})
    with tempfile.TemporaryDirectory() as out:
        scribe = assembly.service(Scribe)
        scribe.map_file, scribe.path_file = Path(out, "maze.map"), Path(out, "maze.path")
        summary = run_plan(assembly, "MAZE()")
        drawn, path = scribe.map_file.read_text(), scribe.path_file.read_text()
    truth, marks = summary["truth"], marks_in(key) if isinstance(key, str) else key
    checks = {
        summary["reason"]: summary["outcome"] == "succeeded",
        "map": drawn == key if isinstance(key, str) else marks_in(drawn) == key,
        "tour": tour_length(path, marks) == length,
        "collision": truth["collisions"] == 0,
        "not home": max(abs(truth["pose"][k] - start[k]) for k in (0, 1)) < 0.5,
        "end LED": truth["finished"] and truth["cycles"] == summary["result"].get("cycles"),
    }
    return truth["cycles"], [f"seed {seed}: {name}" for name, right in checks.items() if not right]


def report(name: str, trials: list[Trial]) -> bool:
    cycles, wrong = [count for count, _ in trials], [fault for _, found in trials for fault in found]
    passed = f"{sum(not found for _, found in trials)}/{len(trials)}"
    figures = f"{statistics.median(cycles):7.0f} {min(cycles):6} {max(cycles):6}"
    print(f"{name:28} {passed:>7} {figures}  {'; '.join(wrong)}", flush=True)
    return not wrong


def labs(seeds: range) -> bool:
    folder, passed = DATA / "ciberrato", True
    for lab in csv.DictReader((folder / "index.csv").read_text().splitlines()):
        if lab["reference"]:
            key = "".join((folder / lab["reference"]).read_text().splitlines(keepends=True)[:27])
            start, length = (float(lab["start_x"]), float(lab["start_y"])), float(lab["best_tour"] or 0)
            trials = [run(folder / lab["file"], seed, start, key, length) for seed in seeds]
            passed &= report(lab["file"].removesuffix(".xml"), trials)
            if lab["file"] == "rmi-2122/C4-lab.xml":
                passed &= statistics.median(cycles for cycles, _ in trials) <= MOST_C4_CYCLES
    return passed


def read_drawing(file: Path) -> Maze:
    """Apart from the simulator's reader, so that a fault in that cannot hide in the key."""
    lines = file.read_text().strip().splitlines()[::-1]
    marks = {(x, y): mark for y, line in enumerate(lines) for x, mark in enumerate(line[::2])}
    walls = frozenset(place for place, mark in marks.items() if mark in "|-")
    targets = [Target(*place) for letter in "SG" for place, mark in marks.items() if mark == letter]
    return Maze(len(lines[0]) // 4, len(lines) // 2, walls, tuple(targets))


def mazes(seeds: range) -> bool:
    passed = True
    for file in sorted((DATA / "mazes").rglob("*.txt")):
        maze = read_drawing(file)
        passed &= report(
            file.stem, [run(file, seeds[0], maze.start.point, true_marks(maze), best_tour(maze))]
        )
    return passed


def random(seeds: range) -> bool:
    passed = True
    for number, (name, link) in enumerate(LINKS.items()):
        trials = []
        for seed in (10_000 * (number + 1) + 3 * seed + k for seed in seeds for k in range(3)):
            mouse, contest = drive(random_maze(seed), seed, limit=5000, **link)
            trials.append((contest.cycle, [f"seed {seed}: {fault}" for fault in faults(mouse, contest)]))
        passed &= report(f"random, {name}", trials)
    return passed


def main() -> int:
    parts = {part.__name__: part for part in (labs, mazes, random)}
    parser = parser_for(__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)}; all by default")
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--seed", type=int, default=0, help="the first")
    options = parser.parse_args()
    if options.seeds < 1 or not set(options.parts) <= set(parts):
        parser.error(f"the parts are {', '.join(parts)}, and there must be a seed")
    configure_logging("error")
    seeds = range(options.seed, options.seed + options.seeds)
    print(f"{'cycles':28} {'passed':>7} {'median':>7} {'least':>6} {'most':>6}")
    results = [parts[name](seeds) for name in options.parts or parts]
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
