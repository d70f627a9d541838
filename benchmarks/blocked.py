"""How soon a moving base is told to stop when a behaviour blocks the loop, over a real pseudo-terminal.

    python -m benchmarks.blocked [--runs 3]

A controller drives our emulated Pioneer, whose own watchdog is 2 s. Its mission then sleeps, spins or keeps
the GIL. Exits with status 1 if a stop takes over 0.5 s to arrive, or the log does not name the mission.
"""

import argparse
import asyncio
import json
import sys
import tempfile
import time
from pathlib import Path

from robocore.logs import configure_logging
from robocore.runner import on_control_loop
from robocore_sim.emulation.pioneer import PioneerEmulator
from tests.drivers.wiring import ROBOT, emulated

WITHIN = 0.5
PLUGIN = """
import ctypes, pathlib, time
from robocore import mission

@mission(needs=("base",))
async def hog(robot, how: str):
    async with robot.base.claim(reason="driving") as base:
        for _ in range(15):
            base.drive(0.2)
            await base.tick()
        pathlib.Path("began").write_text(repr(began := time.monotonic()))
        if how == "sleeps":
            time.sleep(1.5)
        if how == "keeps the GIL":
            ctypes.PyDLL(None).usleep(1_500_000)
        while time.monotonic() < began + 1.5:
            pass
"""


async def trial(folder: Path, how: str) -> tuple[float, bool]:
    """Seconds from the block to the stop, and whether the log named the mission."""
    async with emulated(folder, PioneerEmulator) as (bench, robot):
        (folder / "hog.py").write_text(PLUGIN)
        devices = dict.fromkeys(bench.assembly.drivers, False) | {"base": robot.config()}
        config = {"include": ROBOT, "devices": devices, "plugins": ["hog.py"], "record": {"enabled": False}}
        unguarded = {"safety": {"guard": {"sensors": []}}}
        (folder / "robot.yaml").write_text(json.dumps(config | {"navigation": False} | unguarded))
        command = ["-m", "robocore", "run", "--config", "robot.yaml", "--do", f"HOG('{how}')"]
        pipes = {"stdout": asyncio.subprocess.DEVNULL, "stderr": asyncio.subprocess.PIPE}
        process = await asyncio.create_subprocess_exec(sys.executable, *command, cwd=folder, **pipes)
        log, driven = asyncio.create_task(process.stderr.read()), 0.0
        while not log.done():
            driven = time.monotonic() if robot.ahead.wanted else driven
            await asyncio.sleep(0.002)
        if await process.wait():
            sys.exit(log.result().decode())
    events = [json.loads(line) for line in log.result().splitlines() if line.startswith(b"{")]
    named = any(each["event"] == "loop blocked" and each["by"] == "mission HOG" for each in events)
    return driven - float((folder / "began").read_text()), named


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--runs", type=int, default=3)
    options, passed = parser.parse_args(), True
    configure_logging("error", threaded=False)
    for how in ("sleeps", "spins", "keeps the GIL"):
        trials = []
        for _ in range(options.runs):
            with tempfile.TemporaryDirectory() as folder:
                trials.append(on_control_loop(trial(Path(folder), how)))
        seconds, named = [each for each, _ in trials], sum(each for _, each in trials)
        print(f"{how:14} stopped after {min(seconds):.2f} to {max(seconds):.2f} s; named in {named} runs")
        passed &= min(seconds) > 0 and max(seconds) <= WITHIN and named == len(trials)
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
