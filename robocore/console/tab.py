"""One browser tab, relayed to a client of its own. The relay never makes a request any fresher."""

import asyncio
import contextlib
import json
from typing import get_args

from aiohttp import WSMsgType, web

from robocore.console.outbox import Outbox
from robocore.errors import RobocoreError
from robocore.remote.client import Client, Control, Fields, NoAnswer
from robocore.remote.protocol import Topic
from robocore.remote.wire import Refused

_MAX_UNANSWERED = 16
_RETRY_AFTER = 0.5


class Tab:
    def __init__(self, socket: web.WebSocketResponse, robot: Client) -> None:
        self._socket, self._robot = socket, robot
        self._outbox = Outbox()
        self._requests: set[asyncio.Task[None]] = set()
        self._stops: set[asyncio.Task[None]] = set()
        self._lease: str | None = None

    async def serve(self) -> None:
        """Until the tab has gone, and the robot has been told."""
        async with asyncio.TaskGroup() as group:
            background = [group.create_task(self._watch()), group.create_task(self._write())]
            await self._read()
            for task in background:
                task.cancel()
            # An e-stop that was the tab's last word must still arrive.
            await asyncio.gather(self._let_go(), *self._stops, *self._requests)
            await self._let_go()  # One of those may have taken control.

    async def _read(self) -> None:
        async for message in self._socket:
            try:
                fields = json.loads(message.data) if message.type is WSMsgType.TEXT else None
            except (ValueError, RecursionError):
                fields = None
            if not (
                isinstance(fields, dict) and type(fields.get("id")) is int and type(fields.get("op")) is str
            ):
                return
            number, op = fields["id"], fields["op"]
            # Each is a task, and e-stops are counted apart, so that none waits for another's answer.
            unanswered = self._stops if op == "estop" else self._requests
            if len(unanswered) >= _MAX_UNANSWERED:
                self._refuse(number, "busy", "too many requests at once")
                continue
            own = {key: value for key, value in fields.items() if key not in ("v", "id", "op", "name")}
            task = asyncio.create_task(self._ask(number, op, own))
            unanswered.add(task)
            task.add_done_callback(unanswered.discard)

    async def _ask(self, number: int, op: str, fields: Fields) -> None:
        try:
            # Given no clock at all, the client would put in its own, which is always fresh.
            result = await self._robot.request(op, **{"clock": None} | fields)
        except Refused as refusal:
            self._refuse(number, refusal.code, str(refusal), **refusal.details)
        except RobocoreError as error:
            self._refuse(number, "no_answer" if isinstance(error, NoAnswer) else "bad_input", str(error))
        else:
            if op == "take":
                self._lease = result["lease"]
            self._outbox.reply({"id": number, "ok": True, "result": result})

    def _refuse(self, number: int, code: str, message: str, **details: object) -> None:
        self._outbox.reply({"id": number, "ok": False, "error": {"code": code, "message": message} | details})

    async def _let_go(self) -> None:
        lease, self._lease = self._lease, None
        if lease:
            await Control(self._robot, lease).release(lost=True)

    async def _watch(self) -> None:
        while True:
            try:
                await self._follow_one_run()
            except RobocoreError as error:
                self._outbox.forget_topics()
                self._outbox.publish("away", {"why": str(error)})
                await asyncio.sleep(_RETRY_AFTER)

    async def _follow_one_run(self) -> None:
        """Returns if the robot has started again, perhaps as another, too quickly to be missed."""
        about, uptime = await self._robot.request("hello"), 0.0
        self._outbox.forget_topics()
        self._outbox.publish("hello", about)
        async with contextlib.aclosing(self._robot.telemetry(*get_args(Topic))) as messages:
            async for topic, data in messages:
                if topic == "status":
                    if data["time_s"] < uptime:
                        return
                    uptime = data["time_s"]
                self._outbox.publish(topic, data)

    async def _write(self) -> None:
        with contextlib.suppress(ConnectionError):
            while True:
                message = await self._outbox.next()
                await self._socket.send_json(message | {"clock": self._robot.clock})
