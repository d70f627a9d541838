"""Teleop from start to end: the terminal, the gamepad and the drawing, joined to a pilot."""

import asyncio
import contextlib
import os
import sys
import termios
from collections.abc import Iterator

from rich.console import Console
from rich.live import Live

from robocore.errors import DeviceError, InputError, RobocoreError
from robocore.handset.gamepad import ESTOP, TAKE, Gamepad
from robocore.handset.keyboard import KeyReader
from robocore.handset.pilot import Pilot
from robocore.handset.screen import Screen
from robocore.remote.client import Client

_FRAME_GAP, _ANSWER_WITHIN = 0.1, 1.0
# Have pasted text marked, and do not let the mouse wheel send arrow keys.
_MODES_ON, _MODES_OFF = "\x1b[?2004h\x1b[?1007s\x1b[?1007l", "\x1b[?2004l\x1b[?1007r"


class _Quit(Exception):
    """Ends the task group, and with it whatever the pilot is doing."""


async def operate(robot: Client, gamepad: Gamepad | None, console: Console) -> None:
    """Until the operator quits. Control that is still held then counts as lost, so that a plan waits."""
    about = await robot.request("hello")
    robot.timeout = _ANSWER_WITHIN
    tasks = asyncio.TaskGroup()
    pilot = Pilot(robot, about, gamepad, tasks)
    try:
        with _keys_at_once(), _whole_screen(console) as live:
            try:
                async with tasks:
                    tasks.create_task(pilot.listen())
                    tasks.create_task(_draw(Screen(pilot), live))
                    await _Inputs(pilot).until_quit()
                    if pilot.estopping:
                        await asyncio.wait([pilot.estopping], timeout=_ANSWER_WITHIN)
                    raise _Quit
            except* (_Quit, OSError):  # The second means that the terminal has gone.
                pass
    finally:
        if pilot.estopping:
            raise RobocoreError("the e-stop was NOT acknowledged, and the robot may be moving")


async def _draw(screen: Screen, live: Live) -> None:
    """In a thread, so that neither a large map nor a terminal that is slow to read holds up a command."""
    while True:
        await asyncio.to_thread(lambda: live.update(screen.frame(live.console.height), refresh=True))
        await asyncio.sleep(_FRAME_GAP)


class _Inputs:
    def __init__(self, pilot: Pilot) -> None:
        self._pilot, self._loop = pilot, asyncio.get_running_loop()
        self._keys, self._quit = KeyReader(), asyncio.Event()

    async def until_quit(self) -> None:
        gamepad = self._pilot.gamepad
        self._loop.add_reader(sys.stdin, self._read_keys)
        if gamepad and gamepad.descriptor is not None:
            self._loop.add_reader(gamepad.descriptor, self._read_gamepad, gamepad, gamepad.descriptor)
        try:
            await self._quit.wait()
        finally:
            self._loop.remove_reader(sys.stdin)
            if gamepad and gamepad.descriptor is not None:
                self._loop.remove_reader(gamepad.descriptor)

    def _read_keys(self) -> None:
        try:
            data = os.read(sys.stdin.fileno(), 1024)
        except OSError:
            data = b""
        # Escape alone might begin a sequence, but like any other key it ends the motion.
        for key in (self._keys.feed(data) or [""]) if data else ["q"]:
            if key == "t":
                self._plug_in()
            self._pilot.press(key)
            if key == "q":
                self._quit.set()

    def _plug_in(self) -> None:
        if (gamepad := self._pilot.gamepad) and gamepad.descriptor is None:
            with contextlib.suppress(InputError):  # The keyboard still drives.
                descriptor = gamepad.open()
                self._loop.add_reader(descriptor, self._read_gamepad, gamepad, descriptor)

    def _read_gamepad(self, gamepad: Gamepad, descriptor: int) -> None:
        try:
            pressed = gamepad.read(descriptor)
        except DeviceError as error:
            self._loop.remove_reader(descriptor)
            gamepad.close()
            self._pilot.drop(str(error))
            return
        if ESTOP in pressed:
            self._pilot.press(" ")
        elif TAKE in pressed:
            self._pilot.press("t")


@contextlib.contextmanager
def _keys_at_once() -> Iterator[None]:
    """No echo and no waiting for a line. What was typed before or is left unread is thrown away."""
    before, mode = termios.tcgetattr(sys.stdin), termios.tcgetattr(sys.stdin)
    mode[0] &= ~termios.IXON  # Ctrl-S would freeze the picture.
    mode[3] &= ~(termios.ICANON | termios.ECHO)
    mode[6][termios.VMIN], mode[6][termios.VTIME] = 1, 0
    try:
        termios.tcsetattr(sys.stdin, termios.TCSAFLUSH, mode)
        yield
    finally:
        with contextlib.suppress(termios.error):
            termios.tcflush(sys.stdin, termios.TCIFLUSH)
            termios.tcsetattr(sys.stdin, termios.TCSANOW, before)


@contextlib.contextmanager
def _whole_screen(console: Console) -> Iterator[Live]:
    live = Live(
        console=console, screen=True, auto_refresh=False, redirect_stdout=False, redirect_stderr=False
    )
    try:
        print(_MODES_ON, end="", file=console.file, flush=True)
        live.start()
        yield live
    finally:
        with contextlib.suppress(OSError):
            live.stop()
            print(_MODES_OFF, end="", file=console.file, flush=True)
