"""The demo's speed as a multiple of real time, and its peak memory beside that of its libraries alone.

    python -m benchmarks.demo

Exits with status 1 below 150 times real time, or at 300 MB or more.
"""

import json
import statistics
import sys
import tempfile

from benchmarks.common.command import parser_for
from benchmarks.common.measuring import run_python

RUNS = 5
LIBRARIES = "import numba, pydantic, scipy.ndimage; numba.njit(lambda: 0)()"


def main() -> int:
    parser_for(__doc__).parse_args()
    with tempfile.TemporaryDirectory() as out:
        command = (
            f"-m robocore run --config configs/navigate.yaml --out {out} --json --log-level error".split()
        )
        first, *runs = [run_python(*command) for _ in range(1 + RUNS)]  # The first may have to compile.
    summaries = [json.loads(output) for output, _ in runs]
    speeds = sorted(summary["time_s"] / summary["wall_s"] for summary in summaries)
    speed, peak, floor = statistics.median(speeds), max(mb for _, mb in runs), run_python("-c", LIBRARIES)[1]
    print(f"demo: {summaries[0]['time_s']:.1f} s of driving at {summaries[0]['loop']['rate_hz']:g} Hz")
    print(f"speed: {speed:.0f} times real time (median of {RUNS}; {speeds[0]:.0f} to {speeds[-1]:.0f})")
    print(f"memory: {peak:.0f} MB, {peak / floor:.2f} times its libraries alone; first run {first[1]:.0f} MB")
    return 0 if speed >= 150 and peak < 300 else 1


if __name__ == "__main__":
    sys.exit(main())
