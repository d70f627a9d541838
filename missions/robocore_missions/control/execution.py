"""One run of one plan."""

import asyncio
from collections.abc import Callable
from typing import Any, NamedTuple

from robocore import MissionAborted, MissionFailed, Robot
from robocore.missions import Outcome
from robocore.scopes import Scope, current_scope
from robocore.tracebacks import describe, root_cause
from robocore_missions.control.tree import Step


class _Running(NamedTuple):
    scope: Scope
    task: asyncio.Task[None]
    ended: asyncio.Future[MissionFailed | None]


def outcome_of(error: MissionFailed | None) -> Outcome:
    return "succeeded" if error is None else "aborted" if isinstance(error, MissionAborted) else "failed"


class Execution:
    """Every step runs in a scope of its own, so that ending one ends all that it started."""

    def __init__(
        self,
        plan: Step,
        robot: Robot,
        resumed: asyncio.Event,
        on_change: Callable[[Step, MissionFailed | None], None],
    ) -> None:
        self.plan = plan
        self.result: dict[str, Any] = {}
        self.resumed = resumed
        self._robot, self._on_change = robot, on_change
        self._running: dict[Step, _Running] = {}
        self._background: dict[Step, _Running] = {}
        self._outer = current_scope()

    async def run(self) -> None:
        """Raises `MissionFailed` unless the plan succeeds."""
        await self._run(self.plan)

    def interrupt(self, step: Step, error: MissionFailed) -> None:
        """End a running step now. A background mission takes with it the innermost step still around it."""
        if step in self._background:
            self._mark(step, error)
            step = next(outer for outer in step.ancestors() if outer.state == "running")
        if step.state == "running":
            self._end(step, error)

    def _end(self, step: Step, error: MissionFailed | None) -> None:
        """Settle a step's state and, unless it succeeded, those of all inside it. Claims go at once."""
        if error:
            for inner in list(step.walk())[1:]:
                self._mark(inner, _carried_along(error, step))
                if inner in self._background:
                    self._background[inner].scope.close()
        self._mark(step, error)
        running = self._running[step]
        running.scope.close()
        if not running.ended.done():
            running.ended.set_result(error)

    def _mark(self, step: Step, error: MissionFailed | None) -> None:
        if step.state == "running":
            step.state, step.reason = outcome_of(error), str(error or "done")
            self._on_change(step, error)

    async def _run(self, step: Step) -> None:
        if step is not self.plan:  # A plan that begins paused can be aborted like any other.
            await self.resumed.wait()
        step.state, step.reason = "running", ""
        self._on_change(step, None)
        if step.kind == "start":
            self._background[step] = self._launch(step, self._outer)
            await self._robot.tick()  # It is under way, or has failed, before the next step moves the robot.
            return
        running = self._running[step] = self._launch(step, current_scope())
        try:
            await asyncio.wait([running.ended])
        except asyncio.CancelledError:
            self._end(step, MissionAborted("the controller", self._robot.ended_because or "it was cancelled"))
            raise
        finally:
            await running.scope.end()
            if running.ended.result():
                await self._stop([inner for inner in step.walk() if inner in self._background])
        if error := running.ended.result():
            raise error

    def _launch(self, step: Step, parent: Scope | None) -> _Running:
        scope = Scope(f"mission {step.call.name}", parent)
        return _Running(scope, scope.start(self._conclude(step)), asyncio.get_running_loop().create_future())

    async def _conclude(self, step: Step) -> None:
        try:
            await self._perform(step)
        except (Exception, SystemExit) as error:
            self._failed(step, error)
        except asyncio.CancelledError:
            if (scope := current_scope()) and not scope.closed:
                self._failed(step, MissionFailed(f"{step.call.name} was cancelled by its own code"))
            raise
        else:
            if step.kind == "start":
                self._mark(step, None)
            elif step.state == "running":
                self._end(step, None)

    def _failed(self, step: Step, error: BaseException) -> None:
        cause = root_cause(error)
        if not isinstance(cause, MissionFailed):
            # A bug is no failure to retry or recover from: the motors stop, and the run ends.
            who = f"mission {step.call.name}"
            self._robot.fault(error, who)
            cause = MissionFailed(describe(who, error))
        self.result |= cause.result
        if step.state == "running":
            self.interrupt(step, cause)

    async def _perform(self, step: Step) -> None:
        if step.kind == "stop":
            await self._stop(step.stops)
        elif step.mission:
            robot = self._robot.handling(lambda error: self._failed(step, error))
            found = await step.mission(robot, *step.arguments.positional, **step.arguments.keywords)
            if found is not None:
                self.result |= found if isinstance(found, dict) else {step.call.name.lower(): found}
        elif step.kind == "parallel":
            await self._parallel(step)
        elif step.kind == "retry":
            await self._retry(step, *step.arguments.positional, **step.arguments.keywords)
        elif step.kind == "recover":
            await self._recover(step)
        else:
            if step.kind == "timeout":
                self._robot.spawn(self._time_out(step, *step.arguments.positional, **step.arguments.keywords))
            await self._in_turn(step.children)
            if step is self.plan:
                await self.resumed.wait()  # Or a pause would end by itself, and let lower layers drive.
                await self._stop(list(self._background))

    async def _in_turn(self, steps: list[Step]) -> None:
        for step in steps:
            await self._run(step)

    async def _parallel(self, step: Step) -> None:
        robot = self._robot.handling(lambda error: self._failed(step, error))
        await asyncio.wait([robot.spawn(self._run(branch)) for branch in step.children])

    async def _time_out(self, step: Step, seconds: float) -> None:
        spent = 0.0
        while spent < seconds - 1e-9:
            before = self._robot.now
            await self._robot.tick()
            spent += self._robot.now - before if self.resumed.is_set() else 0.0
        self.interrupt(step, MissionFailed(f"timed out after {seconds:g} s", by="TIMEOUT"))

    async def _retry(self, step: Step, attempts: int, wait: float = 1.0) -> None:
        for attempt in range(1, attempts + 1):
            try:
                await self._in_turn(step.children)
                return
            except MissionFailed as error:
                if attempt == attempts or isinstance(error, MissionAborted):
                    raise
                self._robot.log.warning("retrying", attempt=attempt + 1, of=attempts, why=str(error))
                await self._stop([inner for inner in step.walk() if inner in self._background], error)
            await asyncio.sleep(wait)
            for inner in list(step.walk())[1:]:
                inner.state, inner.reason = "waiting", ""

    async def _recover(self, step: Step) -> None:
        first, *fallback = step.children
        try:
            await self._run(first)
        except MissionFailed as error:
            self._robot.log.warning("recovering", after=str(first.call), why=str(error))
            await self._in_turn(fallback)

    async def _stop(self, starts: list[Step], error: MissionFailed | None = None) -> None:
        """End background missions, and let them finish their files. One that cannot still fails."""
        stopping = [(step, self._background[step]) for step in starts if step in self._background]
        for _, running in stopping:
            running.scope.close()
        for step, running in stopping:
            await running.scope.end()
            self._mark(step, error and _carried_along(error, step))
            self._background.pop(step, None)


def _carried_along(error: MissionFailed, outer: Step) -> MissionFailed:
    """How a step ends that was cut short by what happened around it."""
    return (
        error
        if isinstance(error, MissionAborted)
        else MissionAborted(error.by or outer.call.name, str(error))
    )
