"""The files that a robot's services were made from, kept so that a recording replays without them."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path

from robocore.config.settings import BUILTIN, builtin_configs
from robocore.files.names import composed


@dataclass
class Shelf:
    files: dict[str, bytes] = field(default_factory=dict)
    folders: dict[str, list[str]] = field(default_factory=dict)

    def find(self, path: Path) -> bytes | None:
        return next((self.files[name] for name in _names(path) if name in self.files), None)

    def keep(self, path: Path, data: bytes) -> None:
        self.files |= dict.fromkeys(_names(path), data)


current_shelf: ContextVar[Shelf | None] = ContextVar("shelf", default=None)


@contextmanager
def using(shelf: Shelf | None) -> Iterator[None]:
    """`InputFile` and `list_folder` take what is on this shelf, and put on it what they read from disk."""
    token = current_shelf.set(shelf)
    try:
        yield
    finally:
        current_shelf.reset(token)


def list_folder(folder: Path) -> list[Path]:
    """What is in a folder, sorted; nothing if there is no such folder."""
    folders = (current_shelf.get() or Shelf()).folders
    if str(folder) not in folders:
        folders[str(folder)] = sorted(path.name for path in folder.glob("*"))
    return [folder / name for name in folders[str(folder)]]


def _names(path: Path) -> list[str]:
    # The examples lie elsewhere in each install.
    examples, name = builtin_configs(), composed(str(path))
    return [name, *([f"{BUILTIN}{path.relative_to(examples)}"] if path.is_relative_to(examples) else [])]
