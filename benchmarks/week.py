"""A simulated week of scheduled patrols with charging: memory, tasks and open files, day by day.

    python -m benchmarks.week [--days 7] [--plan 'PATROL()']

Exits with status 1 if a patrol is lost or repeated, if none was put off for low charge and done later, or if
memory, tasks or open files grow after the second day. Growth is judged from three days up. Linux only.
"""

import asyncio
import gc
import math
import sys
import tempfile
import time
from collections import Counter
from datetime import datetime, timedelta
from datetime import time as time_of_day
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

from benchmarks.common.command import parser_for
from benchmarks.common.runs import assemble
from benchmarks.common.usage import Usage, growth, usage
from robocore import InputError
from robocore.assembly import Assembly
from robocore.config.layers import Override
from robocore.controller import Controller
from robocore.logs import configure_logging
from robocore.loop import ControlLoop
from robocore.testing import Sim
from robocore_missions.schedule.service import Scheduler

DAY = 86400


def expected(patrol: dict[str, Any], start: datetime, end: datetime) -> list[str]:
    """When the patrols fall due, worked out without the scheduler or its cron library."""
    minute, hours, *_ = patrol["cron"].split()
    days = [start.date() + timedelta(offset) for offset in range(-1, (end - start).days + 2)]
    times = [
        time_of_day(int(hour), int(minute), tzinfo=ZoneInfo(patrol["zone"])) for hour in hours.split(",")
    ]
    moments = [datetime.combine(day, each) for day in days for each in times]
    return [each.isoformat() for each in moments if start < each < end - timedelta(seconds=2)]


def faults_in_runs(runs: list[dict[str, Any]], due: list[str], retry_pending: bool) -> list[str]:
    done = Counter(run["due"] for run in runs if run["outcome"] == "succeeded")
    under_way = [run["due"] for run in runs[-1:] if retry_pending or run["outcome"] == "running"]
    faults = [f"the patrol of {each} was lost" for each in due if each not in (*done, *under_way)]
    faults += [f"{each} ran {count} times" for each, count in done.items() if count > due.count(each)]
    low = [run for run in runs if run["reason"].startswith(("aborted by energy", "aborted by charge"))]
    put_off = {run["due"] for run in low} & set(done)
    print(f"{len(due)} patrols due, {len(done)} done, {len(put_off)} of them after waiting for charge")
    return faults + ([] if put_off else ["no patrol was put off for low charge and done later"])


def faults_in_usage(days: list[Usage]) -> list[str]:
    """The first days fill caches and bounded histories, so the second is the mark."""
    if len(days) < 3:
        print("too short to judge growth")
        return []
    return growth(days[1], days[-1])


async def simulate(assembly: Assembly, days: float) -> list[str]:
    gc.freeze()  # As a run does.
    async with Controller(assembly) as controller:
        sim, scheduler = Sim(controller), assembly.service(Scheduler)
        start, began, whole_days = controller.calendar(), time.monotonic(), []
        print("  day  memory MB  tasks  files  wall s  runs so far")
        for day in range(1, math.ceil(days) + 1):
            await sim.run_for(min(day, days) * DAY - sim.now)
            used, counts = usage(), scheduler.summary()["schedule"]["counts"]
            whole_days += [used] if day <= days else []
            figures = f"{used.memory_mb:10.1f} {used.tasks:6} {used.files:6} {time.monotonic() - began:7.0f}"
            print(f"{min(day, days):5.3g} {figures}  {counts}", flush=True)
        (patrol,), runs = await scheduler.entries(), await scheduler.history(limit=5000)
        due = expected(patrol, start, controller.calendar())
    return faults_in_runs(runs, due, patrol["attempt"] > 1) + faults_in_usage(whole_days)


def main() -> int:
    parser = parser_for(__doc__)
    parser.add_argument("--days", type=float, default=7.0)
    parser.add_argument("--plan", default="PATROL()", help="what each patrol runs")
    options = parser.parse_args()
    configure_logging("warning", threaded=False)
    with tempfile.TemporaryDirectory() as folder, asyncio.Runner(loop_factory=ControlLoop) as runner:
        try:
            plan = Override("schedule.entries.patrol.plan", options.plan, "--plan")
            assembly = assemble(
                "rail_scheduled.yaml", {"schedule.file": f"{folder}/schedule.db"}, [plan], Path(folder)
            )
        except InputError as error:
            parser.error(str(error))
        faults = runner.run(simulate(assembly, options.days))
    for fault in faults:
        print(f"FAILED: {fault}")
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
