"""The BARN challenge's static worlds, driven with configs/barn.yaml and scored by the challenge's rules.

    python -m benchmarks.barn [--follower mppi] [--every 1] [--mirrored] [--seed 0] [--set KEY=VALUE]

By default each follower drives every fourth world. `--every 1` drives all.
Exits with status 1 if MPPI collides, succeeds in under 97% or scores under 0.47.
"""

import csv
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.common.command import DATA, NO_DATA, parser_for
from benchmarks.common.runs import assemble, run_plan
from robocore.config.layers import Override, parse_override
from robocore.geometry import Floats
from robocore.logs import configure_logging

WORLDS = DATA / "barn"
START, GOAL = (-2.25, 3.0), (-2.25, 13.0)
STARTED_BEYOND, ARRIVED_WITHIN, TIME_LIMIT = 0.1, 1.0, 100.0
LEAST_SUCCESS, LEAST_SCORE = 0.97, 0.47
FOLLOWERS = ("mppi", "band", "vfh")


class Result(NamedTuple):
    seconds: float | None
    """On the challenge's clock, or None for a failure."""
    score: float
    collided: bool
    reason: str


def judge(truth: Floats, collided: bool, optimal: float, reason: str = "") -> Result:
    """`truth` (n, 4) is t, x, y and theta. Unlike in the challenge, a collision after the goal counts too."""
    started = truth[np.hypot(*(truth[:, 1:3] - START).T) >= STARTED_BEYOND, 0]
    arrived = truth[np.hypot(*(truth[:, 1:3] - GOAL).T) <= ARRIVED_WITHIN, 0]
    if collided or not len(arrived) or (seconds := float(arrived[0] - started[0])) >= TIME_LIMIT:
        return Result(None, 0.0, collided, "collided" if collided else reason or "too late, or not there")
    return Result(seconds, optimal / min(max(seconds, 2 * optimal), 8 * optimal), False, "")


def drive(world: Path, optimal: float, overrides: Sequence[Override], out: Path) -> Result:
    assembly = assemble("barn.yaml", {"sim.world": {"file": world}}, overrides, out)
    summary = run_plan(assembly, "NAVIGATE({}, {})".format(*GOAL))
    truth = np.loadtxt(out / "truth.csv", delimiter=",", skiprows=1, ndmin=2)
    return judge(truth, summary["truth"]["collisions"] > 0, optimal, summary["reason"])


def mirror(world: Path, folder: Path) -> Path:
    """A copy with left and right exchanged about the line from start to goal."""
    discs = np.loadtxt(world, delimiter=",", skiprows=1)
    discs[:, 0] = 2 * START[0] - discs[:, 0]
    np.savetxt(folder / world.name, discs, "%.4f", ",", header="x,y,radius", comments="")
    return folder / world.name


def report(follower: str, results: dict[str, Result], processor: float) -> bool:
    """Print a row, and the runs that fell short. Gives whether the target is met."""
    times = [each.seconds for each in results.values() if each.seconds is not None]
    collisions = sum(each.collided for each in results.values())
    success, score = len(times) / len(results), float(np.mean([each.score for each in results.values()]))
    mean, worst = np.mean(times or np.nan), max(times, default=np.nan)
    print(
        f"{follower:8} {len(results):6} {success:7.0%} {collisions:10} {score:6.3f}"
        f" {mean:7.1f} {worst:8.1f} {processor / len(results):12.2f}",
        flush=True,
    )
    for name, each in results.items():
        if each.seconds is None or (follower == "mppi" and each.score < 0.5):
            print(f"  {name}: {each.reason or f'{each.seconds:.1f} s, score {each.score:.3f}'}")
    return not collisions and success >= LEAST_SUCCESS and score >= LEAST_SCORE


def main() -> int:
    parser = parser_for(__doc__)
    parser.add_argument("--follower", choices=FOLLOWERS, action="append", help="by default all")
    parser.add_argument(
        "--every", type=int, default=4, choices=range(1, 101), metavar="N", help="take every Nth world"
    )
    parser.add_argument("--mirrored", action="store_true", help="exchange left and right in each world")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--set", action="append", default=[], type=parse_override, metavar="KEY=VALUE")
    parser.add_argument("--out", type=Path, help="where to keep each run's files")
    options = parser.parse_args()
    if not WORLDS.is_dir():
        parser.error(NO_DATA)
    with (WORLDS / "index.csv").open() as file:
        index = list(csv.DictReader(file))
    configure_logging("error")
    print("follower worlds success collisions  score  mean s  worst s  processor s")
    missed = False
    with tempfile.TemporaryDirectory() as scratch:
        for follower in options.follower or FOLLOWERS:
            flags = {"navigation.follower": follower, "seed": options.seed}
            overrides = options.set + [
                Override(key, value, "the command line") for key, value in flags.items()
            ]
            results, began = {}, time.process_time()
            for row in index[:: options.every]:
                world = WORLDS / row["file"]
                world = mirror(world, Path(scratch)) if options.mirrored else world
                out = (options.out or Path(scratch)) / f"{follower}-{world.stem}"
                results[world.stem] = drive(world, float(row["optimal_time_s"]), overrides, out)
            missed |= not report(follower, results, time.process_time() - began) and follower == "mppi"
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
