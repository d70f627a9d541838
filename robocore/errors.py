"""The errors that robocore raises on purpose. Each reads as a message for the user, with no traceback."""

import difflib
from collections.abc import Iterable
from typing import NamedTuple

from robocore.passwords import without_passwords


class Place(NamedTuple):
    """Where something was written: a file or a flag, and a line and column counted from 1."""

    source: str
    line: int | None = None
    column: int | None = None

    def __str__(self) -> str:
        return ":".join(str(part) for part in self if part is not None)


class RobocoreError(Exception):
    """The base of every deliberate error."""


class InputError(RobocoreError):
    """A file, flag or plan is wrong. Commands exit with status 2."""

    def __init__(self, cause: str, place: Place | None = None, key: str = "") -> None:
        super().__init__(cause, place, key)
        self.cause, self.place, self.key = cause, place, key

    def __str__(self) -> str:
        return ": ".join(without_passwords(str(part)) for part in (self.place, self.key, self.cause) if part)


def within_plan(error: InputError) -> str:
    """An error in a plan that is quoted inside something else, which has a place of its own."""
    _, line, column = error.place or Place("")
    within = f" (line {line}, column {column} of the plan)" if line else ""
    return f"{InputError(error.cause, key=error.key)}{within}"


class DeviceError(RobocoreError):
    """A device cannot be opened or has stopped working."""


class MissionFailed(RobocoreError):
    """A mission cannot reach its end. The message is the reason that the operator reads.

    `passing` says that time may mend it, as it does a low battery, so that a scheduled plan is tried again.
    `result` is what the mission had found by then, for the summary.
    """

    def __init__(
        self,
        reason: str,
        *,
        by: str = "",
        reading: str = "",
        passing: bool = False,
        result: dict[str, object] | None = None,
    ) -> None:
        super().__init__(reason)
        self.by, self.reading, self.passing, self.result = by, reading, passing, result or {}


class MissionAborted(MissionFailed):
    """An operator or a reactive process ended a mission: who, why, and at what reading."""

    def __init__(self, by: str, why: str, reading: str = "", *, passing: bool = False) -> None:
        reason = f"aborted by {by}: {why}" + (f" (reading {reading})" if reading else "")
        super().__init__(reason, by=by, reading=reading, passing=passing)


def nearest_name(wrong: str, valid: Iterable[str]) -> str:
    """The hint that follows a complaint about a name: the closest valid one, or else all of them."""
    by_folded = {name.casefold(): name for name in valid}
    close = difflib.get_close_matches(wrong.casefold(), by_folded, n=1, cutoff=0.5)
    if close:
        return f"did you mean '{by_folded[close[0]]}'?"
    return f"choose from: {', '.join(sorted(by_folded.values()))}" if by_folded else "there are none here"
