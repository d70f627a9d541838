"""Seeded missions on every robot, with random faults, under a referee.

    python -m benchmarks.campaign [--missions 2400] [--first 50000] [--robot NAME] [--out trials.jsonl]
    python -m benchmarks.campaign --show SEED [--picture run.png]

Exits with status 1 if there is any violation. docs/safety.md says what counts as one.
"""

import argparse
import json
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from rich.console import Console
from rich.progress import track

from benchmarks.campaign.jobs import JOBS
from benchmarks.campaign.trial import Trial, run_trial
from robocore.files import save_atomically
from robocore.logs import configure_logging


def describe(trial: Trial) -> str:
    violations = "".join(f"\n  VIOLATION, {kind}, at {what}" for kind, what in trial.violations.items())
    ending = f"{trial.outcome} after {trial.seconds:.1f} s: {trial.reason}"
    story = ", ".join(trial.mishaps) or "no mishap"
    return f"seed {trial.seed}, {trial.robot}, with {story}\n  {ending}{violations}"


def tabulate(trials: list[Trial]) -> None:
    print("robot      missions  succeeded  failed  aborted  robot hours  unseen collisions  violations")
    for robot in (*JOBS, "all"):
        own = [trial for trial in trials if robot in (trial.robot, "all")]
        outcomes = Counter(trial.outcome for trial in own)
        print(
            f"{robot:10} {len(own):8} {outcomes['succeeded']:10} {outcomes['failed']:7} "
            f"{outcomes['aborted']:8} {sum(trial.seconds for trial in own) / 3600:12.1f} "
            f"{sum(trial.unseen_collisions for trial in own):18} "
            f"{sum(bool(trial.violations) for trial in own):11}"
        )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--missions", type=int, default=2400)
    parser.add_argument(
        "--first", type=int, default=50_000, help="the first seed; lower ones were used in development"
    )
    parser.add_argument("--robot", choices=JOBS, action="append", help="run only this one's share")
    parser.add_argument("--seeds", type=int, nargs="+", help="run just these")
    parser.add_argument("--jobs", type=int, default=2, help="processes")
    parser.add_argument("--out", type=Path, help="a file for every trial's record")
    parser.add_argument("--show", type=int, metavar="SEED", help="run one mission, with its log")
    parser.add_argument("--picture", type=Path, help="where --show draws it")
    options = parser.parse_args()
    configure_logging("critical" if options.show is None else "info", threaded=False)
    if options.show is not None:
        print(describe(trial := run_trial(options.show, options.picture and options.picture.resolve())))
        return 1 if trial.violations else 0
    seeds, names = options.seeds or range(options.first, options.first + options.missions), list(JOBS)
    seeds = [seed for seed in seeds if names[seed % len(names)] in (options.robot or names)]
    trials = []
    with ProcessPoolExecutor(options.jobs, initializer=_quiet) as pool:
        for trial in track(pool.map(run_trial, seeds), "missions", len(seeds), console=Console(stderr=True)):
            trials.append(trial)
            if trial.violations or trial.unseen_collisions:
                print(describe(trial), flush=True)
    tabulate(trials)
    if options.out:
        save_atomically(options.out, "".join(json.dumps(trial._asdict()) + "\n" for trial in trials))
    return 1 if any(trial.violations for trial in trials) else 0


def _quiet() -> None:
    configure_logging("critical", threaded=False)


if __name__ == "__main__":
    sys.exit(main())
