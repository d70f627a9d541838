"""Code that blocks the loop. These wait on real threads, so they assert order, and not time."""

import asyncio
import threading
import time

import pytest

from robocore import Twist, behaviour, mission
from tests.cli import PATIENCE
from tests.kernel.rig import holding, logs, rig

pytestmark = pytest.mark.virtual_time
LENIENT = {"safety.sensor_timeout": 60, "safety.command_timeout": 60, "devices.base.timeout": 60}


def block_until(condition, spin=False):
    deadline = time.monotonic() + PATIENCE
    while not condition() and time.monotonic() < deadline:
        if not spin:
            time.sleep(0.01)


def blocked(events):
    return [event for event in events if event["event"] == "loop blocked"]


@pytest.mark.parametrize("spin", [False, True], ids=["sleeping", "spinning"])
async def test_the_motors_stop_while_the_loop_is_stuck_and_the_behaviour_is_named(spin):
    seen = []

    @behaviour("reflex")
    async def sloth(robot):
        await robot.board.until(robot.range_sensors[0], lambda _: robot.odometry.twist.vx > 0.3)
        events.clear()
        block_until(lambda: blocked(events), spin)
        seen.extend([sim.wheels.calls[-1], sim.tool.calls[-1], len(sim.wheels.calls), robot.now])

    asyncio.get_running_loop().pace(1.0, real=True)
    with logs() as events:
        async with rig(sloth, holding("base", Twist(0.7)), holding("tool", 1, name="t"), set=LENIENT) as sim:
            await sim.until(lambda: seen and len(sim.wheels.moves(seen[0][0])) > 1)
    (stopped_at, wheels), (_, tool), calls, began = seen
    assert (wheels, tool) == (None, None)
    assert stopped_at > began  # The driver is told the true time, though the loop's clock stands still.
    assert blocked(events)[0]["by"] == "sloth" and "test_watchdog.py:" in blocked(events)[0]["at"]
    assert "the control loop stood still" in next(e["why"] for e in events if e["event"] == "stopped")
    assert next(value for _, value in sim.wheels.calls[calls:] if value).vx == pytest.approx(
        0.04
    )  # From rest.


async def test_a_driver_that_hangs_does_not_keep_the_others_from_stopping():
    free, seen = threading.Event(), []

    def hang(*_):
        free.wait(PATIENCE)

    asyncio.get_running_loop().pace(1.0, real=True)
    with logs() as events:
        async with rig(holding("base", Twist(0.2)), holding("tool", 1, name="t"), set=LENIENT) as sim:
            await sim.until(sim.tool.moves)

            def stuck(_):
                del sim.wheels.command
                events.clear()
                block_until(lambda: blocked(events))
                seen.append(sim.tool.calls[-1][1])
                free.set()

            sim.wheels.command, sim.wheels.stop = stuck, hang
            await sim.until(lambda: seen)
    assert seen == [None]


async def test_in_virtual_time_a_blocking_mission_is_named_and_nothing_else_changes():
    @mission()
    async def dawdle(robot):
        await asyncio.sleep(1)
        block_until(lambda: any(event["by"] == "mission DAWDLE" for event in blocked(events)))

    with logs() as events:
        async with rig(dawdle, holding("base", Twist(0.2))) as sim:
            assert (await sim.do("DAWDLE(); WAIT(1)")).outcome == "succeeded"
            assert all(value for time, value in sim.wheels.calls if time > 0.5)
    assert "mission DAWDLE" in [event["by"] for event in blocked(events)]


async def test_a_simulation_that_waits_for_a_long_job_is_not_broken_off():
    endings = []

    @mission()
    async def ponder(robot):
        await robot.compute(time.sleep, 0.6)

    async with rig(ponder, set={"safety.block_limit": 0.05}) as sim:
        sim.controller.watchdog.give_up = endings.append
        assert (await sim.do("PONDER()")).outcome == "succeeded"
    assert endings == []
