"""One build, block after block, from wherever an earlier one got to."""

import asyncio
from typing import Any

from robocore import MAP, PROGRESS, InputError, MissionFailed, Pose, Progress, Robot
from robocore_missions.building.animation import Shot
from robocore_missions.building.builder import Builder
from robocore_missions.building.design import Design, obstacles
from robocore_missions.building.handling import Handler
from robocore_missions.building.journal import Journal, Task
from robocore_missions.building.rig import Mishap, Rig
from robocore_missions.navigation.mission import go_to
from robocore_planners.construction.execution import plan_execution
from robocore_planners.construction.yard import Execution, Step

_SETTLE = 1.0
"""Seconds for the pose to settle before anything is decided by it."""
_NEAR = 0.25
"""Metres from which the base servoes to a stand, with no route."""


class Mason:
    def __init__(self, robot: Robot, rig: Rig, design: Design, journal: Journal) -> None:
        self._robot, self._rig, self._design, self._journal = robot, rig, design, journal
        self._builder = robot.service(Builder)
        self._yard = design.yard._replace(floor=robot.board.get(MAP), start=robot.pose)
        self._handler = Handler(robot, rig, self._yard, self._builder.settings)
        self._found = len(journal.placed)

    def findings(self) -> dict[str, Any]:
        diagram, handler = self._design.diagram, self._handler
        return {
            "blocks": len(diagram.blocks),
            "placed": len(self._journal.placed),
            "resumed_at": self._found,
            "cost": diagram.cost,
            "missed_grips": handler.misses["grips"],
            "missed_seatings": handler.misses["seatings"],
            "position_error_m": handler.worst_error,
        }

    async def build(self) -> None:
        self._robot.spawn(self._film())
        try:
            await self._build()
        except Mishap as mishap:
            task = self._journal.task
            if task and task.stage == "carrying" and not self._rig.hand.holding:
                task = task._replace(stage="fetching")
            self._journal = self._journal.model_copy(update={"mishap": str(mishap)})
            await self._note(task)
            raise
        finally:
            self._shoot()

    async def _build(self) -> None:
        await self._rig.wait(_SETTLE)
        await self._resume()
        execution = await self._plan()
        self._builder.latest = self._design, execution
        for step in execution.steps:
            await self._fetch(step)
            await self._lay(Task(step.block, step.place, "carrying"))
        await self._note(None)

    async def _resume(self) -> None:
        """Deal with the block that an earlier build was busy with, by what the hand holds now."""
        rig, task = self._rig, self._journal.task
        holding = rig.hand.holding
        if holding and (not task or task.block in self._journal.placed):
            raise MissionFailed("the hand holds a block that is no part of this build: take it off")
        if task and not holding and task.stage == "seated":
            await self._count(task)
            self._found = len(self._journal.placed)
        if task and task.stage == "carrying":
            self._handler.check_load()
        await rig.switch(holding)
        if task and (not rig.raised or self._robot.pose.distance(task.stand) < self._yard.run_in / 2):
            if holding:
                await self._note(task._replace(stage="carrying"))
            await self._handler.withdraw()
        if await rig.swing(self._yard.arm.highest):
            raise Mishap("the hand met something on its way up")
        if task and holding:
            await self._lay(task._replace(stage="carrying"))

    async def _plan(self) -> Execution:
        self._report("planning the order of the blocks")
        self._rig.base.stop()
        yard = self._yard._replace(start=self._robot.pose)
        try:
            problem = self._design.diagram, yard, "auto", 0, self._journal.placed
            return await self._robot.compute(plan_execution, *problem, takes=1.0)
        except InputError as error:
            raise MissionFailed(error.cause) from None

    async def _fetch(self, step: Step) -> None:
        self._report(f"fetching a block of {step.block.length}")
        await self._note(Task(step.block, step.place, "fetching"))
        await self._travel(step.grip)
        await self._handler.grip(self._yard.depots[step.depot], step.grip)
        await self._note(Task(step.block, step.place, "carrying"))
        await self._handler.withdraw()

    async def _lay(self, task: Task) -> None:
        block = task.block
        self._report(f"placing a block at ({block.x}, {block.y}, {block.z})")
        await self._travel(task.stand)
        self._handler.check_load()
        await self._handler.seat(task.stand, self._yard.centre(block)[2])
        await self._note(task._replace(stage="seated"))
        await self._handler.release()
        await self._count(task._replace(stage="seated"))
        await self._handler.withdraw()

    async def _travel(self, stand: Pose) -> None:
        """To the beginning of a stand's approach, round the depots and all that has been built."""
        robot, goal = self._robot, stand.compose(Pose(-self._yard.run_in))
        if robot.pose.distance(goal) > _NEAR:
            in_the_way = obstacles(self._journal.placed, self._yard)
            await go_to(robot, self._rig.base, goal.point, goal.theta, quiet=True, obstacles=in_the_way)

    async def _count(self, task: Task) -> None:
        if task.block not in self._journal.placed:
            self._journal = self._journal.model_copy(update={"placed": (*self._journal.placed, task.block)})
            self._robot.log.info("block placed", number=len(self._journal.placed), block=list(task.block))
            await self._note(task)

    async def _note(self, task: Task | None) -> None:
        self._journal = self._journal.model_copy(update={"task": task})
        await self._builder.note(self._robot, self._journal)

    async def _film(self) -> None:
        while True:
            self._shoot()
            await asyncio.sleep(self._builder.reel.interval)

    def _shoot(self) -> None:
        robot, rig, task = self._robot, self._rig, self._journal.task
        load = task.block.length if task and rig.hand.holding else 0
        self._builder.reel.add(Shot(robot.now, robot.pose, rig.face, load, len(self._journal.placed)))

    def _report(self, activity: str) -> None:
        done, total = len(self._journal.placed), len(self._design.diagram.blocks)
        self._rig.base.reason = activity
        self._robot.publish(PROGRESS, Progress(f"{activity} ({done} of {total} placed)", done / total))
