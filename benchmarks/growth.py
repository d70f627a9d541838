"""Time and memory at ten times the usual map area, beam count, behaviour count and run length.

    python -m benchmarks.growth

The job is the demo's trip and the way back, with Monte Carlo localisation. Each case has its own process.
Exits with status 1 if a run fails, or if its processor time or peak memory grows more than the job needs.
"""

import asyncio
import json
import resource
import subprocess
import sys
import time
from typing import NamedTuple

from benchmarks.common.command import CONFIGS, ROOT, parser_for

CONFIG = CONFIGS / "navigate.yaml"
THERE_AND_BACK = "NAVIGATE(17.2, -1.2, 1.57); NAVIGATE(0, 0, 0)"


class Job(NamedTuple):
    margin: float = 0.5
    """Metres of map round the office. 22.4 makes ten times the area."""
    beams: int = 720
    waiting: int = 10
    """Behaviours that wait for something that never comes."""
    ticking: int = 10
    """Behaviours that read the pose at every tick."""
    round_trips: int = 1


class Case(NamedTuple):
    job: Job
    most_time: float
    """As a multiple of the usual job's. Where the job is no bigger, 1.5 allows for the machine's moods."""
    most_mb: float
    """Beyond the usual job's."""


CASES = {
    "map area": Case(Job(margin=22.4), 1.5, 75),  # 50 bytes for each further cell.
    "beams": Case(Job(beams=7200), 10, 10),
    "waiting behaviours": Case(Job(waiting=100), 1.5, 5),
    "ticking behaviours": Case(Job(ticking=100), 10, 5),
    "run length": Case(Job(round_trips=10), 15, 5),
}


def do(job: Job) -> dict[str, float]:
    from robocore import MAP, POSE, Key, Robot, behaviour
    from robocore.controller import Controller
    from robocore.errors import Place
    from robocore.logs import configure_logging
    from robocore.report import Reporter
    from robocore.runner import carry_out, on_control_loop
    from robocore.testing import assemble_for_test

    async def wait(robot: Robot) -> None:
        await robot.board.next(Key("never", bool))

    async def tick(robot: Robot) -> None:
        while True:
            await robot.tick()
            robot.board.get(POSE)

    async def drive() -> dict[str, float]:
        reporter = Reporter(controller := Controller(assembly))
        async with controller:
            armed = time.process_time()
            await carry_out(controller)
            seconds, driven = time.process_time() - armed, asyncio.get_running_loop().time()
        ending, truth = controller.ended.result(), reporter.findings()["truth"]
        if ending.outcome != "succeeded" or truth["collisions"]:
            sys.exit(f"{ending.reason}, with {truth['collisions']} collisions")
        cells, mb = (
            controller.board[MAP].cells.size,
            resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024,
        )
        return {"cells": cells, "driven_s": driven, "start_s": armed, "run_s": seconds, "mb": mb}

    configure_logging("error")
    kinds = [wait] * job.waiting + [tick] * job.ticking
    extras = tuple(behaviour(name=f"extra_{number}")(kind) for number, kind in enumerate(kinds))
    settings = {"sim.world.margin": job.margin, "devices.lidar.beams": job.beams}
    assembly = assemble_for_test(extras, CONFIG, None, settings)
    assembly.load_plan("; ".join([THERE_AND_BACK] * job.round_trips), Place("the benchmark"))
    return on_control_loop(drive())


def measure(job: Job) -> dict[str, float]:
    """The best of two runs, unless the job is long. The very first may have to compile."""
    runs = []
    for _ in range(2 if job.round_trips == 1 else 1):
        done = subprocess.run(
            [sys.executable, "-m", "benchmarks.growth", "--job", json.dumps(job)],
            cwd=ROOT,
            stdout=subprocess.PIPE,
            check=False,
        )
        if done.returncode:
            sys.exit(f"failed: {job}")
        runs.append(json.loads(done.stdout))
    return {name: min(run[name] for run in runs) for name in runs[0]}


def row(name: str, run: dict[str, float]) -> str:
    return (
        f"{name:<24} {run['cells']:>9,} {run['driven_s']:6.0f} s {run['start_s']:6.2f} s"
        f" {run['run_s']:6.2f} s {run['mb']:5.0f} MB"
    )


def main() -> int:
    parser = parser_for(__doc__)
    parser.add_argument("--job", type=json.loads, help="run this one case, and print its figures")
    if fields := parser.parse_args().job:
        print(json.dumps(do(Job(*fields))))
        return 0
    print(f"{'':24} {'cells':>9} {'driven':>8} {'start-up':>8} {'run':>8} {'peak':>8}")
    usual, missed = measure(Job()), False
    print(row("usual", usual), flush=True)
    for name, (job, most_time, most_mb) in CASES.items():
        run = measure(job)
        times, more = run["run_s"] / usual["run_s"], run["mb"] - usual["mb"]
        missed |= (miss := times > most_time or more > most_mb)
        verdict = f"{times:5.2f} times (at most {most_time:g}), {more:+.0f} MB (at most {most_mb:g})"
        print(f"{row(f'10 x {name}', run)}  {verdict}{'  MISSED' if miss else ''}", flush=True)
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
