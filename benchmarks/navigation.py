"""NAVIGATE between seeded pairs of poses on ROS maps, with and without boxes that the robot's map lacks.

    python -m benchmarks.navigation [MAP.yaml ...] [--pairs 20] [--seed 0] [--follower band]

The robot is that of configs/navigate.yaml: it localises by laser, on odometry that drifts.
Pairs and boxes are chosen with scipy alone, so that the planner has no say in what it is tried on.
Exits with status 1 if any trip misses its goal by 0.15 m or 10 degrees, or collides.
"""

import sys
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks.common.command import NO_DATA, parser_for
from benchmarks.common.maps import public_maps
from benchmarks.common.runs import Miss, is_clean, miss_between, run_plan
from benchmarks.common.trips import Trial, trials
from robocore.config.layers import Override
from robocore.geometry import Pose
from robocore.logs import configure_logging


class Result(NamedTuple):
    summary: dict[str, Any]
    miss: Miss

    @property
    def passed(self) -> bool:
        return is_clean(self.summary) and self.miss.small


def drive(trial: Trial, out: Path | None = None, follower: str = "vfh") -> Result:
    summary = run_plan(
        trial.assemble([Override("navigation.follower", follower, "--follower")], out), trial.plan
    )
    return Result(summary, miss_between(Pose(*summary["truth"]["pose"]), trial.goal))


def main() -> int:
    parser = parser_for(__doc__)
    parser.add_argument("maps", nargs="*", type=Path)
    parser.add_argument("--pairs", type=int, default=20)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--follower", default="vfh", help="as navigation.follower")
    parser.add_argument("--failures", type=Path, default=Path("out/sweep"), help="where to draw failed trips")
    options = parser.parse_args()
    if not (worlds := options.maps or public_maps()):
        parser.error(f"name some ROS maps: {NO_DATA}")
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
                f" {max(result.miss.metres for result in results):7.3f}"
                f" {max(result.miss.degrees for result in results):9.1f}"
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
