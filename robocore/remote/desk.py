"""Answering requests: who may ask what, and how fresh it must be."""

import asyncio
import inspect
import json
import math
import time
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
from robocore.remote.protocol import REQUESTS
from robocore.remote.telemetry import Telemetry
from robocore.remote.wire import MAX_PLAN_CHARACTERS, MAX_REQUEST_AGE, VERSION, Refused
from robocore.requests import Busy

_MAX_UNANSWERED, _MAX_CALLS = 64, 4
_CHEAP, _REST_FACTOR = 0.02, 20
"""A check that takes more seconds than is cheap is followed by a rest, of that many times the excess."""
_ARGUMENTS = ConfigDict(allow_inf_nan=False, strict=True, str_max_length=MAX_PLAN_CHARACTERS)


class Desk:
    def __init__(self, controller: Controller, link: Link, right: ControlRight, telemetry: Telemetry) -> None:
        self._controller, self._requests = controller, controller.requests
        self._link, self._right, self._telemetry = link, right, telemetry
        self._calls: dict[str, Callable[..., Awaitable[Any]]] = {}
        for service in controller.assembly.services.values():
            checked = validate_call(config=_ARGUMENTS)
            self._calls |= {name: checked(call) for name, call in service.remote_calls().items()}
        self._unanswered = self._calling = 0
        self._next_plan = 0.0
        self._estopped_at = -math.inf

    def handle(self, peer: Peer, body: bytes, only_estop: bool) -> None:
        number = None
        try:
            try:
                fields = json.loads(body)
            except (ValueError, RecursionError):
                fields = None
            if only_estop and not (isinstance(fields, dict) and fields.get("op") == "estop"):
                self._link.dropped += 1
                return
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
            hint = nearest_name(_words(operation)[:40], [*REQUESTS, *self._calls, "estop"])
            raise Refused("unknown_op", f"unknown op; {hint}")
        reads_only = operation.endswith((".list", ".history"))
        request = REQUESTS.get(operation, protocol.Look if reads_only else protocol.Go).model_validate(fields)
        if peer.role != "operator" and not request.for_viewers:
            raise Refused("forbidden", f"{peer.name} is a viewer, and may only look and e-stop")
        self.watch_control()  # A lease that has lapsed must not be revived by what was held up.
        if request.sets_going:
            age_of(request.clock, self._link.clock, MAX_REQUEST_AGE)
            self._right.require_free(peer.who)
        if operation in self._calls:
            call = partial(self._call, self._calls[operation], fields)
            return call() if reads_only else self._rationed(call)
        return getattr(self, f"_on_{operation}")(peer, request)

    def _call(self, call: Callable[..., Awaitable[Any]], fields: dict[str, Any]) -> asyncio.Future[Any]:
        """Few at a time, since a service's calls share the worker threads with the planners."""

        def done(_: object) -> None:
            self._calling -= 1

        if self._calling >= _MAX_CALLS:
            raise Busy("too many requests at once")
        own = {name: fields[name] for name in inspect.signature(call).parameters if name in fields}
        answer = asyncio.ensure_future(call(**own))
        answer.add_done_callback(done)
        self._calling += 1
        return answer

    def _rationed(self, start: Callable[[], asyncio.Future[Any]]) -> asyncio.Future[Any]:
        """One at a time from all clients together, since checking a plan takes the loop's time."""

        def done(_: object) -> None:
            self._next_plan = self._link.clock + _REST_FACTOR * (time.thread_time() - began - _CHEAP)

        if self._link.clock < self._next_plan:
            raise Busy("too many plans at once")
        began, answer = time.thread_time(), start()
        answer.add_done_callback(done)
        self._next_plan = self._link.clock + MAX_REQUEST_AGE  # At the latest, as a disk may hang.
        return answer

    def _estop(self, peer: Peer, reason: object) -> Any:
        self._estopped_at = self._link.clock
        if self._controller.gate.estopped and not self._requests.waiting:
            return None
        self._controller.gate.cut()
        latched = self._requests.insist("estop", peer.name, reason=_words(reason))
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
        return self._rationed(partial(self._requests.submit, "check", peer.name, text=request.text))

    def _on_pause(self, peer: Peer, request: protocol.Halt) -> Any:
        return self._requests.submit("pause", peer.name, reason=request.reason)

    def _on_abort(self, peer: Peer, request: protocol.Halt) -> Any:
        return self._requests.submit("abort", peer.name, reason=request.reason)

    def _on_reset(self, peer: Peer, request: protocol.Go) -> Any:
        # It must not release an e-stop that its sender could not have known of.
        if any(waiting.operation == "estop" for waiting, _ in self._requests.waiting):
            raise Refused("refused", "an e-stop has just come in")
        if request.clock is None or request.clock < self._estopped_at:
            raise Refused("stale", "an e-stop has come in since this was sent")
        return self._requests.submit("reset", peer.name)

    def _on_resume(self, peer: Peer, _: protocol.Go) -> Any:
        return self._requests.submit("resume", peer.name)

    def _on_set(self, peer: Peer, request: protocol.Set) -> Any:
        return self._requests.submit("tune", peer.name, name=request.parameter, value=request.value)

    def _on_plan(self, peer: Peer, request: protocol.Plan) -> Any:
        fields = {"text": request.text, "replace": request.replace, "by_hand": True}
        return self._rationed(partial(self._requests.submit, "plan", peer.name, **fields))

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
        lease = self._right.take(peer.who, peer.name, self._link.clock)
        self._requests.insist("steer", peer.name, twist=STILL, stamp=controller.loop.time())
        return {"lease": lease.token}

    def _on_velocity(self, peer: Peer, request: protocol.Velocity) -> None:
        lease = self._right.held_by(peer.who, request.lease)
        stamp = self._controller.loop.time() - self._right.accept(lease, request.clock, self._link.clock)
        self._requests.insist("steer", peer.name, twist=Twist(*map(float, request.twist)), stamp=stamp)

    def _on_release(self, peer: Peer, request: protocol.Release) -> None:
        self._right.held_by(peer.who, request.lease)
        self._let_go(f"the link to {peer.name} was lost" if request.lost else "")

    def _let_go(self, lost: str) -> None:
        if lease := self._right.lease:
            self._right.lease = None
            self._requests.insist("let_go", lease.operator, lost=lost)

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


def _words(value: object) -> str:
    return "".join(filter(str.isprintable, value[:200])) if isinstance(value, str) else ""


def _error(error: BaseException) -> dict[str, Any]:
    if isinstance(error, Refused):
        return {"code": error.code, "message": str(error)}
    if isinstance(error, ValidationError):
        first = error.errors()[0]
        message = ": ".join([*map(str, first["loc"][:1]), explain([first])])
        return {"code": "bad_request", "message": message[:300]}
    if isinstance(error, InputError):
        _, line, column = error.place or Place("")
        message = str(InputError(error.cause, key=error.key))
        return {"code": "bad_input", "message": message, "line": line, "column": column}
    if isinstance(error, RobocoreError):
        return {"code": "busy" if isinstance(error, Busy) else "refused", "message": str(error)}
    # Our own mistake. What a client sends must not be able to end the run.
    structlog.get_logger().error("a request failed", exc_info=error)
    return {"code": "internal", "message": f"{type(error).__name__}: {error}"[:300]}
