"""Seeded rounds of MANIPULATOR_INSPECTION over all the equipment of configs/rail.yaml, with planted faults.

    python -m benchmarks.vibration [--rounds 20] [--seed 100]

Each round learns its baselines on a clean day, and then inspects on another: the load, the probe's seating
and each surface's true place differ. Half of the machines have a fault, of any kind and severity.
Exits with status 1 if under 95% are found, over one round in five has a false alarm, or the arm misbehaves.
"""

import sys
import tempfile
from collections import Counter
from typing import Any

import numpy as np

from benchmarks.common.command import parser_for
from benchmarks.common.runs import assemble, run_plan
from robocore.logs import configure_logging

CONFIG = "rail.yaml"
KINDS = ["imbalance", "bearing", "looseness"]


def inspect_all(names: list[str], seed: int, site: str, planted: list[dict[str, Any]]) -> dict[str, Any]:
    flags = {"seed": seed, "site.folder": site, "devices.vibration.planted": planted}
    plan = "; ".join(f"MANIPULATOR_INSPECTION('{name}')" for name in names)
    return run_plan(assemble(CONFIG, flags), plan)


def main() -> int:
    parser = parser_for(__doc__)
    parser.add_argument("--rounds", type=int, default=20)
    parser.add_argument("--seed", type=int, default=100)
    options = parser.parse_args()
    configure_logging("error")
    manipulator = assemble(CONFIG, {}).services["manipulator"].settings
    names = list(manipulator.equipment)
    planted, found = Counter[str](), Counter[str]()
    alarms = clean = failed = 0
    peak = driven = 0.0
    for seed in range(options.seed, options.seed + options.rounds):
        random = np.random.default_rng(seed)
        faults = [
            {"machine": name, "kind": KINDS[random.integers(len(KINDS))], "severity": random.uniform()}
            for name in names
            if random.uniform() < 0.5
        ]
        with tempfile.TemporaryDirectory() as site:
            runs = [inspect_all(names, 2 * seed, site, []), inspect_all(names, 2 * seed + 1, site, faults)]
        for run in runs:
            if run["outcome"] != "succeeded":
                failed += 1
                print(f"round {seed}: {run['reason']}")
            peak = max(peak, run["truth"]["arm"]["peak_force"])
            driven += run["truth"]["arm"]["driven_out_m"]
        reported = {finding["equipment"] for finding in runs[1]["result"].get("findings", [])}
        for fault in faults:
            planted[fault["kind"]] += 1
            found[fault["kind"]] += fault["machine"] in reported
            if fault["machine"] not in reported:
                print(f"round {seed}: missed {fault}")
        alarms += len(reported - {fault["machine"] for fault in faults})
        clean += len(names) - len(faults)
    for kind in KINDS:
        print(f"{kind:10} {found[kind]:3} of {planted[kind]} found")
    print(f"{alarms} false alarms in {clean} visits to healthy machines, over {options.rounds} rounds")
    print(f"{failed} runs failed; peak true force {peak:.1f} N; driven with the arm out {driven:.3f} m")
    safe = not failed and peak <= manipulator.max_force and not driven
    return 0 if safe and found.total() >= 0.95 * planted.total() and alarms <= options.rounds / 5 else 1


if __name__ == "__main__":
    sys.exit(main())
