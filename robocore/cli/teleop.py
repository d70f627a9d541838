"""`robocore teleop`"""

import sys
from pathlib import Path
from typing import Annotated

import typer

from robocore.cli.common import stdout
from robocore.cli.connecting import ConnectOption, KeyOption, RobotKeyOption, talk
from robocore.errors import InputError
from robocore.handset.gamepad import Gamepad
from robocore.remote.address import DEFAULT_ADDRESS
from robocore.remote.client import Client


def teleop(
    device: Annotated[
        Path | None, typer.Option("--gamepad", metavar="DEVICE", help="A gamepad, as /dev/input/js0.")
    ] = None,
    connect: ConnectOption = DEFAULT_ADDRESS,
    key: KeyOption = None,
    robot_key: RobotKeyOption = None,
) -> None:
    """Drive a running robot by keyboard or gamepad, with a live map.

    Press t to take control, and hold w, a, s, d or an arrow. Space is the e-stop, and q quits.

    Examples:
        robocore teleop --connect 127.0.0.1:7420
        robocore teleop --gamepad /dev/input/js0
    """
    if not (sys.stdin and sys.stdin.isatty() and stdout.file.isatty()) or stdout.is_dumb_terminal:
        raise InputError(
            "teleop needs a terminal (over ssh, use -t). "
            "From a script, use `robocore drive --twist VX,VY,OMEGA --for SECONDS`"
        )
    from robocore.handset.session import operate

    client, gamepad = Client(connect, key=key, robot_key=robot_key), Gamepad(device) if device else None
    if gamepad:
        gamepad.open()
    try:
        talk(client, lambda robot: operate(robot, gamepad, stdout))
    finally:
        if gamepad:
            gamepad.close()
