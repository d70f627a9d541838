import sqlite3
from contextlib import closing

import pytest
from structlog.testing import capture_logs

from robocore import InputError, MissionFailed, Robot, mission
from robocore.services import Service
from robocore_missions.control.service import MissionControl
from robocore_missions.schedule import rows
from robocore_missions.schedule.service import Scheduler


@mission()
async def fail(robot: Robot, passing: bool) -> None:
    raise MissionFailed("no luck", passing=passing)


def config(plan=None, start="08:00", **schedule):
    entries = {"job": {"plan": plan, "at": "2030-01-07 08:00:02"}} if plan else {}
    schedule = {"entries": entries, "retry_delay": 5, "retries": 2} | schedule
    return {"calendar_start": f"2030-01-07T{start}Z", "devices.lidar.beams": 30, "schedule": schedule}


async def outcomes(sim):
    return [(run["outcome"], run["attempt"]) for run in await sim.service(Scheduler).history()]


def missions(sim):
    return [step["mission"] for step in sim.summary()["steps"]]


async def test_entries_are_added_run_and_removed(simulate):
    sim = await simulate(set=config(time_zone="Europe/Berlin"))
    scheduler = sim.service(Scheduler)
    assert (await scheduler.add("WAIT(3)", cron="* * * * *", name="tick"))["next"].endswith("09:01:00+01:00")
    await scheduler.add("WAIT(1)", at="in 10s")
    await sim.run_for(70)
    await scheduler.remove("tick")
    await sim.run_for(60)
    once, tick = await scheduler.history()
    assert (once["name"], tick["due"][11:19], tick["ended"][11:19]) == ("plan-1", "09:01:00", "09:01:03")
    assert [(each["name"], each["next"]) for each in await scheduler.entries()] == [("plan-1", None)]
    assert sim.summary()["schedule"] == {"counts": {"succeeded": 2}, "runs": [once, tick]}
    with pytest.raises(InputError, match="plan:2:1: unknown mission 'WIAT'"):
        await scheduler.add("WAIT(1)\nWIAT(2)", at="in 1m")


@pytest.mark.parametrize(("passing", "attempts"), [(True, 3), (False, 1)])
async def test_only_what_time_can_mend_is_tried_again(simulate, passing, attempts):
    sim = await simulate(fail, set=config(f"FAIL({passing})", after_failure="WAIT(1)"))
    await sim.run_for(40)
    assert await outcomes(sim) == [("failed", attempt + 1) for attempt in range(attempts)]
    assert missions(sim).count("WAIT(1)") == attempts


async def test_a_run_put_off_for_low_charge_is_done_later(simulate):
    sim = await simulate(set=config("WAIT(1)") | {"devices.battery.level": 0.03})
    await sim.run_for(5)
    sim.inject("battery:level=0.9")
    await sim.run_for(15)
    assert await outcomes(sim) == [("aborted", 1), ("succeeded", 2)]


@pytest.mark.parametrize(("plan", "outcome"), [("WAIT(9)", "aborted"), ("FAIL(True)", "failed")])
async def test_nothing_follows_an_operators_abort(simulate, plan, outcome):
    sim = await simulate(fail, set=config(plan, after_failure="WAIT(9)"))
    await sim.run_for(5)
    sim.service(MissionControl).abort("operator", "someone is in the way")
    await sim.run_for(30)
    assert await outcomes(sim) == [(outcome, 1)]
    assert missions(sim).count("WAIT(9)") == 1


async def test_nothing_starts_during_an_estop_or_another_plan(simulate):
    sim = await simulate(set=config("WAIT(1)", max_late=10))
    await sim.do("WAIT(6)")
    sim.estop()
    await sim.run_for(10)
    sim.reset()
    await sim.run_for(3)
    assert (await outcomes(sim), missions(sim)) == ([("missed", 1)], ["WAIT(6)"])


async def test_a_step_back_repeats_nothing_and_warns(simulate):
    sim = await simulate(set=config("WAIT(1)"))
    await sim.run_for(8)
    with capture_logs() as logs:
        sim.controller.epoch -= 20
        await sim.run_for(30)
    assert await outcomes(sim) == [("succeeded", 1)]
    assert sum("lies in the future" in line.get("why", "") for line in logs) == 1


async def test_a_second_controller_stands_by_and_then_takes_over(simulate, tmp_path):
    settings = config(file=str(tmp_path / "s.db"), entries={"e": {"plan": "WAIT(9)", "cron": "* * * * *"}})
    first = await simulate(set=settings)
    await first.run_for(1)
    second = await simulate(set=settings)
    await second.run_for(62)
    assert (missions(first), missions(second)) == (["WAIT(9)"], [])
    assert await outcomes(second) == [("running", 1)]
    await first.controller.__aexit__()
    await second.run_for(70)
    assert await outcomes(second) == [("interrupted", 1), ("succeeded", 1)]


async def test_a_locked_database_is_a_warning_and_the_outcome_is_kept(simulate, tmp_path):
    sim = await simulate(set=config("WAIT(3)", file=str(tmp_path / "s.db")))
    sim.service(Scheduler)._database._patience = 0
    await sim.run_for(4)
    with capture_logs() as logs, closing(sqlite3.connect(tmp_path / "s.db")) as other:
        other.execute("BEGIN EXCLUSIVE")
        await sim.run_for(10)
    await sim.run_for(2)
    assert sum("database is locked" in line.get("why", "") for line in logs) == 1
    assert await outcomes(sim) == [("succeeded", 1)]


async def test_what_a_full_database_cannot_record_does_not_start(simulate):
    sim = await simulate(set=config(f"WAIT(1) # {'long ' * 4000}"))
    await sim.run_for(0.5)
    db = sim.service(Scheduler)._database._memory
    db.execute("PRAGMA max_page_count = 1")
    with capture_logs() as logs:
        await sim.run_for(10)
    assert (missions(sim), sum("is full" in line.get("why", "") for line in logs)) == ([], 1)
    db.execute("PRAGMA max_page_count = 1000")
    await sim.run_for(4)
    assert await outcomes(sim) == [("succeeded", 1)]


async def test_the_history_is_bounded(simulate, monkeypatch):
    monkeypatch.setattr(rows, "KEPT_RUNS", 2)
    sim = await simulate(fail, set=config("FAIL(True)"))
    await sim.run_for(20)
    assert await outcomes(sim) == [("failed", 2), ("failed", 3)]


async def test_an_added_plan_gets_the_services_that_it_needs(simulate):
    class Helper(Service):
        ready = False

        async def prepare(self, robot):
            self.ready = True

    @mission(needs=(Helper,))
    async def ask(robot: Robot) -> dict:
        return {"ready": robot.service(Helper).ready}

    sim = await simulate(ask, set=config())
    await sim.service(Scheduler).add("ASK()", at="in 1s")
    await sim.run_for(4)
    assert sim.summary()["result"] == {"ready": True}
