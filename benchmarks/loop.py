"""How late the control tick comes at 100 Hz, in real time, beside an empty asyncio loop.

    python -m benchmarks.loop [SECONDS]

The robot explores by SLAM, replans, records, and sends every telemetry topic to this process. The simulator
runs on its loop too. Exits with status 1 if its p99 is both over twice the empty loop's and more than 2 ms
beyond it, or if anything compiles, or a garbage collection takes 5 ms, once the motors are armed.
"""

import json
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

from benchmarks.common.command import ROOT, parser_for
from benchmarks.common.measuring import percentile
from robocore.remote.blocking import BlockingClient

RATE_HZ, LONG_COLLECTION_MS = 100, 5.0
TOPICS = ("status", "scene", "map", "behaviours", "plan", "devices", "parameters", "log")
EMPTY_LOOP = """
import asyncio, json, sys, time
async def main(rate, ticks):
    began, late = time.monotonic(), []
    for tick in range(1, ticks):
        await asyncio.sleep(began + tick / rate - time.monotonic())
        late.append(time.monotonic() - began - tick / rate)
    print(json.dumps(late))
asyncio.run(main(int(sys.argv[1]), int(sys.argv[2])))
"""


def run_robot(folder: Path, seconds: int) -> tuple[dict, Counter[str], int]:
    """The summary, the telemetry received, and the number of routes planned."""
    config = {
        "include": "builtin:explore.yaml",
        "rate_hz": RATE_HZ,
        "clock": "real",
        "plugins": [str(ROOT / "benchmarks/common/pauses.py")],
        "behaviours": {"note_pauses": None},
    }
    (folder / "robot.yaml").write_text(json.dumps(config))
    flags = f"--config robot.yaml --out out --record --listen 127.0.0.1:0 --for {seconds} --json".split()
    log, heard = folder / "log.txt", Counter[str]()
    with log.open("w") as errors:
        robot = subprocess.Popen(
            [sys.executable, "-m", "robocore", "run", *flags],
            cwd=folder,
            stdout=subprocess.PIPE,
            stderr=errors,
        )
    with robot:
        while not (found := [line for line in log.read_text().split("\n")[:-1] if '"listening"' in line]):
            if robot.poll() is not None:
                sys.exit(f"the robot did not start: {log.read_text()}")
            time.sleep(0.1)
        with BlockingClient(json.loads(found[0])["address"]) as client:
            for topic, data in client.telemetry(*TOPICS):
                heard[topic] += 1
                if topic == "status" and data["time_s"] > seconds - 1:
                    break
        return json.loads(robot.communicate()[0]), heard, log.read_text().count('"route planned"')


def main() -> int:
    parser = parser_for(__doc__)
    parser.add_argument("seconds", nargs="?", type=int, default=60)
    seconds = parser.parse_args().seconds
    empty = subprocess.check_output(
        [sys.executable, "-c", EMPTY_LOOP, str(RATE_HZ), str(RATE_HZ * seconds // 2)]
    )
    peer = percentile(json.loads(empty), 0.99)
    with tempfile.TemporaryDirectory() as name:
        summary, heard, routes = run_robot(Path(name), seconds)
        pauses = json.loads((Path(name) / "pauses.json").read_text())
    loop, ours = summary["loop"], summary["loop"]["late_p99_ms"]
    print(f"{summary['mapping']['keyframes']} keyframes, {routes} routes, {heard.total()} telemetry messages")
    print(f"p99 lateness: {ours:.2f} ms, against {peer:.2f} ms for an empty loop")
    print(f"{loop['overruns']} of {loop['ticks']} ticks overran")
    print(f"after arming: {pauses['compilations']} compilations, imports {pauses['imports'] or 'none'}")
    print(f"longest garbage collection: {pauses['collection_ms']:.1f} ms")
    calm = not pauses["compilations"] and pauses["collection_ms"] < LONG_COLLECTION_MS
    return 0 if calm and ours <= max(2 * peer, peer + 2) else 1


if __name__ == "__main__":
    sys.exit(main())
