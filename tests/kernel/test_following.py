"""A control tick that follows a device's own cycles."""

import asyncio

from robocore import Driver, Key, behaviour
from robocore.loop import control_loop

CYCLE = Key("cycle", int)


def cycling(count, patience):
    class Cycling(Driver):
        publishes = (CYCLE,)
        simulated = True

        async def run(self):
            for cycle in range(count):
                await control_loop().run_in_executor(None, int)  # The report comes from outside the loop.
                await self.device.next_cycle(patience if cycle == count - 1 else 1000)
                self.device.publish(CYCLE, cycle)
            await asyncio.Event().wait()

    return Cycling


async def test_each_cycle_brings_one_tick_and_silence_still_brings_ticks(simulate):
    seen = []

    @behaviour()
    async def watch(robot):
        while True:
            await robot.tick()
            seen.append(robot.board.get(CYCLE))

    sim = await simulate(watch, cycling(200, patience=0.001), set={"devices.clock": {"driver": "Cycling"}})
    await sim.until(lambda: seen.count(199) == 20)
    first = next(cycle for cycle in seen if cycle)
    assert first < 5
    assert seen[seen.index(first) :] == [*range(first, 199), *[199] * 20]
