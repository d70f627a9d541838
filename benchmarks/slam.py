"""SLAM's accuracy, speed and memory: on the Intel Research Lab log, and on simulated logs of two lengths.

    python -m benchmarks.slam [MAP.yaml]

Each log goes through `robocore slam` in a process of its own. Speed is a multiple of the log's own
duration, start-up included. Exits with status 1 if the Intel log misses 0.04 m, 0.6 degrees, 50 times or
500 MB.
"""

import json
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks.common.command import DATA, NO_DATA, parser_for
from benchmarks.common.maps import public_maps
from benchmarks.common.measuring import run_python
from benchmarks.common.slam_logs import PERIOD, simulated_log

INTEL = {"intel_raw.clf": "intel_raw.matched.relations", "intel_raw_910.clf": "intel_910.matched.relations"}
INTEL_SCANS = 3461


def run(log: Path, out: Path, *more: str) -> tuple[dict, np.ndarray, float, float]:
    """The command's findings, the trajectory, the speed and the peak memory. It prints the last two."""
    began = time.perf_counter()
    output, peak = run_python("-m", "robocore", "slam", str(log), "--out", str(out), "--json", *more)
    seconds, found = time.perf_counter() - began, json.loads(output)
    trajectory = np.loadtxt(out / "trajectory.tum")
    speed = np.ptp(trajectory[:, 0]) / seconds
    print(
        f"{log.name:20} {found['scans']:6} scans {seconds:6.1f} s {speed:5.0f} times {peak:4.0f} MB", end="  "
    )
    return found, trajectory, speed, peak


def write_log(path: Path, world: Path, scans: int) -> np.ndarray:
    """Gives the true positions, as complex numbers."""
    truth = []
    with path.open("w") as log:
        for number, (pose, sweep) in enumerate(simulated_log(world, scans, seed=0)):
            ranges = " ".join(f"{min(each, 81.83):.2f}" for each in sweep.ranges)
            odometry, stamp = "{:.6f} {:.6f} {:.6f}".format(*sweep.odometry), f"{number * PERIOD:.6f}"
            print("FLASER", len(sweep.ranges), ranges, odometry, odometry, stamp, "sim", stamp, file=log)
            truth.append(complex(*pose.point))
    return np.array(truth)


def mean_miss(trajectory: np.ndarray, truth: np.ndarray) -> float:
    """In metres, after the best rigid fit."""
    found = trajectory[:, 1] + 1j * trajectory[:, 2]
    found, truth = found - found.mean(), truth - truth.mean()
    return float(np.abs(found * np.exp(1j * np.angle(np.vdot(found, truth))) - truth).mean())


def main() -> int:
    parser = parser_for(__doc__)
    parser.add_argument("map", nargs="?", type=Path, help="where the simulated logs are made")
    options = parser.parse_args()
    if not DATA.is_dir():
        parser.error(NO_DATA)
    world = options.map or public_maps(["willow"])[0]
    met = True
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder)
        for name, relations in INTEL.items():
            found, _, speed, peak = run(
                DATA / "slam" / name, out, "--relations", str(DATA / "slam" / relations)
            )
            metres, degrees = found["relations"]["translation_m"], found["relations"]["rotation_deg"]
            print(f"{metres:.4f} m, {degrees:.2f} degrees over {found['relations']['matched']} relations")
            met &= metres <= 0.04 and degrees <= 0.6 and speed >= 50 and peak < 500
        for times in (1, 10):
            truth = write_log(log := out / f"simulated-{times}x.clf", world, times * INTEL_SCANS)
            print(f"{mean_miss(run(log, out)[1], truth):.4f} m from the truth, on average")
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
