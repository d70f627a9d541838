"""What operators and schedules ask of a robot. It takes effect at a tick, and is recorded like a reading."""

import asyncio
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from robocore.errors import RobocoreError

_MAX_WAITING = 32


class Request(NamedTuple):
    operation: str
    """A method of `Operations`."""
    by: str
    arguments: dict[str, Any]


class Busy(RobocoreError):
    """Too many requests wait for the next tick."""


@dataclass
class Requests:
    waiting: list[tuple[Request, asyncio.Future[Any]]] = field(default_factory=list)

    def submit(self, operation: str, by: str, **arguments: Any) -> asyncio.Future[Any]:
        """Resolves at the next tick, with the result or a `RobocoreError`."""
        if len(self.waiting) >= _MAX_WAITING:
            raise Busy("too many requests at once")
        return self.insist(operation, by, **arguments)

    def insist(self, operation: str, by: str, **arguments: Any) -> asyncio.Future[Any]:
        """For what must never be refused. It stands in for a like request just before it."""
        request = Request(operation, by, arguments)
        if self.waiting and operation in ("steer", "estop") and self.waiting[-1][0].operation == operation:
            answer = self.waiting.pop()[1]
        else:
            answer = asyncio.get_running_loop().create_future()
        self.waiting.append((request, answer))
        return answer

    def take(self) -> list[tuple[Request, asyncio.Future[Any]]]:
        taken, self.waiting = self.waiting, []
        return taken
