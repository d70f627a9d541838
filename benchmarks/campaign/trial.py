"""One mission of the campaign. Its seed decides everything."""

import asyncio
import contextlib
import tempfile
from collections.abc import Callable
from pathlib import Path
from random import Random
from typing import NamedTuple

from benchmarks.campaign import mishaps
from benchmarks.campaign.jobs import JOBS, Job
from benchmarks.campaign.operator import Operator
from benchmarks.campaign.reasons import Facts, is_true
from benchmarks.campaign.referee import Referee
from robocore import POSE, behaviour
from robocore.controller import Controller
from robocore.missions import Ending
from robocore.runner import on_control_loop
from robocore.teleop import OPERATOR_LAYER, TELEOP, teleop
from robocore.testing import Sim, assemble_for_test
from robocore.view.picture import run_picture
from robocore_sim.drivers.battery import SimBattery
from robocore_sim.faults import Fault
from robocore_sim.simulation import Simulation

_LONGEST = 1800.0
"""Seconds. The rail robot needs 1,300 to creep the other way round, behind a blind camera."""
_STUCK_FOR = 8.0
"""Seconds without progress, of which a robot that says it is stuck is speaking."""


class Trial(NamedTuple):
    seed: int
    robot: str
    mishaps: list[str]
    outcome: str
    reason: str
    seconds: float
    violations: dict[str, str]
    unseen_collisions: int


def run_trial(seed: int, picture: Path | None = None, tamper: Callable[[Controller], object] = id) -> Trial:
    """`tamper` lets a test break the robot, to show that the referee notices."""
    robot = list(JOBS)[seed % len(JOBS)]
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        return on_control_loop(_run(seed, robot, JOBS[robot](Random(f"job {seed}")), picture, tamper))


async def _run(
    seed: int, robot: str, job: Job, picture: Path | None, tamper: Callable[[Controller], object]
) -> Trial:
    random = Random(f"mishaps {seed}")
    deed = mishaps.misdeed(random, job.seconds)
    extras = (behaviour(OPERATOR_LAYER, name=TELEOP)(teleop), *([mishaps.culprit(deed)] if deed else []))
    assembly = assemble_for_test(extras, f"builtin:{job.config}", None, job.settings | {"seed": seed})
    simulation = assembly.service(Simulation)
    faults = mishaps.device_faults(random, simulation.faults.kinds(), job.seconds)
    for fault in faults:
        simulation.inject(fault.text)
    sim = Sim(controller := Controller(assembly))
    async with controller:
        tamper(controller)
        plan, operator = sim.start(job.plan), Operator(controller, Random(f"operator {seed}"))
        referee = Referee(controller, operator)
        attending = asyncio.create_task(operator.attend(job.seconds, drives=robot == "teleop"))
        await asyncio.wait([plan, controller.ended], timeout=_LONGEST, return_when=asyncio.FIRST_COMPLETED)
        attending.cancel()
        seconds, finished = sim.now, controller.ended if controller.ended.done() else plan
        ending = finished.result() if finished.done() else Ending("aborted", str(sim.reporter.status()))
        facts = _facts(sim, job, referee, faults, deed, operator)
        if not finished.done():
            referee.blame("endless", ending.reason)
        elif ending.outcome == "succeeded":
            if not job.done((summary := sim.summary())["truth"] | {"result": summary["result"]}):
                referee.blame("reason", f"it has not done what it says, at {sim.truth.pose}")
        elif not is_true(ending.reason, facts):
            referee.blame("reason", f"untrue: {ending.reason}")
    if picture:
        run_picture(sim.reporter.scene(), f"{robot} {seed}: {ending.outcome}", ending.reason).save(picture)
    story = [fault.text for fault in faults] + ([f"a behaviour: {deed.kind}@{deed.at}"] if deed else [])
    story += [f"operator: {request}@{time:.2f}" for time, request in operator.arrived]
    story += [f"people: {len(simulation.world.movers)}"] if simulation.world.movers else []
    return Trial(seed, robot, story, *ending, seconds, referee.violations, referee.unseen_collisions)


def _facts(
    sim: Sim,
    job: Job,
    referee: Referee,
    faults: list[Fault],
    deed: mishaps.Misdeed | None,
    operator: Operator,
) -> Facts:
    drivers, body = sim.controller.assembly.drivers.values(), sim.service(Simulation).body
    return Facts(
        now=sim.now,
        faults=faults,
        misdeed=deed,
        requests=[request for _, request in operator.arrived],
        charge=next((each.level for each in drivers if isinstance(each, SimBattery)), None),
        people_near=sim.now - referee.company_at < _STUCK_FOR or bool(job.settings.get("sim.rail.obstacles")),
        touching=max(body.front_touched, body.rear_touched) > sim.now - 3,
        astray=job.origin.compose(sim.board.get(POSE) or job.origin).distance(body.pose),
        metres=body.distance,
        trodden=referee.trodden,
    )
