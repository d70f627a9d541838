"""From the command to armed motors, beside importing numba and loading one cached kernel.

    python -m benchmarks.startup [--cold]

Both are timed from the start of the process to the line that it prints. `--cold` also times a start with an
empty cache. Exits with status 1 if a warm start takes over twice the peer's time, or 300 MB.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.common.command import ROOT, parser_for
from benchmarks.common.measuring import run_python

RUNS = 7
NAVIGATE = ["-m", "robocore", "run", "--config", "configs/navigate.yaml", "--json"]
PEER = """
import sys
from numba import njit

@njit("float64(float64[::1])", cache=True, nogil=True)
def total(values):
    return values.sum()

print('"armed"', file=sys.stderr, flush=True)
"""


def until_armed(*arguments: str, **environment: str) -> float:
    began, streams = time.perf_counter(), {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE}
    with subprocess.Popen(
        [sys.executable, *arguments], cwd=ROOT, env=os.environ | environment, **streams
    ) as process:
        armed = any(b'"armed"' in line for line in process.stderr)
        seconds = time.perf_counter() - began
        process.kill()
    return seconds if armed else sys.exit(f"never armed: {' '.join(arguments)}")


def main() -> int:
    parser = parser_for(__doc__)
    parser.add_argument("--cold", action="store_true")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        (peer := Path(folder) / "peer.py").write_text(PEER)
        commands = [str(peer)], NAVIGATE, [*NAVIGATE, "--listen", "127.0.0.1:0"]
        _, *rounds = [[until_armed(*each) for each in commands] for _ in range(1 + RUNS)]
        floor, plain, listening = map(statistics.median, zip(*rounds, strict=True))
        print(f"numba and one cached kernel: {floor:.2f} s (medians of {RUNS})")
        print(f"navigate.yaml: {plain:.2f} s, {plain / floor:.2f} times that")
        print(f"with --listen: {listening:.2f} s, {listening / floor:.2f} times that")
        peak = run_python(*NAVIGATE, "--log-level", "error", "--out", folder)[1]
        print(f"peak memory of the whole trip: {peak:.0f} MB")
        if options.cold:
            print(f"with an empty cache: {until_armed(*NAVIGATE, NUMBA_CACHE_DIR=f'{folder}/cache'):.0f} s")
    return 0 if plain <= 2 * floor and peak < 300 else 1


if __name__ == "__main__":
    sys.exit(main())
