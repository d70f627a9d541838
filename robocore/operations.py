"""What each request does, when its tick comes. All of this runs again in a replay."""

import asyncio
from collections import deque
from typing import TYPE_CHECKING, Any, NamedTuple

import structlog

from robocore.errors import Place, RobocoreError
from robocore.geometry import Twist
from robocore.missions import MAX_LIVE_STEPS, Ending, Executive, Plan
from robocore.teleop import OPERATOR, TELEOP, Operator

if TYPE_CHECKING:
    from robocore.controller import Controller

_MAX_QUEUED, _KEPT_PLANS = 8, 50


class Submitted(NamedTuple):
    number: int
    by: str
    plan: Plan
    task: asyncio.Task[Ending]

    @property
    def ending(self) -> Ending | None:
        if self.task.cancelling():
            return Ending("aborted", "it was withdrawn, or the run ended")
        return self.task.result() if self.task.done() else None


class Operations:
    def __init__(self, controller: "Controller") -> None:
        self._controller, self._board = controller, controller.board
        self.plans: deque[Submitted] = deque(maxlen=_KEPT_PLANS)
        self._log = structlog.get_logger()

    def estop(self, by: str, reason: str) -> None:
        self._controller.gate.estop(f"{reason} (by {by})" if reason else f"by {by}")

    def reset(self, by: str) -> dict[str, Any]:
        """Releasing an e-stop must not be what sets the robot going: whatever drove waits to be resumed."""
        gate, executive = self._controller.gate, self._controller.assembly.executive
        if gate.estopped:
            if executive and executive.busy:
                executive.pause(by, "resume it when all is clear")
            if self._could_drive():
                holding = f"{by} reset the e-stop; resume when all is clear"
                self._board.write(OPERATOR, Operator(holding=holding), by="remote")
        gate.reset()
        operator = self._board.get(OPERATOR)
        return {"paused": (executive and executive.paused_because) or (operator and operator.holding)}

    def check(self, by: str, text: str) -> dict[str, Any]:
        return {"steps": self._controller.assembly.check_plan(text, Place("plan"), MAX_LIVE_STEPS).steps}

    def plan(
        self, by: str, text: str, source: str = "plan", replace: bool = False, by_hand: bool = False
    ) -> dict[str, Any]:
        """Check a plan, and run it after those before it or, with `replace`, in their place."""
        controller = self._controller
        if controller.armed_at is None or controller.ended.done():
            raise RobocoreError("the robot is not armed")
        plan = controller.assembly.check_plan(text, Place(source), MAX_LIVE_STEPS)
        queued = self._running().busy or bool(self._waiting())
        if queued and replace:
            self.abort(by, "replaced by another plan")
            self._running().resume()
        elif len(self._waiting()) >= _MAX_QUEUED:
            raise RobocoreError(f"{_MAX_QUEUED} plans are waiting already")
        number, queued = self.plans[-1].number + 1 if self.plans else 1, queued and not replace
        if by_hand and not queued:  # A schedule does not know that the link was lost.
            self._end_hold()
        self.plans.append(Submitted(number, by, plan, controller.start_plan(plan)))
        self._log.info("plan accepted", by=by, number=number, steps=len(plan.steps), queued=queued)
        return {"number": number, "steps": plan.steps, "queued": queued}

    def pause(self, by: str, reason: str = "") -> None:
        self._running().pause(by, reason)

    def resume(self, by: str) -> None:
        executive, held = self._controller.assembly.executive, self._end_hold()
        if self._controller.gate.estopped:
            raise RobocoreError("the e-stop is latched: reset it first")
        if executive and executive.paused_because:
            executive.resume()
        elif not held:
            raise RobocoreError("nothing is paused")
        self._log.info("resumed", by=by)

    def abort(self, by: str, reason: str = "") -> None:
        """End the running plan and those that wait, so that the robot does not just start on the next."""
        waiting = self._waiting()
        for each in waiting:
            each.task.cancel()
        if self._running().busy or not waiting:
            self._running().abort(by, reason or "no reason given")

    def tune(self, by: str, name: str, value: float) -> None:
        self._controller.tunables.change(name, value)
        self._log.info("parameter set", by=by, name=name, value=value)

    def steer(self, by: str, twist: Twist, stamp: float) -> None:
        self._board.write(OPERATOR, Operator(by, twist), by="remote", stamp=stamp)

    def let_go(self, by: str, lost: str = "") -> None:
        """If control was `lost` and not handed back, whatever it interrupted waits to be resumed."""
        executive, holding = self._controller.assembly.executive, None
        if lost:
            self._log.warning("control lost", operator=by, why=lost)
            if executive and executive.busy:
                executive.pause("teleop", f"{lost}; resume to go on")
            if self._could_drive():
                holding = f"{lost}; resume, or take control again"
        self._board.write(OPERATOR, Operator(holding=holding), by="remote")

    def _could_drive(self) -> bool:
        """Whether something that no pause holds wants the base: a behaviour, or a plan yet to begin."""
        base, executive = self._controller.gate.channels.get("base"), self._controller.assembly.executive
        claims = [claim for claim in base.arbiter.claims if claim.claimant.name != TELEOP] if base else []
        return bool(
            self._waiting() or (claims and claims[0].reason != (executive and executive.paused_because))
        )

    def _end_hold(self) -> bool:
        operator = self._board.get(OPERATOR)
        if held := bool(operator and operator.holding and not self._controller.gate.estopped):
            self._board.write(OPERATOR, Operator(), by="remote")
        return held

    def _waiting(self) -> list[Submitted]:
        return [each for each in self.plans if not each.ending and each.plan.outline()["state"] == "waiting"]

    def _running(self) -> Executive:
        if executive := self._controller.assembly.executive:
            return executive
        raise RobocoreError("no plan is running")
