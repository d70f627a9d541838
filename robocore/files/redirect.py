"""One hook on the paths that users name, so that a batch can note them, and give each run its own copies."""

from collections.abc import Callable
from pathlib import Path

redirections: list[Callable[[Path], Path]] = []
"""For a process that serves one run only: they hold on every thread, and to its end."""


def redirected(path: Path) -> Path:
    for redirect in redirections:
        path = redirect(path)
    return path
