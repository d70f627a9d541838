"""The `auto` assembly planner beside CP-SAT, and on a large model.

    python -m benchmarks.assembly [--only known random large] [--model FILE] [--shapes 100] [--first 0]

Exits with status 1 if `auto` misses an optimum, is slower than CP-SAT on a known shape, or needs over a
minute or 1 GB for the large model. Times include building each solver's model, and leave out imports.
"""

import resource
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TypeVar

import numpy as np

from benchmarks.common.command import DATA, parser_for
from robocore.files import InputFile
from robocore_missions.building.models import read_model
from robocore_planners.construction.assembly import plan_assembly, plan_with_bound
from robocore_planners.construction.support import with_supports
from tests.planners.construction import cpsat
from tests.planners.construction.checker import recount
from tests.planners.construction.random_shapes import random_shape
from tests.planners.construction.shapes import OPTIMA

T = TypeVar("T")
PARTS = ("known", "random", "large")
SEEDS, MAX_SECONDS, MAX_MB = 20, 60, 1000


def timed(work: Callable[[], T]) -> tuple[T, float]:
    began = time.perf_counter()
    return work(), time.perf_counter() - began


def known() -> bool:
    print(f"{'shape':14} optimum  reached  auto, slowest seed  CP-SAT, default workers  CP-SAT, one worker")
    passed = True
    for name, (cells, optimum) in OPTIMA.items():
        runs = [timed(partial(plan_assembly, cells, seed=seed)) for seed in range(SEEDS)]
        reached = sum(diagram.proved and recount(cells, diagram.blocks)[0] == optimum for diagram, _ in runs)
        slowest = max(seconds for _, seconds in runs)
        (many, many_s), (one, one_s) = (timed(partial(cpsat.solve, cells, workers=count)) for count in (0, 1))
        print(f"{name:14} {optimum:7} {reached:5}/{SEEDS} {slowest:17.3f} s {many_s:22.3f} s {one_s:17.3f} s")
        passed &= reached == SEEDS and many == one == (optimum, True) and slowest <= min(many_s, one_s)
    return passed


def random(numbers: range) -> bool:
    equal = proved = 0
    ours, theirs = [], []
    for number in numbers:
        family, cells = random_shape(number)
        diagram, seconds = timed(partial(plan_assembly, cells))
        answer, their_seconds = timed(partial(cpsat.solve, cells, workers=1))
        cost = recount(cells, diagram.blocks)[0]
        if answer != (cost, True):
            print(f"shape {number}, {family} of {len(cells)} cells: auto {cost}, CP-SAT {answer}")
        equal, proved = equal + (answer == (cost, True)), proved + diagram.proved
        ours.append(seconds)
        theirs.append(their_seconds)
    print(f"{len(numbers)} random shapes: {equal} equal CP-SAT's optimum, {proved} proved by auto itself")
    for name, times in (("auto", ours), ("CP-SAT, one worker", theirs)):
        print(f"  {name}: median {np.median(times):.3f} s, most {max(times):.2f} s, sum {sum(times):.1f} s")
    return equal == len(numbers)


def large(path: Path) -> bool:
    """The smaller models are the whole one resampled, so that they keep its shape."""
    whole = read_model(InputFile(path))
    solid = np.zeros(whole.max(axis=0) + 1, dtype=bool)
    solid[tuple(whole.T)] = True
    print(f"{path.name}\nshare   cells   added    cost   bound  seconds  peak MB")
    for share in (0.1, 0.3, 1.0):
        picks = [np.linspace(0, n - 1, round(n * share ** (1 / 3))).round().astype(int) for n in solid.shape]
        model = np.argwhere(solid[np.ix_(*picks)])
        cells, propping = timed(partial(with_supports, model - model.min(axis=0)))
        (diagram, bound), planning = timed(partial(plan_with_bound, cells))
        cost, seconds = recount(cells, diagram.blocks)[0], propping + planning
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        added = len(cells) - len(model)
        print(f"{share:5} {len(model):7} {added:7} {cost:7} {bound:7} {seconds:8.2f} {peak:8.0f}")
    return seconds < MAX_SECONDS and peak < MAX_MB


def main() -> int:
    parser = parser_for(__doc__)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--model", type=Path, default=DATA / "vox/monu9.vox")
    parser.add_argument("--shapes", type=int, default=100)
    parser.add_argument("--first", type=int, default=0, help="the number of the first random shape")
    args = parser.parse_args()
    # The large model goes first, so that the peak of memory is not CP-SAT's.
    parts = {
        "large": partial(large, args.model),
        "known": known,
        "random": partial(random, range(args.first, args.first + args.shapes)),
    }
    results = [run() for name, run in parts.items() if name in args.only]
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
