"""An exception in one line, for an operator."""

import sysconfig
import traceback
from pathlib import Path

from robocore.errors import Place, RobocoreError

_NOT_THE_CULPRIT = (str(Path(__file__).parent) + "/", sysconfig.get_path("stdlib"), "<")


def root_cause(error: BaseException) -> BaseException:
    while isinstance(error, BaseExceptionGroup):
        error = error.exceptions[0]
    return error


def where_raised(error: BaseException, within: Path | None = None) -> Place:
    return culprit_line(traceback.extract_tb(error.__traceback__), within)


def culprit_line(frames: traceback.StackSummary, within: Path | None = None) -> Place:
    """The innermost line in the given file, or else in code other than the kernel's and Python's."""
    own = [frame for frame in frames if frame.filename == str(within)]
    outside = [frame for frame in frames if not frame.filename.startswith(_NOT_THE_CULPRIT)]
    if not frames:
        return Place("an unknown place")
    frame = (own or outside or frames)[-1]
    return Place(frame.filename, frame.lineno)


def describe(who: str, error: BaseException) -> str:
    error = root_cause(error)
    if isinstance(error, RobocoreError):
        return f"{who}: {error}"
    message = str(error).partition("\n")[0]
    return f"{who} raised {type(error).__name__}: {message} (at {where_raised(error)})"
