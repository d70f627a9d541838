"""A client of the remote interface, for code without asyncio."""

import asyncio
import contextlib
import threading
from collections.abc import Awaitable, Callable, Iterator
from pathlib import Path
from typing import Any, Self, TypeVar

from robocore.errors import RobocoreError
from robocore.remote.address import DEFAULT_ADDRESS
from robocore.remote.client import Client, Control, Fields

Result = TypeVar("Result")


class BlockingClient:
    """Use as `with BlockingClient(address) as robot:`. Each method is as `Client`'s.

    A thread reads the socket. It repeats no command, so when the caller stalls, the robot stops.
    """

    def __init__(
        self,
        address: str = DEFAULT_ADDRESS,
        *,
        key: str | Path | None = None,
        robot_key: str | Path | None = None,
        name: str | None = None,
        timeout: float = 3.0,
    ) -> None:
        self._client = Client(address, key=key, robot_key=robot_key, name=name, timeout=timeout)
        self._loop: asyncio.AbstractEventLoop | None = None

    def __enter__(self) -> Self:
        loop = self._loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=loop.run_forever, name="robocore client", daemon=True)
        self._thread.start()
        try:
            self._call(self._client.__aenter__)
        except BaseException:
            self._end_thread()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        try:
            self._call(self._close)
        finally:
            self._end_thread()

    def request(self, op: str, /, **fields: Any) -> Fields:
        return self._call(lambda: self._client.request(op, **fields))

    def status(self) -> Fields:
        return self._call(self._client.status)

    def estop(self, reason: str = "") -> None:
        self._call(lambda: self._client.estop(reason))

    def reset(self) -> Fields:
        return self._call(self._client.reset)

    def send(self, plan: str, *, replace: bool = False) -> Fields:
        return self._call(lambda: self._client.send(plan, replace=replace))

    def goal(self, x: float, y: float, theta: float | None = None) -> Fields:
        return self._call(lambda: self._client.goal(x, y, theta))

    def wait(self, number: int) -> Fields:
        return self._call(lambda: self._client.wait(number))

    def pause(self, reason: str = "") -> None:
        self._call(lambda: self._client.pause(reason))

    def resume(self) -> None:
        self._call(self._client.resume)

    def abort(self, reason: str = "") -> None:
        self._call(lambda: self._client.abort(reason))

    def parameters(self) -> Fields:
        return self._call(self._client.parameters)

    def tune(self, parameter: str, value: float) -> None:
        self._call(lambda: self._client.tune(parameter, value))

    @contextlib.contextmanager
    def control(self) -> Iterator["BlockingControl"]:
        control, lost = self._call(self._client.take), True
        try:
            yield BlockingControl(self._call, control)
            lost = False
        finally:
            self._call(lambda: control.release(lost=lost))

    def telemetry(self, *topics: str) -> Iterator[tuple[str, Fields]]:
        stream = self._client.telemetry(*topics)  # The loop closes it, once it is dropped.
        while True:
            yield self._call(stream.__anext__)

    def _call(self, work: Callable[[], Awaitable[Result]]) -> Result:
        async def done() -> Result:
            return await work()

        if self._loop is None:
            raise RobocoreError("the client is not open: use it as `with BlockingClient(...) as robot:`")
        future = asyncio.run_coroutine_threadsafe(done(), self._loop)
        try:
            return future.result()
        finally:
            future.cancel()  # After Ctrl-C, what was asked must not go on behind the caller's back.

    async def _close(self) -> None:
        await self._client.__aexit__()
        others = asyncio.all_tasks() - {asyncio.current_task()}
        for task in others:
            task.cancel()
        await asyncio.gather(*others, return_exceptions=True)
        await asyncio.get_running_loop().shutdown_asyncgens()

    def _end_thread(self) -> None:
        if loop := self._loop:
            self._loop = None
            loop.call_soon_threadsafe(loop.stop)
            self._thread.join()
            loop.close()


class BlockingControl:
    """The right to drive the robot, within `with client.control()`."""

    def __init__(self, call: Callable[[Callable[[], Awaitable[None]]], None], control: Control) -> None:
        self._call, self._control = call, control

    def drive(self, speed: float, turn: float = 0.0, sideways: float = 0.0) -> None:
        """One command. Repeat it at least ten times a second, zeros too, or control lapses."""
        self._call(lambda: self._control.drive(speed, turn, sideways))
