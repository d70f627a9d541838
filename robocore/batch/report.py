"""A batch's results as a table and as rates. Neither depends on where or in what order runs were made."""

import math
from collections import defaultdict
from pathlib import Path
from typing import Any

from robocore.batch.job import Job, Run
from robocore.batch.messages import Result
from robocore.view.spreadsheet import csv_text

_Z_95 = 1.959963984540054
_LEADING = ("time_s", "distance_m", "truth.collisions", "truth.x", "truth.y", "truth.theta")


def wilson(successes: int, runs: int) -> tuple[float, float]:
    """The 95% Wilson score interval of a rate."""
    square = _Z_95**2
    middle = (successes + square / 2) / (runs + square)
    half = _Z_95 * math.sqrt(successes * (runs - successes) / runs + square / 4) / (runs + square)
    return max(0.0, middle - half), min(1.0, middle + half)


def summarise(job: Job, results: dict[int, Result]) -> dict[str, Any]:
    done, planned = _done(job, results), len(job.runs())
    by_world: dict[str, list[Result]] = defaultdict(list)
    by_value: dict[str, dict[str, list[Result]]] = {key: defaultdict(list) for key in job.varied}
    for run, result in done:
        if run.case.world:
            by_world[run.case.world].append(result)
        for key, value in zip(job.varied, run.case.values, strict=True):
            by_value[key][value].append(result)
    failures = [_failure(job, run, result) for run, result in done if not result.success]
    if len(done) < planned:
        outcome, reason = "aborted", f"stopped after {len(done)} of {planned} runs"
    else:
        outcome = "failed" if failures else "succeeded"
        reason = f"{planned - len(failures)} of {planned} runs succeeded"
    return {
        "version": 1,
        "outcome": outcome,
        "reason": reason,
        "planned": planned,
        **_rate(list(results.values())),
        "by_world": {world: _rate(group) for world, group in by_world.items()},
        "by_value": {
            key: {value: _rate(group) for value, group in groups.items()} for key, groups in by_value.items()
        },
        "working_folder": str(Path.cwd()),
        "failures": failures,
    }


def _rate(results: list[Result]) -> dict[str, Any]:
    runs, successes = len(results), sum(result.success for result in results)
    return {
        "runs": runs,
        "successes": successes,
        "collided": sum(result.collisions > 0 for result in results),
        "rate": round(successes / runs, 6) if runs else None,
        "interval": [round(end, 6) for end in wilson(successes, runs)] if runs else None,
    }


def _failure(job: Job, run: Run, result: Result) -> dict[str, Any]:
    return {
        "run": run.number,
        "world": run.case.world,
        "seed": run.seed,
        "values": dict(zip(job.varied, run.case.values, strict=True)),
        "outcome": result.outcome,
        "reason": result.reason,
        "collisions": result.collisions,
        "command": job.flags(run.case, run.seed).command(),
    }


def results_csv(job: Job, results: dict[int, Result]) -> bytes:
    further = {name for result in results.values() for name in result.figures} - set(_LEADING)
    figures = [*_LEADING, *sorted(further)]
    varied = [f"vary.{key}" for key in job.varied]
    rows: list[list[Any]] = [
        ["run", "world", "seed", *varied, "success", "outcome", "reason", *figures, "command"]
    ]
    for run, result in _done(job, results):
        which = [run.number, run.case.world, run.seed, *run.case.values]
        verdict = [int(result.success), result.outcome, result.reason]
        command = job.flags(run.case, run.seed).command()
        rows.append([*which, *verdict, *map(result.figures.get, figures), command])
    return csv_text(rows).encode()


def _done(job: Job, results: dict[int, Result]) -> list[tuple[Run, Result]]:
    return [(run, results[run.number]) for run in job.runs() if run.number in results]
