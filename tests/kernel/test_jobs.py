import asyncio
import threading

import numpy as np
import pytest
from numba import njit

from robocore import Twist, behaviour
from tests.kernel.rig import holding, rig

pytestmark = pytest.mark.virtual_time


def computing(*jobs):
    results = []

    @behaviour()
    async def think(robot):
        async def one(function, takes):
            try:
                results.append((await robot.compute(function, takes=takes), robot.now))
            except ValueError as error:
                results.append((str(error), robot.now))

        await asyncio.gather(*(one(*job) for job in jobs))

    return think, results


async def test_results_and_errors_arrive_at_the_tick_after_the_declared_delay():
    think, results = computing((lambda: "slow", 2), (lambda: "quick", 0.12), (lambda: int("x"), 1))
    async with rig(think) as sim:
        await sim.run_for(3)
    assert [(text[:7], now) for text, now in results] == [("quick", 0.15), ("invalid", 1), ("slow", 2)]


async def test_a_job_still_queued_when_it_is_due_is_waited_for():
    def dawdle():
        return threading.Event().wait(0.1)

    think, results = computing((dawdle, 1), (dawdle, 1), (lambda: "queued", 0.05))
    async with rig(think) as sim:
        await sim.run_for(2)
    assert results == [("queued", 0.05), (False, 1), (False, 1)]


@njit(nogil=True)
def spin_until(flags):
    flags[1] = 1
    for _ in range(2_000_000_000):  # noqa: SIM110  Bounded, so that a failure is not a hang.
        if np.random.random() < flags[0]:  # The call keeps the read inside the loop.
            return True
    return False


async def test_ticks_go_on_in_real_time_while_a_nogil_kernel_runs():
    flags = np.zeros(2)
    spin_until(np.ones(2))
    think, results = computing((lambda: spin_until(flags), 1))
    async with rig(think, holding("base", Twist(0.1)), set={"devices.lidar": False}) as sim:
        sim.controller.loop.pace(10, real=True)
        await sim.until(lambda: flags[1], timeout=600)
        sent = len(sim.wheels.calls)
        await sim.until(lambda: len(sim.wheels.calls) > sent + 5, timeout=600)
        assert not results
        flags[0] = 1
        await sim.until(lambda: results, timeout=600)
        assert results[0][0] is True
