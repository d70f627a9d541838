"""Mission control: checks a plan, and runs its missions one after another."""

import asyncio
from typing import Any, NamedTuple

from robocore import BadSetting, InputError, MissionFailed, Robot, Settings
from robocore.errors import Place
from robocore.faults import describe, root_cause
from robocore.missions import Ending, Executive, Mission
from robocore.scopes import run_scoped
from robocore.services import Host
from robocore_missions.control.binding import Arguments, bind
from robocore_missions.control.syntax import Call, parse_plan


class _Step(NamedTuple):
    call: Call
    mission: Mission
    arguments: Arguments


class MissionControl(Executive):
    def __init__(self, settings: Settings, host: Host) -> None:
        super().__init__(settings, host)
        self._plan: list[_Step] = []
        self._steps: list[dict[str, str]] = []
        self._result: dict[str, Any] = {}

    def load(self, text: str, place: Place) -> list[str]:
        plan = [self._check(call) for call in parse_plan(text, place.source)]
        if not plan:
            raise InputError("the plan is empty", place)
        self._plan = plan
        return [str(step.call) for step in plan]

    def _check(self, call: Call) -> _Step:
        try:
            mission = self.host.plugins.missions.get(call.name)
            self.host.require(mission.needs)
        except BadSetting as error:
            raise InputError(str(error), call.place, call.name) from None
        return _Step(call, mission, bind(call, mission.function))

    async def run(self, robot: Robot) -> Ending:
        for step in self._plan:
            robot.log.info("mission started", mission=str(step.call))
            ending = Ending("aborted", "the run was stopped")
            try:
                await run_scoped(step.call.name, self._attempt(robot, step))
                ending = Ending("succeeded", "done")
            except Exception as error:
                cause = root_cause(error)
                ending = Ending("failed", str(cause))
                if not isinstance(cause, MissionFailed):
                    ending = Ending("failed", describe(f"mission {step.call.name}", error))
                    robot.fault(error, f"mission {step.call.name}")
                return ending
            finally:
                self._steps.append({"mission": str(step.call), **ending._asdict()})
                robot.log.info("mission ended", **self._steps[-1])
        return Ending("succeeded", "the plan is complete")

    async def _attempt(self, robot: Robot, step: _Step) -> None:
        work = asyncio.create_task(step.mission(robot, *step.arguments.positional, **step.arguments.keywords))
        while not work.done():
            await asyncio.wait([work], timeout=0.25)
            for device, timeout in robot.sensors.timeouts.items():
                if robot.sensors.silence(device, robot.now) > timeout + robot.config.safety.sensor_wait:
                    raise MissionFailed(robot.sensors.describe(device, robot.now))
        self._result |= work.result() or {}

    def summary(self) -> dict[str, Any]:
        return {"steps": self._steps, "result": self._result}
