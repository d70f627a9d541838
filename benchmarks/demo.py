"""The demo's speed as a multiple of real time, and its peak memory beside that of its libraries alone.

    python benchmarks/demo.py

Exits with status 1 below 150 times real time, or at 300 MB or more.
"""

import json
import os
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
RUNS = 5
LIBRARIES = "import numba, pydantic, scipy.ndimage; numba.njit(lambda: 0)()"


def measure(*arguments: str) -> tuple[bytes, float]:
    """A Python process's output, and its peak memory in MB."""
    with subprocess.Popen([sys.executable, *arguments], stdout=subprocess.PIPE, cwd=ROOT) as process:
        assert process.stdout
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"failed: {' '.join(arguments)}")
    return output, usage.ru_maxrss / 1024


def main() -> int:
    with tempfile.TemporaryDirectory() as out:
        command = (
            f"-m robocore run --config configs/navigate.yaml --out {out} --json --log-level error".split()
        )
        first, *runs = [measure(*command) for _ in range(1 + RUNS)]  # The first may have to compile.
    summaries = [json.loads(output) for output, _ in runs]
    speeds = sorted(summary["time_s"] / summary["wall_s"] for summary in summaries)
    speed, peak, floor = statistics.median(speeds), max(mb for _, mb in runs), measure("-c", LIBRARIES)[1]
    print(f"demo: {summaries[0]['time_s']:.1f} s of driving at {summaries[0]['loop']['rate_hz']:g} Hz")
    print(f"speed: {speed:.0f} times real time (median of {RUNS}; {speeds[0]:.0f} to {speeds[-1]:.0f})")
    print(f"memory: {peak:.0f} MB, {peak / floor:.2f} times its libraries alone; first run {first[1]:.0f} MB")
    return 0 if speed >= 150 and peak < 300 else 1


if __name__ == "__main__":
    sys.exit(main())
