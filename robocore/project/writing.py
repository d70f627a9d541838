"""Adding files to a folder: all of them or none, and never in place of another."""

import contextlib
import os
from collections.abc import Iterable
from pathlib import Path

from robocore.errors import InputError, Place
from robocore.files import save_atomically


def taken(folder: Path, names: Iterable[str]) -> list[str]:
    return [name for name in names if os.path.lexists(folder / name)]


def require_free(folder: Path, names: Iterable[str]) -> None:
    if os.path.lexists(folder) and not os.path.isdir(folder):  # noqa: PTH112 (Path.is_dir can raise)
        raise InputError("this is a file, not a folder", Place(str(folder)))
    if found := taken(folder, names):
        cause = f"already holds {', '.join(found)}, so nothing was written: choose another folder"
        raise InputError(cause, Place(str(folder)))


def add_files(folder: Path, files: dict[str, bytes]) -> None:
    require_free(folder, files)
    paths = [folder / name for name in files]
    new_folders = {parent for path in paths for parent in path.parents if not os.path.lexists(parent)}
    try:
        for path, content in zip(paths, files.values(), strict=True):
            save_atomically(path, content)
    except BaseException:
        for path in paths:
            with contextlib.suppress(OSError):
                path.unlink()
        for path in sorted(new_folders, reverse=True):
            with contextlib.suppress(OSError):
                path.rmdir()
        raise
