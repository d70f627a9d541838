"""Steps a second of our simulator beside ir-sim's, on one scene.

    python -m benchmarks.simulator

The scene is 10 x 10 m with 30 discs. A round robot circles among them in steps of 0.05 s, and each step has
a collision check and a noisy scan of 720 beams on both sides. Times are processor times, taken in turns.
Exits with status 1 below 200 times ir-sim's steps a second, or if the scans without noise differ.
"""

import math
import statistics
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import irsim
import numpy as np
import yaml

from benchmarks.common.command import parser_for
from robocore import Robot, behaviour
from robocore.geometry import Twist
from robocore.logs import configure_logging
from robocore.runner import run
from robocore.testing import assemble_for_test
from robocore_sim.stepper import Stepper

TARGET = 200
SIDE, DISCS, BEAMS, STEP = 10.0, 30, 720, 0.05
RADIUS, FOV, REACH, NOISE = 0.2, 1.5 * math.pi, 10.0, 0.01
SPEED, ORBIT = 0.5, 2.5
START = [SIDE / 2 + ORBIT, SIDE / 2, math.pi / 2]
TWIST = Twist(SPEED, 0.0, SPEED / ORBIT)
ROUNDS, THEIR_STEPS, OUR_STEPS, KERNEL_STEPS = 7, 40, 6000, 1200


def scatter() -> list[list[float]]:
    """Discs that keep off each other, and off the robot's circle."""
    random, discs = np.random.default_rng(0), list[list[float]]()
    while len(discs) < DISCS:
        x, y, radius = random.uniform([0.5, 0.5, 0.15], [SIDE - 0.5, SIDE - 0.5, 0.35]).tolist()
        off_circle = abs(math.hypot(x - SIDE / 2, y - SIDE / 2) - ORBIT) > radius + RADIUS + 0.2
        if off_circle and all(math.hypot(x - u, y - v) > radius + r for u, v, r in discs):
            discs.append([x, y, radius])
    return discs


def our_config(folder: Path, noise: float) -> Path:
    laser = {"beams": BEAMS, "fov": FOV, "range_max": REACH, "rate_hz": 1 / STEP, "noise": noise}
    config = {
        "robot": {"radius": RADIUS},
        "start": START,
        "devices": {
            "base": {"driver": "sim.differential", "slip": 0},  # Slip would lead it off the circle.
            "lidar": {"driver": "sim.laser", **laser, **({} if noise else {"dropout": 0})},
        },
        "sim": {"world": {"shapes": [{"circle": disc} for disc in scatter()]}},
    }
    (path := folder / "ours.yaml").write_text(yaml.safe_dump(config))
    return path


def their_world(folder: Path, noise: float) -> Any:
    laser = {"range_max": REACH, "angle_range": FOV, "number": BEAMS, "noise": bool(noise), "std": noise}
    config = {
        "world": {"width": SIDE, "height": SIDE, "step_time": STEP, "collision_mode": "stop"},
        "robot": {
            "kinematics": {"name": "diff"},
            "shape": {"name": "circle", "radius": RADIUS},
            "state": START,
            "sensors": [{"name": "lidar2d", **laser}],
        },
        "obstacle": [{"shape": {"name": "circle", "radius": r}, "state": [x, y, 0]} for x, y, r in scatter()],
    }
    (path := folder / "theirs.yaml").write_text(yaml.safe_dump(config))
    return irsim.make(str(path), headless=True, log_level="ERROR")


def scans_agree(folder: Path) -> bool:
    """From ten places round the circle. ir-sim's discs are polygons, so a grazing beam may miss there."""
    ours, theirs, gaps = Stepper(our_config(folder, 0.0)), their_world(folder, 0.0), []
    for _ in range(10):
        for _ in range(60):
            pose = ours.step(TWIST, STEP).pose
        theirs.robot.set_state(list(pose))
        theirs.step(np.zeros((2, 1)))
        gaps.append(np.abs(np.minimum(ours.read("lidar").ranges, REACH) - theirs.get_lidar_scan()["ranges"]))
        hits = np.mean(theirs.get_lidar_scan()["ranges"] < REACH)
    close = float(np.mean(np.concatenate(gaps) < 0.005))
    print(f"scans: {close:.2%} of {10 * BEAMS} beams agree within 5 mm ({hits:.0%} of the last scan's hit)")
    return close > 0.99


def rate(step: Callable[[], bool], steps: int) -> float:
    began = time.thread_time()  # Not the process's: ir-sim's idle BLAS threads spin, and would count.
    for _ in range(steps):
        if step():
            sys.exit("the robot collided, and so stood still")
    return steps / (time.thread_time() - began)


@behaviour(layer="idle")
async def circle(robot: Robot) -> None:
    async with robot.base.claim(reason="circling") as base:
        while True:
            base.command(TWIST)
            await base.tick()


def kernel_rate(config: Path) -> float:
    """The same scene with the event loop, the blackboard, the arbiter, the gate and the guard."""
    assembly = assemble_for_test((circle,), config, None, {"duration": KERNEL_STEPS * STEP})
    began = time.process_time()
    summary = run(assembly)
    seconds = time.process_time() - began
    if summary["truth"]["collisions"] or summary["distance_m"] < 0.9 * SPEED * KERNEL_STEPS * STEP:
        sys.exit(f"the robot did not keep circling under the kernel: {summary}")
    return float(summary["loop"]["ticks"] / seconds)


def main() -> int:
    parser_for(__doc__).parse_args()
    configure_logging("error")
    with tempfile.TemporaryDirectory() as name:
        agree = scans_agree(folder := Path(name))
        config, theirs = our_config(folder, NOISE), their_world(folder, NOISE)
        ours, action = Stepper(config), np.array([[TWIST.vx], [TWIST.omega]])

        def our_step() -> bool:
            truth = ours.step(TWIST, STEP)
            ours.read("lidar")
            return truth.collisions > 0

        def their_step() -> bool:
            theirs.step(action)
            theirs.get_lidar_scan()
            return bool(theirs.robot.collision)

        rounds = [
            (rate(their_step, THEIR_STEPS), rate(our_step, OUR_STEPS), kernel_rate(config))
            for _ in range(ROUNDS)
        ]
    ratios = [statistics.median(each[column] / each[0] for each in rounds) for column in range(3)]
    for column, label in enumerate((f"ir-sim {irsim.__version__}", "Stepper", "the whole kernel")):
        steps = statistics.median(each[column] for each in rounds)
        print(f"{label:>17}: {steps:7.0f} steps a second, {ratios[column]:5.0f} times ir-sim")
    print(f"target: {TARGET} times, for Stepper; medians of {ROUNDS} rounds")
    return 0 if agree and ratios[1] >= TARGET else 1


if __name__ == "__main__":
    sys.exit(main())
