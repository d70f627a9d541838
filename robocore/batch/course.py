"""A batch from start to end: check every case, take up the journal, run what is left, and report."""

import json
import signal
import time
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from typing import Any

from rich.console import Console
from rich.progress import Progress

from robocore.batch.cluster import Cluster
from robocore.batch.display import progress_bar
from robocore.batch.job import Case, Job
from robocore.batch.journal import Journal
from robocore.batch.local import LocalPool
from robocore.batch.messages import Inputs, Order, Result
from robocore.batch.report import results_csv, summarise
from robocore.errors import InputError, RobocoreError

_LEAST_CHECK_SECONDS = 600.0
"""A first check may have to compile the kernels."""


def run_batch(
    job: Job, jobs: int, scheduler: str | None, out: Path | None, console: Console, *, fresh: bool
) -> dict[str, Any]:
    """Gives the summary, also if it is interrupted."""
    began, runs = time.monotonic(), job.runs()
    results: dict[int, Result] = {}
    journal, resumed = None, 0
    with ExitStack() as stack:
        local = LocalPool(min(jobs, len(runs) if scheduler is None else len(job.cases())))
        stack.callback(local.close)
        # The workers import while this process does, so that little of the start is serial.
        from robocore.files import save_atomically
        from robocore.signals import handling

        stack.enter_context(
            handling((signal.SIGINT, signal.SIGTERM, signal.SIGHUP), signal.default_int_handler)
        )
        try:
            with suppress(KeyboardInterrupt), progress_bar(console) as progress:
                pool: LocalPool | Cluster = local
                if scheduler is not None:
                    pool = stack.enter_context(closing(Cluster(scheduler, console.print)))
                inputs = _check(job, local, progress)
                if pool is not local:
                    local.close()
                if out:
                    files = {path: data for each in inputs.values() for path, data in each.files.items()}
                    journal = Journal(out / "journal.jsonl", job, files, fresh=fresh)
                    stack.callback(journal.close)
                    results |= journal.results
                if resumed := len(results):
                    console.print(f"resuming: {resumed} of {len(runs)} runs are done")
                left = [run for run in runs if run.number not in results]
                orders = (
                    (number, Order(job.flags(case, seed), job.timeout, inputs[case]))
                    for number, case, seed in left
                )
                failed = sum(not result.success for result in results.values())
                bar = progress.add_task(f"{failed} failed", total=len(runs), completed=resumed)
                for number, result in pool.run(orders):
                    if journal:
                        journal.add(number, result)
                    results[number] = result
                    failed += not result.success
                    progress.update(bar, advance=1, description=f"{failed} failed")
        except RobocoreError as error:
            if isinstance(error, InputError):
                raise
            trouble = f" ({error})"
        else:
            trouble = ""
        summary = summarise(job, results)
        summary.update(resumed=resumed, wall_s=round(time.monotonic() - began, 2))
        summary["reason"] += trouble
        if journal and out:
            if summary["outcome"] == "aborted":
                summary["reason"] += ": the same command resumes"
            save_atomically(out / "results.csv", results_csv(job, results))
            save_atomically(out / "summary.json", json.dumps(summary, indent=2) + "\n")
    return summary


def _check(job: Job, pool: LocalPool, progress: Progress) -> dict[Case, Inputs]:
    """Put together the robot of every case, and keep the files that it reads."""
    cases, seed = job.cases(), job.seeds[0] if job.seeds else None
    timeout = max(job.timeout, _LEAST_CHECK_SECONDS)
    answers = pool.check(Order(job.flags(case, seed), timeout) for case in cases)
    bar = progress.add_task("checking", total=len(cases))
    inputs: dict[Case, Inputs] = {}
    files: dict[Path, bytes] = {}
    for case, answer in zip(cases, answers, strict=True):
        if isinstance(answer, Result):
            which = ", ".join(filter(None, [case.world, *job.assignments(case)]))
            verb = "" if answer.outcome == "failed" else f"loading the config {answer.outcome}: "
            raise InputError(verb + answer.reason + (f" (with {which})" if which else ""))
        # One copy of each file serves all cases, even if it is edited meanwhile.
        shared = {path: files.setdefault(path, data) for path, data in answer.files.items()}
        inputs[case] = answer._replace(files=shared)
        progress.advance(bar)
    progress.remove_task(bar)
    return inputs
