"""A simulated day of errands in the office: memory, tasks and open files, hour by hour.

    python -m benchmarks.day [--hours 24] [--pose mcl|slam]

Every ten minutes an operator sends the robot to another room. On the way its laser falls silent, or it is
e-stopped, or neither. All of it is recorded, in files that rotate. Exits with status 1 if an errand fails,
or if anything grows from the second third to the last. In the first, caches and bounded histories fill.
"""

import argparse
import asyncio
import statistics
import sys
import tempfile
import time
from random import Random

from benchmarks.common.usage import Usage, growth, usage
from robocore.assembly import Assembly
from robocore.controller import Controller
from robocore.logs import configure_logging
from robocore.recording.recorder import Recorder
from robocore.runner import on_control_loop
from robocore.testing import Sim, assemble_for_test

CONFIGS = {"mcl": "builtin:navigate.yaml", "slam": "builtin:explore.yaml"}
ROOMS = [(0, 0), (17.2, -1.2), (3.2, 5.2), (8.5, 10), (19.5, 5.5), (8.7, -0.1)]
ERRANDS_AN_HOUR = 6


async def errand(sim: Sim, random: Random, room: tuple[float, float]) -> str:
    """Gives what went wrong, if anything."""
    ask = sim.controller.requests.submit
    trip = asyncio.create_task(
        sim.controller.robot("operator", "operator").submit_plan(f"NAVIGATE{room}", "day")
    )
    await sim.run_for(random.uniform(2, 6))
    trouble = random.choice(["", "silence", "e-stop"])
    if trouble == "silence":
        sim.inject(f"lidar:silent@{sim.now}..{sim.now + 2}")
    elif trouble and not trip.done():
        await ask("estop", "operator", reason="a drill")
        await sim.run_for(2)
        if (await ask("reset", "operator"))["paused"]:
            await ask("resume", "operator")
    ending = await trip
    return "" if ending.outcome == "succeeded" else f"at {sim.now:.0f} s: {ending.reason}"


def typical(used: list[Usage]) -> Usage:
    """Memory swings with SLAM's jobs, so one reading of it says little."""
    memory, tasks, files = zip(*used, strict=True)
    return Usage(statistics.median(memory), max(tasks), max(files))


async def simulate(assembly: Assembly, hours: int, explores: bool) -> list[str]:
    sim, random, began = Sim(controller := Controller(assembly)), Random(0), time.monotonic()
    faults, used = [], []
    with Recorder(controller) as recorder:
        async with controller:
            await sim.do("EXPLORE()" if explores else "WAIT(1)")
            print("hour  memory MB  tasks  files  metres  wall s")
            for number in range(1, hours * ERRANDS_AN_HOUR + 1):
                faults.append(await errand(sim, random, ROOMS[number % len(ROOMS)]))
                await sim.run_for(max(0.0, number * 3600 / ERRANDS_AN_HOUR - sim.now))
                if number % ERRANDS_AN_HOUR == 0:
                    used.append(now := usage())
                    figures = f"{controller.trail.distance:7.0f} {time.monotonic() - began:7.0f}"
                    print(
                        f"{len(used):4} {now.memory_mb:10.1f} {now.tasks:6} {now.files:6} {figures}",
                        flush=True,
                    )
    print(
        f"{faults.count('')} of {len(faults)} errands done, {recorder.summary()['segments']} files recorded"
    )
    faults += [recorder.stopped_because or "", "it collided" if sim.truth.collisions else ""]
    third = max(1, hours // 3)
    return [*filter(None, faults), *growth(*map(typical, (used[-2 * third :][:third], used[-third:])))]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--hours", type=int, default=24)
    parser.add_argument("--pose", choices=CONFIGS, default="mcl", help="what keeps the robot's pose")
    options = parser.parse_args()
    configure_logging("error", threaded=False)
    with tempfile.TemporaryDirectory() as folder:
        record = {"folder": folder, "segment_mb": 32, "budget_mb": 128}
        settings = {"record": record, "devices.lidar.beams": 360, "devices.battery.idle_draw": 0}
        settings["devices.battery.capacity"] = 5000  # The office has no dock.
        assembly = assemble_for_test((), CONFIGS[options.pose], None, settings)
        faults = on_control_loop(simulate(assembly, options.hours, options.pose == "slam"))
    for fault in faults:
        print(f"FAILED: {fault}")
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
