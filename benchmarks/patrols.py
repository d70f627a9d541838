"""Seeded patrols of the rail robot through the real controller, scored against what the simulator planted.

    python -m benchmarks.patrols [--patrols 20] [--seed 1000] [--anomalies 3]

Every fourth patrol is of a new plant, whose baselines are learned on one clean patrol of another day.
Each patrol has its own light, weather, noise, odometry errors and starting place, and every other one goes
backwards. Exits with status 1 if a detector finds under 95%, or a patrol raises more than one false alarm.
"""

import shutil
import sys
import tempfile
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.common.command import CONFIGS, parser_for
from benchmarks.common.runs import assemble, run_plan
from robocore.files import InputFile
from robocore.logs import configure_logging
from robocore_planners.formats.rail import read_rail

RAIL = read_rail(InputFile(CONFIGS / "worlds/rail_loop.csv"), True)
WITHIN = {"video": 1.0, "thermal": 1.0, "audio": 3.0, "gas": 3.0}
"""Metres between an anomaly and the finding that counts for it."""
PATROLS_A_PLANT = 4
BACKWARDS = (
    "; ".join(f"DETECTING_ANOMALIES('{name}')" for name in WITHIN) + "; GOTO(None, direction=-1, laps=1)"
)


def patrol(plan: str, plant: int, seed: int, anomalies: int, site: Path) -> dict[str, Any]:
    start = RAIL.pose(np.random.default_rng(seed).uniform(0, RAIL.length))
    flags: dict[str, Any] = {"seed": seed, "site.folder": site, "start": [float(part) for part in start]}
    for device in WITHIN:
        own = {"plant_seed": plant, "anomalies": [], "random_anomalies": anomalies}
        flags |= {f"devices.{device}.{key}": value for key, value in own.items()}
    summary = run_plan(assemble("rail.yaml", flags), plan)
    if summary["outcome"] != "succeeded":
        sys.exit(f"plant {plant}, seed {seed}: {summary['reason']}")
    return summary


def match(summary: dict[str, Any]) -> tuple[list[tuple[dict[str, Any], float | None]], list[dict[str, Any]]]:
    """Each anomaly with its finding's error or None; and the false alarms, repeats included."""
    spare, matched = list(summary["result"]["findings"]), []
    for anomaly in summary["truth"]["anomalies"]:
        errors = [
            (abs(RAIL.offset(anomaly["metres"], finding["metres"])), index)
            for index, finding in enumerate(spare)
            if finding["sensor"].lower() == anomaly["device"]
        ]
        error, index = min(errors, default=(np.inf, 0))
        found = error <= WITHIN[anomaly["device"]]
        matched.append((anomaly, error if found else None))
        if found:
            del spare[index]
    return matched, spare


def main() -> int:
    parser = parser_for(__doc__)
    parser.add_argument("--patrols", type=int, default=20)
    parser.add_argument("--seed", type=int, default=1000)
    parser.add_argument("--anomalies", type=int, default=3, help="for each sensor on each patrol")
    options = parser.parse_args()
    configure_logging("error")
    results, alarms, most_alarms, walls, checked = [], Counter[str](), 0, [], []
    with tempfile.TemporaryDirectory() as scratch:
        for number in range(options.patrols):
            seed, plant = options.seed + number, options.seed + number // PATROLS_A_PLANT
            clean = Path(scratch) / f"plant-{plant}"
            if not clean.exists():
                patrol("PATROL()", plant, 1_000_000 + seed, 0, clean)
            site = shutil.copytree(clean, Path(scratch) / f"site-{seed}")
            summary = patrol(BACKWARDS if number % 2 else "PATROL()", plant, seed, options.anomalies, site)
            matched, false = match(summary)
            missed = [anomaly for anomaly, error in matched if error is None]
            results += matched
            alarms.update(finding["sensor"].lower() for finding in false)
            most_alarms = max(most_alarms, len(false))
            walls.append(summary["wall_s"])
            checked += [
                each["checked_m"] for each in summary["result"]["inspections"][0]["coverage"].values()
            ]
            print(f"plant {plant} seed {seed}: {len(missed)} missed, {len(false)} false", flush=True)
            for each in [*missed, *false]:
                print(f"  {'missed' if each in missed else 'false'}: {each}")
    passed = most_alarms <= 1
    print(f"{'detector':9} planted found  share  false alarms  median error m  worst m")
    for device in WITHIN:
        planted = [error for anomaly, error in results if anomaly["device"] == device]
        errors = [error for error in planted if error is not None]
        share = len(errors) / len(planted) if planted else 1.0
        passed &= share >= 0.95
        print(
            f"{device:9} {len(planted):7} {len(errors):5} {share:6.1%} {alarms[device]:13}"
            f" {np.median(errors or [0]):15.2f} {max(errors, default=0):8.2f}"
        )
    print(f"at most {most_alarms} false alarms a patrol; at least {min(checked):g} m checked by each sensor")
    print(f"{np.median(walls):.1f} s a patrol")
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
