"""The box hunt: an arena of your choice over several seeds, and seeded arenas of 5 to 20 boxes.

    python -m benchmarks.boxes [--original ARENA.csv] [--seeds 10] [--arenas 100] [--first 0] [--order tour]

Exits with status 1 unless the original arena is done within 45 s with exactly 1, 5 and 6 light, and an
independent judge finds no fault in any seeded arena.
"""

import statistics
import sys
import tempfile
from collections import Counter
from pathlib import Path

from benchmarks.common.command import CONFIGS, parser_for
from tests.cli import robocore
from tests.missions.hunt.arenas import faults, random_arena, write_arena


def hunt(world: Path, seed: int, order: str) -> dict:
    arguments = ("--world", world, "--seed", seed, "--do", f"HUNT_BOXES('{order}')", "--for", 1800)
    run = robocore("run", "--config", CONFIGS / "boxes.yaml", *arguments, "--json")
    if run.status > 1:
        sys.exit(run.stderr)
    return run.json


def original(world: Path, seeds: int, order: str) -> bool:
    runs = [hunt(world, seed, order) for seed in range(seeds)]
    times = [run["time_s"] for run in runs]
    right = sum(
        run["result"]["light"] == [1, 5, 6]
        and run["truth"]["touched"] == list(range(9))
        and not run["truth"]["collisions"]
        for run in runs
    )
    print(
        f"original arena, {order}: {right} of {seeds} right; "
        f"{min(times):.1f} to {max(times):.1f} s, median {statistics.median(times):.1f} s",
        flush=True,
    )
    return right == seeds and max(times) <= 45


def seeded(seeds: range, order: str) -> bool:
    totals: Counter[str] = Counter()
    seconds, good = 0.0, 0
    with tempfile.TemporaryDirectory() as folder:
        for seed in seeds:
            boxes = random_arena(seed)
            run = hunt(write_arena(Path(folder, "arena.csv"), boxes), seed, order)
            wrong = faults(boxes, run) + [run["reason"]] * (run["outcome"] != "succeeded")
            if wrong:
                print(f"arena {seed}, {len(boxes)} boxes: {'; '.join(wrong)}", flush=True)
            totals.update(
                {kind: len(run["result"][kind]) for kind in ("light", "heavy", "undecided", "unreachable")}
            )
            totals["boxes"] += len(boxes)
            seconds, good = seconds + run["time_s"], good + (not wrong)
    counts = ", ".join(f"{count} {kind}" for kind, count in totals.items())
    print(f"{good} of {len(seeds)} arenas without a fault, {order}: {counts}; {seconds:.0f} s in all")
    return good == len(seeds)


def main() -> int:
    parser = parser_for(__doc__)
    parser.add_argument("--original", type=Path)
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--arenas", type=int, default=100)
    parser.add_argument("--first", type=int, default=0)
    parser.add_argument("--order", choices=("tour", "nearest"), default="tour")
    options = parser.parse_args()
    passed = [original(options.original, options.seeds, options.order)] if options.original else []
    if options.arenas:
        passed.append(seeded(range(options.first, options.first + options.arenas), options.order))
    return 0 if all(passed) else 1


if __name__ == "__main__":
    sys.exit(main())
