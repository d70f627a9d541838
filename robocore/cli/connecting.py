"""The flags by which a command finds a running robot, and talking to it until a signal comes."""

import asyncio
import signal
import threading
from collections.abc import Awaitable, Callable
from pathlib import Path
from typing import Annotated, TypeVar

import typer

from robocore.errors import InputError, RobocoreError
from robocore.remote.client import Client
from robocore.remote.wire import Refused

Result = TypeVar("Result")

_PANEL = "Connection"
# Ctrl-Z too: a suspended command would leave the terminal as it had set it, and say nothing.
_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGQUIT, signal.SIGTSTP)

ConnectOption = Annotated[
    str,
    typer.Option(
        "--connect",
        metavar="ADDRESS",
        envvar="ROBOCORE_CONNECT",
        help="Where the robot listens.",
        rich_help_panel=_PANEL,
    ),
]
KeyOption = Annotated[
    Path | None,
    typer.Option(
        "--key", metavar="FILE", envvar="ROBOCORE_KEY", help="Your secret key.", rich_help_panel=_PANEL
    ),
]
RobotKeyOption = Annotated[
    Path | None,
    typer.Option(
        "--robot-key",
        metavar="FILE",
        envvar="ROBOCORE_ROBOT_KEY",
        help="The robot's public key.",
        rich_help_panel=_PANEL,
    ),
]


class Interrupted(RobocoreError):
    """A signal ended the command."""


def talk(client: Client, conversation: Callable[[Client], Awaitable[Result]]) -> Result:
    """Connect, and see a conversation through. A signal cancels it, so that it can clean up."""
    signals: list[signal.Signals] = []

    async def connected() -> Result:
        async with client:
            return await conversation(client)

    def interrupt(number: signal.Signals) -> None:
        signals.append(number)
        task.cancel()

    with asyncio.Runner() as runner:
        loop = runner.get_loop()
        task = loop.create_task(connected())
        for number in _SIGNALS if threading.current_thread() is threading.main_thread() else ():
            if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # As under `nohup`.
                loop.add_signal_handler(number, interrupt, number)
        try:
            return loop.run_until_complete(task)
        except asyncio.CancelledError:
            raise Interrupted(f"stopped by {signals[0].name}") from None
        except Refused as refusal:
            if refusal.code in ("bad_input", "bad_request"):
                raise InputError(str(refusal)) from None
            raise
