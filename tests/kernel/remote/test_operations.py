"""What requests do at their tick, in virtual time."""

import asyncio
import math

import pytest

from robocore import RobocoreError, Twist, behaviour, mission
from robocore.requests import Busy
from robocore.teleop import teleop

LOST = "the link was lost"


@mission(needs=("base",))
async def creep(robot, seconds: float = 100.0):
    async with robot.base.claim() as base:
        await base.drive_for(seconds, 0.1)


def wanderer(layer, on_displaced="resume"):
    @behaviour(layer=layer, on_displaced=on_displaced)
    async def wander(robot):
        async with robot.base.claim() as base:
            await base.drive_for(100, 0.1)

    return wander


@pytest.fixture
def start(simulate):
    """A robot with the teleop behaviour and no socket."""

    async def start(*extras, shapes=()):
        sim = await simulate(creep, behaviour(layer="operator")(teleop), *extras, shapes=list(shapes))
        sim.ask = lambda operation, **arguments: sim.controller.requests.submit(
            operation, "anna", **arguments
        )
        return sim

    return start


async def steer(sim, seconds, *twist):
    for _ in range(round(seconds * 20)):
        await sim.ask("steer", twist=Twist(*twist), stamp=sim.now)
    await sim.run_for(0.01)


async def moves(sim):
    """Whether the base is sent anything but a stop in the next two seconds."""
    sent = []
    sim.controller.tick_listeners.append(lambda tick: sent.append(tick.commands["base"]))
    await sim.run_for(2)
    return any(sent)


async def test_teleop_keeps_to_the_limits_and_to_a_tuned_one(start):
    sim = await start()
    await steer(sim, 0.05, 1e308, 0, 0)
    assert sim.drive.twist.vx == pytest.approx(0.8 * 0.05)
    await steer(sim, 2, 1e308, 0, 0)
    assert (sim.drive.driver, sim.drive.twist.vx) == ("teleop", pytest.approx(0.7))
    await sim.ask("tune", name="speed_limit", value=0.2)
    await steer(sim, 2, 5, 0, 0)
    assert sim.drive.twist.vx == pytest.approx(0.2)
    with pytest.raises(RobocoreError, match=r"should be from 0\.035 to 0\.7"):
        await sim.ask("tune", name="speed_limit", value=0.8)


@pytest.mark.parametrize("twist", [(math.nan, 0, 0), (0.1, 0, math.inf), (0.1, 0.1, 0)])
async def test_teleop_cannot_send_what_the_base_cannot_do(start, twist):
    sim = await start()
    await steer(sim, 0.5, *twist)
    assert (sim.drive.stop.kind, sim.truth.pose.x) == ("invalid", 0)


async def test_teleop_cannot_drive_into_a_wall(start):
    sim = await start(shapes=[{"wall": [[2, -3], [2, 3]], "thickness": 0.2}])
    await steer(sim, 10, 0.7, 0, 0)
    assert (sim.drive.stop.kind, sim.truth.collisions) == ("obstacle", 0)
    assert sim.truth.pose.x > 1


async def test_a_command_expires_by_the_time_at_which_it_was_given(start):
    sim = await start()
    await steer(sim, 1, 0.3, 0, 0)
    given = sim.now - 0.15
    await sim.ask("steer", twist=Twist(0.3, 0, 0), stamp=given)
    await sim.until(lambda: sim.drive.stop)
    assert (sim.drive.stop.kind, 0.25 < sim.now - given <= 0.3) == ("expired", True)


@pytest.mark.parametrize("lost", ["", LOST])
@pytest.mark.parametrize(
    ("extras", "plan"),
    [
        ((), "CREEP()"),
        ((wanderer("idle"),), None),
        ((wanderer("idle", "restart"),), None),
        ((wanderer("idle"),), "WAIT(100)"),
        ((wanderer("reflex"),), "WAIT(100)"),
    ],
    ids=["plan", "behaviour", "restarting", "below a plan", "above a plan"],
)
async def test_what_was_interrupted_goes_on_after_a_release_and_waits_after_a_loss(start, extras, plan, lost):
    sim = await start(*extras)
    if plan:
        await sim.ask("plan", text=plan)
    assert await moves(sim)
    await steer(sim, 1, 0, 0, 0)
    await sim.ask("let_go", lost=lost)
    assert await moves(sim) == (not lost)
    if lost:
        await sim.ask("resume")
        assert await moves(sim)


async def test_a_plan_that_has_yet_to_start_waits_after_a_lost_link(start):
    sim = await start()
    await steer(sim, 1, 0, 0, 0)
    await asyncio.gather(sim.ask("plan", text="CREEP()", by_hand=True), sim.ask("let_go", lost=LOST))
    assert not await moves(sim)
    await sim.ask("resume")
    assert await moves(sim)


@pytest.mark.parametrize("when", ["before", "meanwhile", "with the reset", "replacing, with the reset"])
async def test_a_reset_does_not_set_a_plan_going(start, when):
    sim = await start()
    if when.startswith(("before", "replacing")):
        await sim.ask("plan", text="CREEP()")
        assert await moves(sim)
    await sim.ask("estop", reason="")
    if when != "before":
        planned = sim.ask("plan", text="CREEP()", replace=True, by_hand=True)
        if when == "meanwhile":
            await planned
    assert "resume" in (await sim.ask("reset"))["paused"]
    assert not await moves(sim)
    await sim.ask("resume")
    assert await moves(sim)


async def test_a_queued_plan_waits_for_resume_even_if_the_paused_one_ends(start):
    sim = await start()
    for _ in range(2):
        await sim.ask("plan", text="CREEP()")
    await sim.ask("estop", reason="")
    await sim.ask("reset")
    sim.controller.assembly.executive.abort("a watcher", "it is too hot")
    assert not await moves(sim)
    await sim.ask("resume")
    assert await moves(sim)


async def test_resume_is_refused_under_an_estop_or_with_nothing_paused(start):
    sim = await start()
    with pytest.raises(RobocoreError, match="nothing is paused"):
        await sim.ask("resume")
    await sim.ask("plan", text="CREEP()")
    await sim.ask("pause")
    await sim.ask("estop", reason="")
    with pytest.raises(RobocoreError, match="reset it first"):
        await sim.ask("resume")


async def test_plans_run_in_turn_and_abort_withdraws_those_that_wait(start):
    sim = await start()
    answers = [await sim.ask("plan", text=text) for text in ("CREEP(1)", *["CREEP()"] * 8)]
    assert [answer["queued"] for answer in answers] == [False] + [True] * 8
    with pytest.raises(RobocoreError, match="8 plans are waiting already"):
        await sim.ask("plan", text="CREEP()")
    await sim.run_for(3)
    await asyncio.gather(sim.ask("plan", text="CREEP()"), sim.ask("abort", reason="enough"))
    await sim.run_for(0.1)
    assert not await moves(sim)
    endings = [each.ending for each in sim.controller.operations.plans]
    assert [ending.outcome for ending in endings] == ["succeeded"] + ["aborted"] * 9
    assert endings[1].reason == "aborted by anna: enough"


async def test_an_estop_gets_through_a_full_queue(start):
    sim = await start()
    answers = [sim.ask("tune", name="speed_limit", value=0.5) for _ in range(32)]
    with pytest.raises(Busy):
        sim.ask("resume")
    requests = sim.controller.requests
    answers += [requests.insist("estop", "bert", reason="") for _ in range(1000)]
    assert len(requests.waiting) == 33
    await asyncio.gather(*answers)
    assert sim.drive.stop.reason == "e-stop: by bert"


@pytest.mark.parametrize("layer", ["reflex", "idle"])
async def test_a_reset_does_not_set_a_behaviour_going(start, layer):
    sim = await start(wanderer(layer))
    await sim.ask("estop", reason="")
    assert "resume" in (await sim.ask("reset"))["paused"]
    assert not await moves(sim)
    await sim.ask("resume")
    assert await moves(sim)
