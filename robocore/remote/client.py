"""A client of the remote interface, for asyncio."""

import asyncio
import contextlib
import getpass
import itertools
import json
import math
import time
from collections.abc import AsyncGenerator, AsyncIterator
from pathlib import Path
from typing import Any, Self

import zmq
import zmq.asyncio

from robocore.errors import InputError, RobocoreError
from robocore.remote.address import DEFAULT_ADDRESS, endpoint
from robocore.remote.keys import read_key_pair, read_public_key
from robocore.remote.wire import MAX_REQUEST_BYTES, MAX_WORDS, VERSION, Refused

Fields = dict[str, Any]

_CLOCK_LASTS = 1.0
"""Seconds for which the robot's clock is carried on by ours, before it is asked again."""
_UNREAD = 64
"""Telemetry messages kept for a slow reader. Older ones are dropped."""
_MAX_MESSAGE_BYTES = 128 * 2**20
"""The largest map fits, even if it does not shrink when packed."""
_ESTOP_EVERY = 0.25
"""Seconds between tries, until an e-stop is acknowledged."""


class NoAnswer(RobocoreError):
    """The robot is not there, the link is down, or the key is not admitted."""


class Client:
    """Use as `async with Client(address) as robot:`. Whatever the robot refuses raises `Refused`."""

    def __init__(
        self,
        address: str = DEFAULT_ADDRESS,
        *,
        key: str | Path | None = None,
        robot_key: str | Path | None = None,
        name: str | None = None,
        timeout: float = 3.0,
    ) -> None:
        if (key is None) != (robot_key is None):
            raise InputError("an encrypted link needs both your secret key and the robot's public key")
        self.address, self.timeout = endpoint(address), timeout
        self._keys = (
            (read_key_pair(Path(key)), read_public_key(Path(robot_key))) if key and robot_key else None
        )
        self._name = name or _user()
        self._numbers = itertools.count(1)
        self._waiting: dict[int, asyncio.Future[Fields]] = {}
        self._streams: list[tuple[tuple[str, ...], asyncio.Queue[tuple[str, Fields]]]] = []
        self._heard: tuple[float, float] | None = None

    async def __aenter__(self) -> Self:
        self._context = zmq.asyncio.Context()
        socket = self._socket = self._context.socket(zmq.DEALER)
        # Nothing is queued while there is no connection, to be sprung on the robot when one comes.
        socket.immediate, socket.linger, socket.sndhwm, socket.rcvhwm = True, 0, 16, _UNREAD
        socket.maxmsgsize = _MAX_MESSAGE_BYTES
        socket.ipv6 = "[" in self.address
        socket.heartbeat_ivl, socket.heartbeat_timeout = 1000, 5000
        if self._keys:
            (socket.curve_publickey, socket.curve_secretkey), socket.curve_serverkey = self._keys
        try:
            socket.connect(self.address)
        except zmq.ZMQError as error:
            self._context.destroy()
            raise InputError(f"cannot connect to {self.address}: {error.strerror}") from None
        self._reader = asyncio.create_task(self._read())
        return self

    async def __aexit__(self, *_: object) -> None:
        self._reader.cancel()
        await asyncio.wait([self._reader])
        self._context.destroy()

    @property
    def clock(self) -> float | None:
        """The robot's link clock as last heard, plus the time since. It trails the true one."""
        return self._heard and self._heard[0] + time.monotonic() - self._heard[1]

    async def request(self, op: str, /, **fields: Any) -> Fields:
        """Any operation of docs/protocol.md."""
        if op not in ("hello", "estop", "status") and "clock" not in fields:
            if not self._heard or time.monotonic() - self._heard[1] > _CLOCK_LASTS:
                await self.request("hello")
            fields["clock"] = self.clock
        number = next(self._numbers)
        try:
            body = json.dumps({"v": VERSION, "id": number, "op": op, "name": self._name, **fields}).encode()
        except RecursionError:
            raise InputError("the request is nested too deeply") from None
        if len(body) > MAX_REQUEST_BYTES:
            raise InputError(f"a request may have at most {MAX_REQUEST_BYTES:,} bytes")
        answer = self._waiting[number] = asyncio.get_running_loop().create_future()
        try:
            async with asyncio.timeout(self.timeout):
                await self._socket.send(body)
                reply = await answer
        except TimeoutError:
            hint = (
                "is this key admitted, and the robot's right?"
                if self._keys
                else "is it running with --listen?"
            )
            raise NoAnswer(f"no answer from {self.address} in {self.timeout:g} s: {hint}") from None
        finally:
            del self._waiting[number]
        if not reply["ok"]:
            raise Refused(**reply["error"])
        result: Fields = reply["result"]
        return result

    async def status(self) -> Fields:
        return await self.request("status")

    async def estop(self, reason: str = "") -> None:
        """Returns only once the robot has acknowledged it. It is sent again until then, or the timeout."""
        tries: list[asyncio.Task[Fields]] = []
        try:
            while not any(each.done() for each in tries):
                tries.append(asyncio.create_task(self.request("estop", reason=reason[:MAX_WORDS])))
                await asyncio.wait(tries, timeout=_ESTOP_EVERY, return_when=asyncio.FIRST_COMPLETED)
        finally:
            for each in tries:
                each.cancel()
            answers = await asyncio.gather(*tries, return_exceptions=True)
        if not any(isinstance(answer, dict) for answer in answers):
            raise next(answer for answer in answers if isinstance(answer, Exception))

    async def reset(self) -> Fields:
        return await self.request("reset")

    async def send(self, plan: str, *, replace: bool = False) -> Fields:
        """Gives its `number`, its `steps`, and whether it is `queued` behind another."""
        return await self.request("plan", text=plan, replace=replace)

    async def goal(self, x: float, y: float, theta: float | None = None) -> Fields:
        return await self.request("goal", x=x, y=y, theta=theta)

    async def wait(self, number: int) -> Fields:
        """Until a plan has ended. Gives its `outcome` and `reason`."""
        while not (ending := await self.request("outcome", number=number))["outcome"]:  # noqa: ASYNC110
            await asyncio.sleep(0.1)
        return ending

    async def pause(self, reason: str = "") -> None:
        await self.request("pause", reason=reason[:MAX_WORDS])

    async def resume(self) -> None:
        await self.request("resume")

    async def abort(self, reason: str = "") -> None:
        await self.request("abort", reason=reason[:MAX_WORDS])

    async def parameters(self) -> Fields:
        """What can be tuned, by name: each with its `value`, `low`, `high` and `about`."""
        found: Fields = (await self.request("parameters"))["parameters"]
        return found

    async def tune(self, parameter: str, value: float) -> None:
        await self.request("set", parameter=parameter, value=value)

    async def take(self) -> "Control":
        """Take control, until its `release`. `control` pairs the two."""
        return Control(self, (await self.request("take"))["lease"])

    @contextlib.asynccontextmanager
    async def control(self) -> AsyncIterator["Control"]:
        """Take control. Leaving the block by an exception counts as a lost link: a mission stays paused."""
        control, lost = await self.take(), True
        try:
            yield control
            lost = False
        finally:
            await control.release(lost=lost)

    async def telemetry(self, *topics: str) -> AsyncGenerator[tuple[str, Fields], None]:
        """Each message of these topics, as topic and data. Raises `NoAnswer` if the robot goes away."""
        stream: asyncio.Queue[tuple[str, Fields]] = asyncio.Queue(_UNREAD)
        self._streams.append((topics, stream))
        renewed = None
        try:
            while True:
                if renewed is None or time.monotonic() - renewed > 1.0:
                    wanted = [topic for each, _ in self._streams for topic in each]
                    await self.request(
                        "subscribe", topics=list(dict.fromkeys(wanted)), afresh=renewed is None
                    )
                    renewed = time.monotonic()
                try:
                    async with asyncio.timeout(1.0):
                        message = await stream.get()
                except TimeoutError:
                    continue
                yield message
        finally:
            self._streams.remove((topics, stream))

    async def _read(self) -> None:
        """The only receiver, since cancelling a ZeroMQ receive can lose a message."""
        while True:
            # What is not a robot's message is passed over, and requests time out.
            with contextlib.suppress(ValueError, KeyError, TypeError, OverflowError, RecursionError):
                message = _checked(json.loads(await self._socket.recv()))
                self._heard = float(message["clock"]), time.monotonic()
                if (
                    "topic" not in message
                    and (answer := self._waiting.get(message["id"]))
                    and not answer.done()
                ):
                    answer.set_result(message)
                for topics, stream in self._streams:
                    if message.get("topic") in topics:
                        if stream.full():
                            stream.get_nowait()
                        stream.put_nowait((message["topic"], message["data"]))
            await asyncio.sleep(0)


class Control:
    """The right to drive the robot, within `async with client.control()`."""

    def __init__(self, client: Client, lease: str) -> None:
        self._client, self.lease = client, lease

    async def drive(self, speed: float, turn: float = 0.0, sideways: float = 0.0) -> None:
        """One command. Repeat it at least ten times a second, zeros too, or control lapses."""
        twist = [float(speed), float(sideways), float(turn)]
        try:
            await self._client.request("velocity", lease=self.lease, twist=twist, clock=self._client.clock)
        except Refused as refusal:
            if refusal.code != "stale":  # One late command is no matter. A run of them loses control.
                raise

    async def release(self, *, lost: bool = False) -> None:
        with contextlib.suppress(Refused, NoAnswer, TimeoutError):  # Then it has lapsed by itself.
            async with asyncio.timeout(0.5):
                await self._client.request("release", lease=self.lease, lost=lost, clock=None)


def _checked(message: Any) -> Fields:
    match message:
        case (
            {"topic": str(), "data": dict()}
            | {"ok": True, "result": _}
            | {"ok": False, "error": {"code": str(), "message": str()}}
        ) if math.isfinite(message["clock"]):
            return dict(message)
    raise ValueError("neither a reply nor telemetry")


def _user() -> str:
    try:
        return getpass.getuser()
    except (OSError, KeyError):
        return "operator"
