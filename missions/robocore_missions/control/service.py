"""Mission control: checks plans, runs one at a time, and lets operators and reactive processes intervene."""

import asyncio
from collections import deque
from contextlib import ExitStack
from functools import partial
from typing import Any

from robocore import (
    POSE,
    PROGRESS,
    InputError,
    MissionAborted,
    MissionFailed,
    Progress,
    RobocoreError,
    Robot,
    Settings,
)
from robocore.errors import Place
from robocore.missions import MAX_STEPS, Ending, Executive, Plan, Setback
from robocore.services import Host
from robocore_missions.control.conflicts import check_conflicts
from robocore_missions.control.execution import Execution, outcome_of
from robocore_missions.control.expansion import expand
from robocore_missions.control.reactive import (
    Vitals,
    drive_trouble,
    pose_trouble,
    resource_trouble,
    vital_trouble,
)
from robocore_missions.control.tree import Step

MISSION_LAYER = "mission"
_KEPT_STEPS = 1000


class MissionControl(Executive):
    settings: Vitals

    def __init__(self, settings: Settings, host: Host) -> None:
        super().__init__(settings, host)
        if MISSION_LAYER not in host.config.layers:
            raise InputError(f"plans need a layer named '{MISSION_LAYER}'", key="layers")
        self._robot: Robot | None = None
        self._latest: Execution | None = None
        self._turn = asyncio.Lock()
        self._unfinished = 0
        self._pause, self._resumed = ExitStack(), asyncio.Event()
        self._resumed.set()
        self._records: dict[Step, dict[str, Any]] = {}
        self._steps: deque[dict[str, Any]] = deque(maxlen=_KEPT_STEPS)

    def load(self, text: str, place: Place, most_steps: int = MAX_STEPS) -> Plan:
        plan = expand(text, place, self.host, most_steps)
        check_conflicts(plan)
        steps = [str(step.call) for step in plan.walk() if step.is_mission]
        return Plan(steps, plan.outline, partial(self._execute, plan))

    def outline(self) -> dict[str, Any] | None:
        """The running or last plan as a tree, with each step's state."""
        return self._latest.plan.outline() if self._latest else None

    async def prepare(self, robot: Robot) -> None:
        self._robot = robot.on_layer(MISSION_LAYER, MISSION_LAYER)

    @property
    def busy(self) -> bool:
        return self._turn.locked()

    async def _execute(self, plan: Step) -> Ending:
        """Run a plan, after any that is running now. A pause lasts until no plan is left."""
        self._unfinished += 1
        try:
            return await self._in_its_turn(plan)
        finally:
            self._unfinished -= 1
            if not self._unfinished:
                self.resume()

    async def _in_its_turn(self, plan: Step) -> Ending:
        robot = self._robot
        error: MissionFailed | None = None
        assert robot
        async with self._turn:
            execution = self._latest = Execution(plan, robot, self._resumed, self._note)
            watcher = robot.spawn(self._watch(robot, execution))
            try:
                if error := vital_trouble(robot, self.settings):
                    plan.state, plan.reason = "aborted", str(error)
                else:
                    await execution.run()
            except MissionFailed as failure:
                error = failure
            finally:
                watcher.cancel()
        reason = str(error or "the plan is complete")
        robot.publish(PROGRESS, Progress(reason, None if error else 1.0))
        (robot.log.warning if error else robot.log.info)(
            "plan ended", outcome=outcome_of(error), reason=reason
        )
        return (Setback if error and error.passing else Ending)(outcome_of(error), reason)

    def report(self, **findings: Any) -> None:
        """Add to the plan's `result`, as a background mission must, having no moment at which it returns."""
        if self._latest:
            self._latest.result |= findings

    def is_running(self, mission: str) -> bool:
        return any(step.call.name == mission for step in self._records)

    def pause(self, by: str, why: str = "") -> None:
        """Hold the plan's actuators still, start no further step, and stop the clocks of its time-outs."""
        self._active()
        if self._robot and not self.paused_because:
            self.paused_because = f"paused by {by}" + (f": {why}" if why else "")
            self._resumed.clear()
            self._pause.enter_context(self._robot.suppressing(self.paused_because))
            self._robot.log.info("plan paused", by=by, why=why)

    def resume(self) -> None:
        if self.paused_because:
            self.paused_because = None
            self._pause.close()
            self._resumed.set()

    def abort(self, by: str, why: str, reading: str = "") -> None:
        """End the running plan and all that it started."""
        execution = self._active()
        execution.interrupt(execution.plan, MissionAborted(by, why, reading))

    def summary(self) -> dict[str, Any]:
        return {"steps": list(self._steps), "result": self._latest.result if self._latest else {}}

    def _active(self) -> Execution:
        if not (self._latest and self.busy):
            raise RobocoreError("no plan is running")
        return self._latest

    def _note(self, step: Step, error: MissionFailed | None) -> None:
        if not (step.is_mission and self._robot):
            return
        if step.state == "running":
            self._records[step] = {"mission": str(step.call), "outcome": "running", "reason": ""}
            self._steps.append(self._records[step])
            self._robot.log.info("mission started", mission=str(step.call))
            return
        record = self._records.pop(step)
        record |= {"outcome": step.state, "reason": step.reason}
        record |= {key: value for key in ("by", "reading") if (value := getattr(error, key, ""))}
        (self._robot.log.warning if error else self._robot.log.info)("mission ended", **record)

    async def _watch(self, robot: Robot, execution: Execution) -> None:
        """The vital, the resource and the localisation processes."""
        users: dict[str, list[Step]] = {}
        for step in execution.plan.walk():
            for device in step.devices:
                users.setdefault(device, []).append(step)
        while True:
            await robot.tick()
            if abort := vital_trouble(robot, self.settings):
                execution.interrupt(execution.plan, abort)
            for device, steps in users.items():
                if gone := resource_trouble(robot, device):
                    _end_users(execution, steps, gone)
            if lost := drive_trouble(robot) or pose_trouble(robot):
                for step in execution.plan.walk():
                    needs = step.mission.needs if step.mission and step.state == "running" else ()
                    if POSE in needs or "base" in needs:
                        execution.interrupt(step, lost)


def _end_users(execution: Execution, steps: list[Step], gone: MissionFailed) -> None:
    running = [step for step in steps if step.state == "running"]
    for step in running:
        execution.interrupt(step, gone)
    # A plan that is bound to fail further on is not carried on with until then.
    for step in () if running else steps:
        provided_for = any(outer.kind in ("retry", "recover") for outer in step.ancestors())
        if step.state == "waiting" and not provided_for:
            error = MissionFailed(f"{gone}, and {step.call} would need it", by=gone.by, passing=True)
            execution.interrupt(execution.plan, error)
            return
