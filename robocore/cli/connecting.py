"""The flags by which a command finds a running robot."""

from pathlib import Path
from typing import Annotated

import typer

_PANEL = "Connection"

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
