"""Random histories through the real controller, arbiter and gate, against a model that shares no code."""

import asyncio
import contextlib
from dataclasses import dataclass
from typing import Any

from hypothesis import given, settings
from hypothesis import strategies as st

from robocore import Twist, behaviour
from tests.kernel.rig import TICK, logs, rig, run

LAYERS = ["operator", "vital", "reflex", "mission", "idle"]
CAST = [
    ("operator", "resume"),
    ("reflex", "end"),
    ("reflex", "resume"),
    ("mission", "restart"),
    ("mission", "resume"),
    ("idle", "resume"),
]
ACTUATORS = ["base", "tool"]
# With no ramp and no guard, a command arrives as it was given, and tells whose it is.
BARE = {"devices.lidar": False, "robot.limits.acceleration": 1e6}


class Handled(Exception):
    """Leaves a claim's block, and is caught outside it."""


@dataclass(eq=False)
class Wish:
    who: int
    actuator: str
    number: int
    task: Any = None
    order: Any = None
    entered: bool = False

    def value(self, sign=1):
        return Twist(sign * self.number / 1000) if self.actuator == "base" else sign * self.number


class Model:
    def __init__(self):
        self.wishes = []
        self.queue = {actuator: [] for actuator in ACTUATORS}
        self.away = {}
        self.estopped = self.crashed = False

    def winner(self, actuator):
        if not self.queue[actuator]:
            return None
        who = min(self.queue[actuator], key=lambda who: LAYERS.index(CAST[who][0]))
        return [wish for wish in self.wishes if (wish.who, wish.actuator) == (who, actuator)][-1]

    def expected(self, actuator):
        wish = self.winner(actuator)
        return wish.value() if wish and not self.estopped and not self.crashed else None

    def add(self, wish):
        before = self.winner(wish.actuator)
        self.wishes.append(wish)
        if wish.who not in self.queue[wish.actuator]:
            self.queue[wish.actuator].append(wish.who)
        if before and self.winner(wish.actuator).who != before.who and CAST[before.who][1] != "resume":
            self.away[before.who] = 1 if CAST[before.who][1] == "restart" else float("inf")
            for lost in [other for other in self.wishes if other.who == before.who]:
                self.remove(lost)

    def remove(self, wish):
        self.wishes.remove(wish)
        if not any((other.who, other.actuator) == (wish.who, wish.actuator) for other in self.wishes):
            self.queue[wish.actuator].remove(wish.who)

    def tick(self):
        self.away = {who: ticks - 1 for who, ticks in self.away.items() if ticks > 1}


async def pursue(robot, wish):
    """Commands at every tick, suppressed or not, and sends the opposite while cleaning up."""
    control = robot.actuator(wish.actuator).claim()
    try:
        with contextlib.suppress(Handled):
            async with control:
                wish.entered = True
                while not wish.order.done():
                    control.command(wish.value())
                    await asyncio.wait([wish.order, robot.tick()], return_when=asyncio.FIRST_COMPLETED)
                if error := wish.order.result():
                    raise error
    finally:
        control.command(wish.value(-1))


def puppet(who, inbox):
    @behaviour(CAST[who][0], name=f"puppet{who}", on_displaced=CAST[who][1])
    async def obey(robot):
        while True:
            wish = await inbox.get()
            wish.task = robot.spawn(pursue(robot, wish))

    return obey


async def play(history):
    model, inboxes = Model(), [asyncio.Queue() for _ in CAST]
    async with rig(*(puppet(who, inbox) for who, inbox in enumerate(inboxes)), set=BARE) as sim:
        loop, spies = sim.controller.loop, {"base": sim.wheels, "tool": sim.tool}
        sim.error_raised = True
        await asyncio.sleep(TICK / 2)
        for number, ((action, pick, actuator), ticks) in enumerate(history, 1):
            for spy in spies.values():
                spy.calls.clear()
            was_halted = model.estopped or model.crashed
            if action == "estop":
                model.estopped = True
                sim.estop()
            elif action == "reset":
                model.estopped = False
                sim.reset()
            elif action == "claim":
                if pick not in model.away and not model.crashed:
                    model.add(wish := Wish(pick, actuator, number, order=loop.create_future()))
                    inboxes[pick].put_nowait(wish)
            elif model.wishes and not model.crashed:
                model.remove(wish := model.wishes[pick % len(model.wishes)])
                if action == "cancel" or not wish.entered:
                    wish.task.cancel()
                else:
                    model.crashed = action == "crash"
                    wish.order.set_result({"release": None, "raise": Handled(), "crash": KeyError()}[action])
            await loop.settled()
            for spy in spies.values():
                assert not spy.moves(), "between ticks nothing but a stop is sent"
                assert spy.calls or was_halted or not (model.estopped or model.crashed), "no stop at once"
            for _ in range(ticks):
                for spy in spies.values():
                    spy.calls.clear()
                await asyncio.sleep(TICK)
                model.tick()
                if model.crashed:
                    assert not sim.wheels.moves() + sim.tool.moves()
                for name, spy in spies.items():
                    assert [value for _, value in spy.calls] == [model.expected(name)]
        assert isinstance(sim.controller.error, KeyError) if model.crashed else sim.controller.error is None


def histories(actions):
    step = st.tuples(st.sampled_from(actions), st.integers(0, len(CAST) - 1), st.sampled_from(ACTUATORS))
    return st.lists(st.tuples(step, st.integers(0, 2)), min_size=12, max_size=40)


ORDINARY = ["claim"] * 5 + ["release", "cancel", "raise"]
seeded = settings(max_examples=50, derandomize=True, deadline=None, database=None)


@seeded
@given(histories(ORDINARY))
def test_only_the_highest_claim_reaches_a_driver(history):
    with logs():
        run(play(history))


@seeded
@given(histories([*ORDINARY, "estop", "reset"] * 2 + ["crash"]))
def test_nothing_moves_after_an_estop_until_reset_nor_ever_after_a_crash(history):
    with logs():
        run(play(history))
