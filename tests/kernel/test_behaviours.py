import asyncio
import contextlib
import re
import sys

import pytest

from robocore import DeviceError, RobocoreError, Twist, behaviour
from robocore.loop import ControlLoop
from robocore.scopes import GRACE, Scope
from robocore.services import Service, Simulator
from robocore_sim.simulation import Simulation
from tests.kernel.rig import holding, logs, rig, run

virtual = pytest.mark.virtual_time
CRUISE = holding("base", Twist(0.5))
BOSS = holding("tool", "boss", layer="reflex", name="boss", start=1, seconds=1)


async def run_scoped(name, coroutine):
    scope = Scope(name)
    task = scope.start(coroutine)
    try:
        await asyncio.wait([task])
    finally:
        await scope.end()
    return task.result()


def told(spy):
    """What a driver was told, without the stops and repeats."""
    values = [value for _, value in spy.moves()]
    return [value for index, value in enumerate(values) if values[index - 1 : index] != [value]]


async def keep(tool, value):
    while True:
        tool.command(value)
        await tool.tick()


@virtual
@pytest.mark.parametrize(
    ("mode", "heard"), [("resume", [1, "boss", 1]), ("restart", [1, "boss", 2]), ("end", [1, "boss"])]
)
async def test_a_displaced_behaviour_does_as_it_declared(mode, heard):
    starts = []

    @behaviour("mission", on_displaced=mode)
    async def worker(robot):
        starts.append(robot.now)
        async with robot.actuator("tool").claim() as tool:
            await keep(tool, len(starts))

    with logs() as events:
        async with rig(worker, BOSS) as sim:
            await sim.run_for(3)
    assert told(sim.tool) == heard
    assert dict(sim.tool.calls)[1.0] == "boss"
    displaced = [(e["actuator"], e["loser"], e["by"], e["why"]) for e in events if e["event"] == "displaced"]
    assert displaced == [("tool", "worker", "boss", "boss wants it")]


@virtual
async def test_a_command_from_before_a_displacement_does_not_come_back():
    @behaviour()
    async def once(robot):
        async with robot.actuator("tool").claim() as tool:
            await asyncio.sleep(0.95)
            tool.command("old")
            await asyncio.sleep(0.07)
            tool.command("suppressed")
            await asyncio.sleep(9)

    async with rig(once, holding("tool", "boss", layer="reflex", start=1, seconds=0.1)) as sim:
        await sim.run_for(2)
        assert told(sim.tool) == ["old", "boss"]


@virtual
@pytest.mark.parametrize("cause", ["displaced", "closed"])
@pytest.mark.parametrize("way", ["old claim", "new claim", "child", "inner scope"])
async def test_clean_up_moves_nothing(cause, way):
    cleaned = []

    async def park(robot):
        async with robot.actuator("tool").claim() as tool:
            await keep(tool, "park")

    @behaviour("mission", on_displaced="end")
    async def worker(robot):
        async with robot.actuator("tool").claim() as tool:
            try:
                await keep(tool, "work")
            finally:
                await asyncio.sleep(0.5)
                cleaned.append(way)
                await {
                    "old claim": lambda: keep(tool, "park"),
                    "new claim": lambda: park(robot),
                    "child": lambda: robot.spawn(park(robot)),
                    "inner scope": lambda: run_scoped("parking", park(robot)),
                }[way]()

    async with rig(worker, BOSS) as sim:
        await sim.run_for(5 if cause == "displaced" else 0.5)
    assert cleaned == [way]
    assert told(sim.tool) == (["work", "boss"] if cause == "displaced" else ["work"])


@virtual
@pytest.mark.parametrize("bare", [False, True])
async def test_children_and_grandchildren_end_with_their_parent(bare):
    tasks = []

    @behaviour()
    async def parent(robot):
        start = asyncio.create_task if bare else robot.spawn

        async def grandchild():
            async with robot.actuator("tool").claim() as tool:
                await keep(tool, 1)

        async def child():
            tasks.append(start(grandchild()))
            await asyncio.sleep(99)

        tasks.append(start(child()))
        await asyncio.sleep(1.02)

    async with rig(parent) as sim:
        await sim.run_for(2)
        assert [task.cancelled() for task in tasks] == [True, True]
        assert sim.tool.moves()[-1] == (1.0, 1)


class Unusual(BaseException):
    pass


def throw(error):
    raise error


async def throw_soon(error):
    raise error


@virtual
@pytest.mark.parametrize("kind", [KeyError, Unusual])
@pytest.mark.parametrize("where", ["behaviour", "child", "bare task", "task group", "callback"])
async def test_an_exception_stops_the_motors_before_any_clean_up(where, kind):
    seen_by_clean_up = []

    @behaviour()
    async def faulty(robot):
        await asyncio.sleep(1.02)
        if where == "behaviour":
            raise kind("oops")
        if where == "child":
            robot.spawn(throw_soon(kind("oops")))
        elif where == "bare task":
            asyncio.create_task(throw_soon(kind("oops")))  # noqa: RUF006
        elif where == "task group":
            async with asyncio.TaskGroup() as group:
                group.create_task(throw_soon(kind("oops")))
        else:
            asyncio.get_running_loop().call_soon(throw, kind("oops"))
        await asyncio.sleep(9)

    @behaviour()
    async def bystander(robot):
        try:
            await asyncio.sleep(99)
        finally:
            seen_by_clean_up.extend([sim.wheels.calls[-1], sim.tool.calls[-1]])

    with pytest.raises(kind, match="oops"), logs():
        async with rig(faulty, bystander, CRUISE, holding("tool", 1, name="drill")) as sim:
            await sim.run_for(3)
    assert seen_by_clean_up == [(1.02, None), (1.02, None)]
    assert not sim.wheels.moves(1.02)
    assert sim.controller.ended.result().outcome == "failed"
    assert re.search(rf"raised {kind.__name__}.*test_behaviours.py", sim.controller.ended.result().reason)


@pytest.mark.parametrize("where", ["behaviour", "child", "callback"])
def test_sys_exit_stops_the_motors_first(where):
    calls = []

    @behaviour()
    async def quitter(robot):
        await asyncio.sleep(1.02)
        if where == "behaviour":
            sys.exit(3)
        elif where == "child":
            robot.spawn(throw_soon(SystemExit(3)))
        else:
            asyncio.get_running_loop().call_soon(sys.exit, 3)
        await asyncio.sleep(9)

    async def main():
        async with rig(quitter, CRUISE) as sim:
            sim.wheels.calls, sim.error_raised = calls, True
            await asyncio.wait([sim.controller.ended])

    loop = ControlLoop()
    with logs():
        task = loop.create_task(main())
        with contextlib.suppress(SystemExit):
            loop.run_until_complete(task)
        stopped = (1.02, None) in calls
        task.cancel()
        loop.run_until_complete(asyncio.wait([task]))
    loop.close()
    assert stopped


@virtual
@pytest.mark.parametrize("broken", ["lidar", "wheels", "tool"])
async def test_a_failing_driver_stops_every_actuator(broken):
    with pytest.raises(DeviceError if broken == "lidar" else OSError), logs():
        async with rig(CRUISE, holding("tool", 1, name="drill")) as sim:
            await sim.run_for(1.07)
            if broken == "lidar":
                sim.inject("lidar:crash")
            else:
                getattr(sim, broken).broken = True
            await sim.run_for(1)
    assert sim.wheels.first_stop(1) == sim.tool.first_stop(1) == 1.1
    assert not sim.wheels.moves(1.11) + sim.tool.moves(1.11)
    assert sim.controller.ended.result().reason.startswith(f"device {broken.replace('wheels', 'base')}")


@pytest.mark.parametrize("wait", ["sleep", "tick", "claim"])
def test_a_behaviour_that_swallows_cancellation_cannot_hang_the_run(wait):
    rounds = []

    @behaviour(on_displaced="end")
    async def stubborn(robot):
        async with robot.actuator("tool").claim() as tool:
            while len(rounds) < 5000:  # So that a failure here is not a hang.
                rounds.append(robot.now)
                with contextlib.suppress(asyncio.CancelledError):
                    tool.command("stubborn")
                    if wait == "claim":
                        async with robot.actuator("tool").claim() as again:
                            await keep(again, "stubborn")
                    await (asyncio.sleep(0.05) if wait == "sleep" else tool.tick())

    async def main():
        async with rig(stubborn, BOSS) as sim:
            await sim.run_for(2.5)
        return told(sim.tool), sim.now

    assert run(main()) == (["stubborn", "boss"], pytest.approx(2.5 + GRACE, abs=0.2))
    assert len(rounds) < 200


@virtual
async def test_a_behaviour_that_spins_stops_neither_the_ticks_nor_the_end():
    @behaviour()
    async def spinner(robot):
        while True:  # noqa: ASYNC110
            await asyncio.sleep(0)

    async with rig(spinner, CRUISE) as sim:
        await sim.run_for(0.21)
        assert [time for time, _ in sim.wheels.moves(0.01)] == [0.05, 0.1, 0.15, 0.2]


@virtual
@pytest.mark.parametrize("kind", [Simulator, Simulation, Service, object])
async def test_a_behaviour_cannot_get_the_simulator(kind):
    @behaviour()
    async def cheat(robot):
        robot.service(kind)

    with pytest.raises(RobocoreError, match=r"truth is closed|not running"):
        async with rig(cheat):
            pass


@virtual
async def test_a_config_sets_parameters_and_layer():
    @behaviour("idle")
    async def worker(robot, power: int = 1):
        async with robot.actuator("tool").claim() as tool:
            await keep(tool, power)

    async with rig(worker, BOSS, set={"behaviours.worker": {"power": 7, "layer": "vital"}}) as sim:
        await sim.run_for(3)
        assert told(sim.tool) == [7]


@virtual
async def test_an_unknown_actuator_gets_the_nearest_name():
    with pytest.raises(RobocoreError, match=r"no actuator 'tol'.*tool"):
        async with rig(holding("tol", 1)) as sim:
            await sim.run_for(1)


def test_a_badly_declared_behaviour_is_refused():
    with pytest.raises(TypeError, match="with the brackets"):
        behaviour(keep)
    with pytest.raises(TypeError, match="async def throw"):
        behaviour()(throw)
    with pytest.raises(TypeError, match="resume, restart, end"):
        behaviour(on_displaced="retry")
