"""SURVEY of the example floor from seeded starts, then TRAVEL to a seeded pose, and again in a later run.

    python -m benchmarks.survey [--runs 10] [--seed 0]

Runs alternate between the two updates, and a computed and a shuffled order. Every third has a door shut.
`true` is the share of the grids' occupied cells that lie within 0.1 m of something solid.
Exits with status 1 if any run fails, collides, or misses its pose by 0.15 m or 10 degrees.
"""

import math
import sys
import tempfile

import numpy as np
from scipy import ndimage

from benchmarks.common.command import parser_for
from benchmarks.common.runs import assemble, is_clean, miss_between, run_plan
from robocore.assembly import Assembly
from robocore.geometry import OCCUPIED, Grid, Pose
from robocore.logs import configure_logging
from robocore_missions.survey.surveyor import Surveyor
from robocore_sim.simulation import Simulation

CONFIG = "survey.yaml"
CLEAR, NEAR = 0.5, 0.1
DOORS = [[3, 0, 0.1, 1.4], [12, 0, 0.1, 1.4], [15, 3, 1.2, 0.1], [7, 6, 0.1, 1.2], [0, 3, 1.2, 0.1]]


def poses(world: Grid, surveyor: Surveyor, random: np.random.Generator) -> tuple[Pose, Pose]:
    """A start anywhere indoors, and a goal in a region."""
    room = ndimage.distance_transform_edt(~world.solid()) * world.resolution
    parts = ndimage.label(room >= CLEAR + NEAR)[0]
    places = world.centres(np.argwhere(parts == parts[world.cell((0, 0))]))
    while True:
        start, goal = (
            Pose(*at, random.uniform(-math.pi, math.pi)) for at in random.choice(places, 2).tolist()
        )
        by_a_door = min(pose.distance(door[:2]) for pose in (start, goal) for door in DOORS) < 1
        if not by_a_door and surveyor.graph.nearest(goal.point).depth(goal.point) > 0:
            return start, goal


def true_share(world: Grid, surveyor: Surveyor) -> float:
    away = ndimage.distance_transform_edt(~world.solid()) * world.resolution
    grids = [belief.to_grid() for belief in surveyor.grids.values()]
    walls = np.concatenate([grid.centres(np.argwhere(grid.cells == OCCUPIED)) for grid in grids])
    columns, rows = world.to_grid(walls).astype(int).T
    return float((away[rows, columns] <= NEAR + 1e-9).mean())


def drive(label: str, assembly: Assembly, first: str, goal: Pose) -> bool:
    summary = run_plan(assembly, first + "TRAVEL({!r}, {!r}, {!r})".format(*goal))
    truth = summary["truth"]
    miss = miss_between(Pose(*truth["pose"]), goal)
    share = true_share(assembly.service(Simulation).world.known_map, assembly.service(Surveyor))
    print(
        f"{label:50} {miss.metres:6.3f} {miss.degrees:5.1f} {truth['collisions']:10}"
        f" {summary['distance_m']:7.1f} {summary['time_s']:5.0f} {summary['wall_s']:6.1f} {share:6.1%}",
        "" if summary["outcome"] == "succeeded" else summary["reason"],
        flush=True,
    )
    return is_clean(summary) and miss.small


def main() -> int:
    parser = parser_for(__doc__)
    parser.add_argument("--runs", type=int, default=10)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    configure_logging("error")
    plain, passed = assemble(CONFIG, {}), []
    world, shapes = plain.service(Simulation).world.known_map, plain.document.data["sim"]["world"]["shapes"]
    print(f"{'run':50} miss m   deg collisions drove m     s wall s   true")
    for seed in range(options.seed, options.seed + options.runs):
        random = np.random.default_rng(seed)
        start, goal = poses(world, plain.service(Surveyor), random)
        order = ", ".join(map(str, random.permutation(5) + 1)) if seed // 2 % 2 else ""
        shut = [{"box": DOORS[random.integers(len(DOORS))]}] if seed % 3 == 2 else []
        update = ("moving-average", "log-odds")[seed % 2]
        with tempfile.TemporaryDirectory() as folder:
            flags = {
                "seed": seed,
                "sim.world.shapes": [*shapes, *shut],
                "survey.update": update,
                "site.folder": f"{folder}/regions",
                "mapping.folder": f"{folder}/map",
            }
            label = f"{seed} {update} SURVEY({order})" + (", door shut" if shut else "")
            passed.append(
                drive(label, assemble(CONFIG, flags | {"start": start}), f"SURVEY({order}); ", goal)
            )
            start, goal = poses(world, plain.service(Surveyor), random)
            passed.append(drive("  a later run", assemble(CONFIG, flags | {"start": start}), "", goal))
    print(f"{sum(passed)} of {len(passed)} passed")
    return 0 if all(passed) else 1


if __name__ == "__main__":
    sys.exit(main())
