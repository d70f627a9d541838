"""Plans as they run."""

import asyncio

import pytest

from robocore import (
    BATTERY,
    CLIMATE,
    Climate,
    Driver,
    MissionAborted,
    MissionFailed,
    RobocoreError,
    behaviour,
    complex_mission,
    mission,
)
from robocore_missions.control.reactive import watched
from robocore_missions.control.service import MissionControl
from tests.cli import robocore


class Weather(Driver):
    publishes = (CLIMATE,)
    simulated = True
    now = Climate(20.0, 0.5)

    async def run(self):
        async for _ in self.device.every(0.5):
            self.device.publish(CLIMATE, self.now)


@pytest.fixture
async def sim(simulate):
    """A Pioneer with missions that note what happens to them in `sim.events`."""
    events, tries = [], []

    @mission(background=True)
    async def hum(robot, note: str = "A", lasts: float = 1e6):
        events.append(f"hum {note}")
        try:
            await asyncio.sleep(lasts)
            raise MissionFailed("out of breath")
        finally:
            await asyncio.sleep(0.2)
            events.append(f"hush {note}")
            if note == "sour":
                raise MissionFailed("the file cannot be closed")

    @mission(needs=("base",))
    async def roll(robot, seconds: float):
        async with robot.base.claim("rolling") as base:
            try:
                await base.drive_for(seconds, 0.3)
            finally:
                base.drive(-0.5)  # Must never reach the motors.
        return {"rolled": seconds}

    @mission()
    async def fail(robot, after: float = 0, times: int = 1000):
        await asyncio.sleep(after)
        tries.append(robot.now)
        if len(tries) <= times:
            raise MissionFailed("no luck")

    @mission()
    async def crash(robot):
        raise KeyError("oops")

    @mission(needs=(BATTERY,))
    async def gauge(robot):
        await asyncio.sleep(30)

    @mission(needs=("base",))
    async def wary(robot):
        async def smell():
            await asyncio.sleep(1)
            raise MissionAborted("nose", "smoke", "9 ppm")

        await watched(roll(robot, 60), smell())

    @mission()
    async def delegate(robot):
        robot.spawn(fail(robot, 1))
        await asyncio.sleep(60)

    @complex_mission()
    def parade(host, seconds: float):
        return f"HUM('inner'); ROLL({seconds}); STOP_HUM()"

    own = hum, roll, fail, crash, gauge, wary, delegate, parade, Weather
    sim = await simulate(*own, set={"control": {}, "devices.weather.driver": "Weather"})
    sim.events, sim.tries, sim.control = events, tries, sim.service(MissionControl)
    return sim


def outcomes(sim):
    return [(step["mission"].partition("(")[0], step["outcome"]) for step in sim.summary()["steps"]]


async def test_a_sequence_stops_at_its_first_failure(sim):
    assert await sim.do("ROLL(1); FAIL(); ROLL(2)") == ("failed", "no luck")
    assert outcomes(sim) == [("ROLL", "succeeded"), ("FAIL", "failed")]
    assert sim.summary()["result"] == {"rolled": 1}


async def test_parallel_steps_take_as_long_as_the_longest(sim):
    assert (await sim.do("PARALLEL(WAIT(2), SEQUENCE(WAIT(1), WAIT(4)), WAIT(3))")).outcome == "succeeded"
    assert sim.now == pytest.approx(5)


async def test_a_failing_branch_ends_the_others(sim):
    assert await sim.do("PARALLEL(PARADE(60), FAIL(2))") == ("failed", "no luck")
    assert sorted(outcomes(sim)) == [("FAIL", "failed"), ("HUM", "aborted"), ("ROLL", "aborted")]
    assert sim.events == ["hum inner", "hush inner"]
    assert sim.drive.driver is None


async def test_a_time_out_fails_only_what_is_late(sim):
    assert await sim.do("TIMEOUT(2, WAIT(1)); TIMEOUT(2, WAIT(1), WAIT(5))") == (
        "failed",
        "timed out after 2 s",
    )
    assert sim.now == pytest.approx(3, abs=0.06)
    assert sim.summary()["steps"][-1]["by"] == "TIMEOUT"


@pytest.mark.parametrize(("attempts", "outcome"), [(2, "failed"), (3, "succeeded"), (9, "succeeded")])
async def test_retry_starts_afresh_after_its_wait(sim, attempts, outcome):
    assert (await sim.do(f"RETRY({attempts}, HUM(), FAIL(times=2), wait=5)")).outcome == outcome
    assert sim.tries == pytest.approx([0, 5.25, 10.5][:attempts], abs=0.2)
    assert sim.events == ["hum A", "hush A"] * len(sim.tries)


async def test_recovery_runs_only_after_a_failure(sim):
    assert (
        await sim.do("RECOVER(WAIT(1), CRASH()); RECOVER(FAIL(), ROLL(1), WAIT(1))")
    ).outcome == "succeeded"
    assert [name for name, _ in outcomes(sim)] == ["WAIT", "FAIL", "ROLL", "WAIT"]


async def test_a_missions_own_reactive_process_aborts_it_and_can_be_recovered_from_but_not_retried(sim):
    assert (await sim.do("RECOVER(RETRY(5, WARY()), WAIT(1))")).outcome == "succeeded"
    assert sim.summary()["steps"][:-1] == [
        {
            "mission": "WARY()",
            "outcome": "aborted",
            "reason": "aborted by nose: smoke (reading 9 ppm)",
            "by": "nose",
            "reading": "9 ppm",
        }
    ]
    assert sim.drive.stop.kind == "idle"


async def test_a_childs_failure_is_the_missions(sim):
    assert await sim.do("DELEGATE()") == ("failed", "no luck")
    assert not sim.controller.ended.done()


async def test_a_bug_is_not_retried_but_stops_the_robot(sim):
    with pytest.raises(KeyError):
        await sim.do("RETRY(3, PARALLEL(ROLL(9), CRASH()))")
    await sim.run_for(1)
    assert sim.drive.stop.kind == "disarmed"
    assert "mission CRASH raised KeyError" in sim.drive.stop.reason
    assert sorted(outcomes(sim)) == [("CRASH", "failed"), ("ROLL", "aborted")]


async def test_a_complex_mission_stops_its_own_background_and_the_plans_end_stops_the_rest(sim):
    assert (await sim.do("HUM('outer'); PARADE(1); WAIT(1)")).outcome == "succeeded"
    assert sim.events == ["hum outer", "hum inner", "hush inner", "hush outer"]
    assert {outcome for _, outcome in outcomes(sim)} == {"succeeded"}


async def test_stop_can_name_one(sim):
    await sim.do("HUM('A'); HUM('B'); STOP_HUM('B'); WAIT(1); STOP_HUM()")
    assert sim.events == ["hum A", "hum B", "hush B", "hush A"]


@pytest.mark.parametrize(
    ("plan", "reason"),
    [
        ("HUM(lasts=1); ROLL(60)", "out of breath"),
        ("SEQUENCE(HUM(lasts=1)); ROLL(60)", "out of breath"),
        ("HUM('sour'); STOP_HUM(); ROLL(60)", "the file cannot be closed"),
        ("HUM('sour')", "the file cannot be closed"),
    ],
)
async def test_a_background_failure_fails_the_plan(sim, plan, reason):
    assert await sim.do(plan) == ("failed", reason)
    assert sim.now < 2


async def test_an_abort_ends_all_that_a_nested_plan_started(sim):
    tasks = len(asyncio.all_tasks())
    ending = sim.start("HUM('outer'); RECOVER(RETRY(9, PARALLEL(PARADE(60), WAIT(99))), ROLL(9)); WAIT(1)")
    await sim.run_for(3)
    sim.control.abort("operator", "wrong plan")
    await sim.run_for(0.06)
    assert sim.drive.stop.kind == "idle"
    assert await ending == ("aborted", "aborted by operator: wrong plan")
    assert sorted(sim.events[2:]) == ["hush inner", "hush outer"]
    assert [(step["outcome"], step["by"]) for step in sim.summary()["steps"]] == [("aborted", "operator")] * 4
    await sim.run_for(1)
    assert len(asyncio.all_tasks()) == tasks
    with pytest.raises(RobocoreError, match="no plan is running"):
        sim.control.abort("operator", "again")


async def test_a_pause_holds_the_robot_the_next_step_and_the_time_out(sim):
    ending = sim.start("TIMEOUT(8, PARALLEL(ROLL(5), SEQUENCE(WAIT(3), FAIL(times=0))))")
    await sim.run_for(2)
    sim.control.pause("operator", "lunch")
    await sim.run_for(1)
    paused_at = sim.truth.pose
    await sim.run_for(60)
    assert (sim.truth.pose, sim.tries) == (paused_at, [])
    assert "paused by operator: lunch" in sim.drive.stop.reason
    sim.control.resume()
    assert (await ending).outcome == "succeeded"
    assert sim.truth.pose.x > paused_at.x + 0.7


async def test_a_paused_plan_can_be_aborted_and_the_next_is_not_paused(sim):
    ending = sim.start("ROLL(9)")
    await sim.run_for(1)
    sim.control.pause("operator")
    sim.control.abort("operator", "enough")
    assert (await ending).outcome == "aborted"
    assert (await sim.do("ROLL(1)", timeout=5)).outcome == "succeeded"


async def test_a_plan_that_waited_behind_a_paused_one_begins_paused(sim):
    first, second = sim.start("FAIL(2)"), sim.start("ROLL(1)")
    await sim.run_for(1)
    sim.control.pause("operator")
    await sim.run_for(10)
    assert (first.done(), second.done(), sim.truth.pose.x) == (True, False, 0)
    sim.control.resume()
    assert (await second).outcome == "succeeded"


async def test_a_paused_plan_does_not_end_by_itself(sim):
    ending = sim.start("WAIT(2)")
    await sim.run_for(1)
    sim.control.pause("operator")
    await sim.run_for(10)
    assert not ending.done()


async def test_plans_take_turns(sim):
    first, second = sim.start("WAIT(2)"), sim.start("WAIT(3)")
    await asyncio.wait([first, second])
    assert sim.now == pytest.approx(5)


@pytest.mark.parametrize(
    ("climate", "by", "reading"),
    [
        ((51.5, 0.5), "temperature", "51.5 °C"),
        ((-30, 0.5), "temperature", "-30.0 °C"),
        ((20, 0.97), "humidity", "97.0%"),
    ],
)
async def test_vital_processes_abort_past_any_recovery(sim, climate, by, reading):
    ending = sim.start("RECOVER(ROLL(60), ROLL(60))")
    await sim.run_for(2)
    sim.controller.assembly.drivers["weather"].now = Climate(*climate)
    assert (await ending).outcome == "aborted"
    (step,) = sim.summary()["steps"]
    assert (step["by"], step["reading"]) == (by, reading)
    assert (await sim.do("ROLL(1)")).outcome == "aborted"
    assert len(sim.summary()["steps"]) == 1


@pytest.mark.parametrize(("level", "outcome"), [(0.05, "aborted"), (0.06, "succeeded")])
def test_a_charge_at_or_below_five_percent_aborts(level, outcome):
    flags = "--set", "devices.battery.noise=0", "--fault", f"battery:level={level}@2", "--json"
    run = robocore("run", "--config", "builtin:navigate.yaml", "--do", "NAVIGATE(3, 1)", *flags)
    assert (run.json["outcome"], run.status) == (outcome, outcome == "aborted")
    assert ("aborted by charge" in run.json["reason"] and "5.0%" in run.json["reason"]) == (
        outcome == "aborted"
    )


@pytest.mark.parametrize(
    ("plan", "outcome", "seconds"),
    [
        ("GAUGE()", "failed", 10.5),
        ("WAIT(100); GAUGE()", "failed", 10.5),
        ("WAIT(20); RECOVER(GAUGE(), WAIT(1))", "succeeded", 21),
        ("ROLL(20)", "succeeded", 20.5),
    ],
)
async def test_a_lost_device_ends_the_plans_that_need_it_at_once(sim, plan, outcome, seconds):
    sim.inject("battery:silent")
    ending = await sim.do(plan)
    assert (ending.outcome, sim.now) == (outcome, pytest.approx(seconds, abs=0.3))
    assert ("battery has been silent for 10.5" in ending.reason) == (outcome == "failed")


async def test_a_behaviour_can_be_a_reactive_process(simulate):
    @behaviour(layer="vital", needs=(MissionControl,))
    async def curfew(robot):
        await asyncio.sleep(4)
        robot.service(MissionControl).abort(robot.name, "it is late", f"{robot.now:g} s")

    sim = await simulate(curfew)
    assert await sim.do("NAVIGATE(9, 0)") == ("aborted", "aborted by curfew: it is late (reading 4 s)")


@pytest.mark.parametrize(("flags", "outcome"), [(["--do", "WAIT(9)"], "aborted"), ([], "succeeded")])
def test_a_run_can_be_given_a_length(flags, outcome):
    run = robocore("run", "--config", "builtin:robots/pioneer.yaml", "--for", 3, "--json", *flags)
    assert (run.json["outcome"], run.json["time_s"]) == (outcome, 3)
    assert [step["outcome"] for step in run.json["steps"]] == ["aborted"] * bool(flags)


async def test_a_failed_mission_still_gives_what_it_had_found(simulate):
    @mission()
    async def count(robot):
        raise MissionFailed("ran out", result={"counted": 3})

    sim = await simulate(count)
    assert (await sim.do("COUNT()")).outcome == "failed"
    assert sim.summary()["result"] == {"counted": 3}
