"""Carry a robot 10 m while it navigates: how soon it distrusts its pose, and how soon it is right again.

    python -m benchmarks.carried [MAP.yaml ...] [--runs 4] [--seed 0] [--set KEY=VALUE ...]

Each map has three boxes that the robot's map lacks. Right means trusted, and within 0.15 m and 10 degrees.
Exits with status 1 if fewer than 9 runs in 10 are right within 60 s, or if any collides, or comes to trust a
wrong place.
"""

import math
import sys
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from benchmarks.common.command import NO_DATA, parser_for
from benchmarks.common.maps import public_maps
from benchmarks.common.runs import MAX_MISS_M, miss_between
from benchmarks.common.trips import Trial, trials
from robocore import POSE
from robocore.config.layers import Override, parse_override
from robocore.controller import Controller
from robocore.errors import DeviceError
from robocore.logs import configure_logging
from robocore.messages.mapping import LOCALISATION
from robocore.runner import on_control_loop
from robocore.testing import Sim

CARRIED_AT, METRES, ALLOWED = 4.0, 10, 60.0


class Result(NamedTuple):
    distrusted_s: float
    right_s: float
    """Both from the moment of being carried, and infinite for never."""
    fooled: bool
    """Whether it trusted a wrong place after it had been lost."""
    arrived: bool
    collisions: int


async def carry(trial: Trial, overrides: Sequence[Override] = ()) -> Result:
    sim = Sim(Controller(trial.assemble(overrides)))
    distrusted = right = math.inf
    fooled = False
    async with sim.controller:
        plan = sim.start(trial.plan)
        await sim.run_for(CARRIED_AT)
        sim.inject(f"base:carried={METRES}")
        began = sim.now
        while not plan.done():
            await sim.run_for(0.05)
            miss = miss_between(sim.board[POSE], sim.truth.pose)
            if not sim.board[LOCALISATION].trusted:
                distrusted = min(distrusted, sim.now - began)
            elif distrusted < math.inf:
                fooled |= miss.metres > 1 or miss.degrees > 30
                if miss.small:
                    right = min(right, sim.now - began)
        arrived = plan.result().outcome == "succeeded" and sim.truth.pose.distance(trial.goal) <= MAX_MISS_M
        return Result(distrusted, right, fooled, arrived, sim.truth.collisions)


def runs(world: Path, seed: int, overrides: Sequence[Override]) -> Iterator[tuple[Trial, Result]]:
    for trial in trials(world, 1000, seed, boxes=3):
        try:
            yield trial, on_control_loop(carry(trial, overrides))
        except DeviceError as error:  # In a small building, not every place has another 10 m away.
            print(f"{world.parent.name:16} {trial.seed:5} passed over: {error}")


def main() -> int:
    parser = parser_for(__doc__)
    parser.add_argument("maps", nargs="*", type=Path)
    parser.add_argument("--runs", type=int, default=4, help="on each map")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--set", action="append", default=[], type=parse_override, metavar="KEY=VALUE")
    options = parser.parse_args()
    if not (worlds := options.maps or public_maps()):
        parser.error(f"name some ROS maps: {NO_DATA}")
    configure_logging("error")
    results = []
    print(f"{'map':16}  seed distrusted s right s fooled arrived collisions")
    for world in worlds:
        for trial, result in islice(runs(world, options.seed, options.set), options.runs):
            results.append(result)
            print(
                f"{world.parent.name:16} {trial.seed:5} {result.distrusted_s:12.2f} {result.right_s:7.1f}"
                f" {result.fooled!s:>6} {result.arrived!s:>7} {result.collisions:10}",
                flush=True,
            )
    in_time = sum(result.right_s <= ALLOWED for result in results)
    print(f"Right again within {ALLOWED:g} s in {in_time} of {len(results)} runs.")
    harmed = any(result.fooled or result.collisions for result in results)
    return 1 if harmed or in_time < 0.9 * len(results) else 0


if __name__ == "__main__":
    sys.exit(main())
