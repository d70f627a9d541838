"""A process's peak memory, and percentiles of delays."""

import math
import os
import subprocess
import sys

from benchmarks.common.command import ROOT


def run_python(*arguments: str) -> tuple[bytes, float]:
    """A Python process's output, and its peak memory in MB."""
    with subprocess.Popen([sys.executable, *arguments], stdout=subprocess.PIPE, cwd=ROOT) as process:
        assert process.stdout
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"failed: {' '.join(arguments)}")
    return output, usage.ru_maxrss / 1024


def percentile(seconds: list[float], share: float) -> float:
    """In milliseconds."""
    return 1000 * sorted(seconds)[math.ceil(share * len(seconds)) - 1]
