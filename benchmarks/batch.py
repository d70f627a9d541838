"""`robocore batch` on two cores against one, start-up included.

    python -m benchmarks.batch [--seconds 40]

A short trial sizes the batch to take about that long on one core. Each batch is held to its cores, the
command's own process too. Exits with status 1 below 1.7 times, or if the two batches' results differ.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.common.command import parser_for

TARGET = 1.7


def batch(runs: int, cores: list[int], out: Path) -> float:
    """Seconds from the command's start to its end."""
    flags = f"--config builtin:navigate.yaml --seeds 0-{runs - 1} --jobs {len(cores)} --fresh --json".split()
    os.sched_setaffinity(0, cores)
    began = time.perf_counter()
    done = subprocess.run(
        [sys.executable, "-m", "robocore", "batch", *flags, "--out", out], capture_output=True
    )
    seconds = time.perf_counter() - began
    if not done.stdout or json.loads(done.stdout).get("runs") != runs:
        sys.exit(f"the batch failed: {done.stderr.decode()}")
    return seconds


def main() -> int:
    parser = parser_for(__doc__)
    parser.add_argument("--seconds", type=float, default=40.0)
    seconds = parser.parse_args().seconds
    if len(cores := sorted(os.sched_getaffinity(0))[:2]) < 2:
        sys.exit("this needs two cores")
    with tempfile.TemporaryDirectory() as folder:
        one, two = Path(folder, "one"), Path(folder, "two")
        batch(1, cores, one)  # It may have to compile.
        short, longer = batch(1, cores[:1], one), batch(9, cores[:1], one)
        each = max(longer - short, 0.4) / 8
        runs = max(2, round((seconds - short) / each))
        alone, paired = batch(runs, cores[:1], one), batch(runs, cores, two)
        same = (one / "results.csv").read_bytes() == (two / "results.csv").read_bytes()
    print(f"a batch of one run: {short:.1f} s; each further run: {each:.2f} s")
    print(f"{runs} runs of navigate.yaml: {alone:.1f} s on one core, {paired:.1f} s on two")
    print(
        f"two cores give {alone / paired:.2f} times one, with {'the same' if same else 'DIFFERENT'} results"
    )
    return 0 if same and alone / paired >= TARGET else 1


if __name__ == "__main__":
    sys.exit(main())
