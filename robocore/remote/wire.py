"""What both ends of the link share. It imports next to nothing, so that an e-stop command starts quickly."""

from typing import Any

from robocore.errors import RobocoreError

VERSION = 1
MAX_REQUEST_BYTES = 65_536
MAX_REQUEST_AGE = 1.0
"""Seconds after which a request that could set the robot going is void."""
MAX_PLAN_CHARACTERS = 4096
"""A plan is checked on the control loop, which a longer one would hold for several ticks."""
MAX_WORDS = 200
"""Characters in a name or a reason."""


class Refused(RobocoreError):
    """The robot said no. `code` is for programs, and `details` may hold a plan's `line` and `column`."""

    def __init__(self, code: str, message: str, **details: Any) -> None:
        super().__init__(message)
        self.code, self.details = code, details
