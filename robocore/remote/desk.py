"""Answering requests: who may ask what, and how fresh it must be."""

import asyncio
import inspect
import json
from collections.abc import Awaitable, Callable
from functools import partial
from typing import Any

import structlog
from pydantic import ConfigDict, ValidationError, validate_call

from robocore.config.validation import explain
from robocore.controller import Controller
from robocore.errors import InputError, Place, RobocoreError, nearest_name
from robocore.geometry import STILL, Twist
from robocore.plain_data import to_plain
from robocore.remote import protocol
from robocore.remote.lease import ControlRight, age_of
from robocore.remote.link import Link, Peer
from robocore.remote.protocol import MAX_REQUEST_AGE, REQUESTS, VERSION, Refused
from robocore.remote.telemetry import Telemetry
from robocore.requests import Busy

_MAX_UNANSWERED = 64
_PLAN_SPACING = 0.05
"""Seconds between plans from all clients together, since checking one takes the loop's time."""


class Desk:
    def __init__(self, controller: Controller, link: Link, right: ControlRight, telemetry: Telemetry) -> None:
        self._controller, self._requests = controller, controller.requests
        self._link, self._right, self._telemetry = link, right, telemetry
        self._calls: dict[str, Callable[..., Awaitable[Any]]] = {}
        for service in controller.assembly.services.values():
            checked = validate_call(config=ConfigDict(allow_inf_nan=False, strict=True))
            self._calls |= {name: checked(call) for name, call in service.remote_calls().items()}
        self._unanswered = 0
        self._next_plan = 0.0

    def handle(self, peer: Peer, body: bytes) -> None:
        number = None
        try:
            try:
                fields = json.loads(body)
            except (ValueError, RecursionError):
                fields = None
            if not isinstance(fields, dict):
                raise Refused("bad_request", "a request is one JSON object")
            number = fields.get("id") if type(fields.get("id")) is int and abs(fields["id"]) < 2**53 else None
            result = self._act(peer, fields)
        except Exception as error:
            result = error
        if not inspect.isawaitable(result):
            self._reply(peer, number, result)
            return
        self._unanswered += 1
        asyncio.ensure_future(result).add_done_callback(partial(self._reply_later, peer, number))

    def watch_control(self) -> None:
        """Call at every tick."""
        if self._controller.gate.estopped:
            self._let_go("an emergency halt took control away")
        elif self._right.lapsed(self._link.clock) and self._right.lease:
            self._let_go(f"the link to {self._right.lease.operator} was lost")

    def _act(self, peer: Peer, fields: dict[str, Any]) -> Any:
        operation = fields.get("op")
        if not self._link.encrypted and isinstance(name := fields.get("name"), str) and name.isprintable():
            peer.name = name[:40] or peer.name
        if operation == "estop":
            return self._estop(peer, fields.get("reason"))
        if fields.get("v") != VERSION:
            raise Refused("version", f"this robot speaks version {VERSION}")
        if not isinstance(operation, str) or not (operation in REQUESTS or operation in self._calls):
            hint = nearest_name(str(operation)[:40], [*REQUESTS, *self._calls, "estop"])
            raise Refused("unknown_op", f"unknown op; {hint}")
        reads_only = operation.endswith((".list", ".history"))
        request = REQUESTS.get(operation, protocol.Look if reads_only else protocol.Go).model_validate(fields)
        if peer.role != "operator" and not request.for_viewers:
            raise Refused("forbidden", f"{peer.name} is a viewer, and may only look and e-stop")
        if self._unanswered >= _MAX_UNANSWERED and operation not in ("velocity", "release"):
            raise Busy("too many requests at once")
        self.watch_control()  # A lease that has lapsed must not be revived by what was held up.
        if request.sets_going:
            age_of(request.clock, self._link.clock, MAX_REQUEST_AGE)
            self._right.require_free(peer.route[0])
        if operation in self._calls:
            own = {
                key: value for key, value in fields.items() if key not in ("v", "id", "op", "clock", "name")
            }
            return self._calls[operation](**own)
        return getattr(self, f"_on_{operation}")(peer, request)

    def _estop(self, peer: Peer, reason: object) -> Any:
        words = "".join(filter(str.isprintable, reason[:200])) if isinstance(reason, str) else ""
        if self._controller.gate.estopped and not self._requests.waiting:
            return None
        self._controller.gate.cut()
        latched = self._requests.insist("estop", peer.name, reason=words)
        return latched if self._unanswered < _MAX_UNANSWERED else None

    def _on_hello(self, peer: Peer, _: protocol.Look) -> dict[str, Any]:
        return {**self._telemetry.about(), "you": peer.name, "role": peer.role, "calls": list(self._calls)}

    def _on_status(self, peer: Peer, _: protocol.Look) -> dict[str, Any]:
        return self._telemetry.status()

    def _on_parameters(self, peer: Peer, _: protocol.Look) -> dict[str, Any]:
        return self._telemetry.parameters()

    def _on_subscribe(self, peer: Peer, request: protocol.Subscribe) -> None:
        peer.topics = list(dict.fromkeys(request.topics))
        kept = [] if request.afresh else peer.topics
        peer.shown = {topic: shown for topic, shown in peer.shown.items() if topic in kept}

    def _on_outcome(self, peer: Peer, request: protocol.Outcome) -> dict[str, Any]:
        for each in self._controller.operations.plans:
            if each.number == request.number:
                return each.ending._asdict() if each.ending else {"outcome": None, "reason": None}
        raise Refused("refused", f"there is no recent plan number {request.number}")

    def _on_check(self, peer: Peer, request: protocol.Check) -> Any:
        self._space_plans()
        return self._requests.submit("check", peer.name, text=request.text)

    def _on_pause(self, peer: Peer, request: protocol.Halt) -> Any:
        return self._requests.submit("pause", peer.name, reason=request.reason)

    def _on_abort(self, peer: Peer, request: protocol.Halt) -> Any:
        return self._requests.submit("abort", peer.name, reason=request.reason)

    def _on_reset(self, peer: Peer, _: protocol.Go) -> Any:
        if any(request.operation == "estop" for request, _ in self._requests.waiting):
            raise Refused("refused", "an e-stop has just come in")
        return self._requests.submit("reset", peer.name)

    def _on_resume(self, peer: Peer, _: protocol.Go) -> Any:
        return self._requests.submit("resume", peer.name)

    def _on_set(self, peer: Peer, request: protocol.Set) -> Any:
        return self._requests.submit("tune", peer.name, name=request.parameter, value=request.value)

    def _on_plan(self, peer: Peer, request: protocol.Plan) -> Any:
        self._space_plans()
        return self._requests.submit(
            "plan", peer.name, text=request.text, replace=request.replace, by_hand=True
        )

    def _on_goal(self, peer: Peer, request: protocol.Goal) -> Any:
        place = [request.x, request.y] + ([] if request.theta is None else [request.theta])
        text = f"NAVIGATE({', '.join(repr(round(part, 3)) for part in place)})"
        return self._on_plan(peer, protocol.Plan(text=text, replace=True))

    def _on_take(self, peer: Peer, _: protocol.Go) -> dict[str, str]:
        controller = self._controller
        if "base" not in controller.gate.channels or controller.ended.done():
            raise Refused("refused", "there is no base to drive")
        if controller.gate.estopped:
            raise Refused("refused", "the e-stop is latched: reset it first")
        lease = self._right.take(peer.route[0], peer.name, self._link.clock)
        self._requests.insist("steer", peer.name, twist=STILL, stamp=controller.loop.time())
        return {"lease": lease.token}

    def _on_velocity(self, peer: Peer, request: protocol.Velocity) -> None:
        lease = self._right.held_by(peer.route[0], request.lease)
        stamp = self._controller.loop.time() - self._right.accept(lease, request.clock, self._link.clock)
        self._requests.insist("steer", peer.name, twist=Twist(*map(float, request.twist)), stamp=stamp)

    def _on_release(self, peer: Peer, request: protocol.Release) -> None:
        self._right.held_by(peer.route[0], request.lease)
        self._let_go(f"the link to {peer.name} was lost" if request.lost else "")

    def _let_go(self, lost: str) -> None:
        if lease := self._right.lease:
            self._right.lease = None
            self._requests.insist("let_go", lease.operator, lost=lost)

    def _space_plans(self) -> None:
        if self._link.clock < self._next_plan:
            raise Busy("too many plans at once")
        self._next_plan = self._link.clock + _PLAN_SPACING

    def _reply_later(self, peer: Peer, number: int | None, answer: asyncio.Future[Any]) -> None:
        self._unanswered -= 1
        if not answer.cancelled():
            self._reply(peer, number, answer.exception() or answer.result())

    def _reply(self, peer: Peer, number: int | None, result: Any) -> None:
        if isinstance(result, BaseException):
            fields = {"ok": False, "error": _error(result)}
        else:
            fields = {"ok": True, "result": {} if result is None else to_plain(result)}
        self._link.send(peer, self._link.encode({"id": number, **fields}))


def _error(error: BaseException) -> dict[str, Any]:
    if isinstance(error, Refused):
        return {"code": error.code, "message": str(error)}
    if isinstance(error, ValidationError):
        first = error.errors()[0]
        return {"code": "bad_request", "message": f"{first['loc'][0]}: {explain([first])}"[:300]}
    if isinstance(error, InputError):
        _, line, column = error.place or Place("")
        message = str(InputError(error.cause, key=error.key))
        return {"code": "bad_input", "message": message, "line": line, "column": column}
    if isinstance(error, RobocoreError):
        return {"code": "busy" if isinstance(error, Busy) else "refused", "message": str(error)}
    # Our own mistake. What a client sends must not be able to end the run.
    structlog.get_logger().error("a request failed", exc_info=error)
    return {"code": "internal", "message": f"{type(error).__name__}: {error}"[:300]}
