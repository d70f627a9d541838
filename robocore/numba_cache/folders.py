"""Where compiled kernels may be kept. They are machine code, so only where no other user can write."""

import contextlib
import grp
import hashlib
import os
import pwd
import stat
import tempfile
from pathlib import Path

from robocore.files.home import user_folder


def candidates(source: Path, chosen: str) -> list[Path]:
    """For the kernels of one file, the best first. `chosen` is NUMBA_CACHE_DIR. The names are numba's."""
    digest = hashlib.sha1(os.fsencode(source.parent), usedforsecurity=False).hexdigest()
    name = f"{source.parent.name}_{digest}"
    first = [Path(chosen).absolute() / name] if chosen else []
    if first:
        with contextlib.suppress(OSError):
            prepare(first[0], source)
            return first
    cache = user_folder("XDG_CACHE_HOME", ".cache")
    temporary = Path(os.environ.get("TMPDIR") or "/tmp").absolute() / f"robocore-kernels-{os.geteuid()}"
    in_home = [cache / "numba" / name] if cache else []
    return [*first, source.parent / "__pycache__", *in_home, temporary / name]


def prepare(folder: Path, source: Path) -> None:
    """Make the folder, or raise `OSError` to say why kernels cannot be kept in it."""
    require_private(folder, source)
    for each in reversed([folder, *folder.parents]):
        if not each.is_dir():
            each.mkdir(0o755, exist_ok=True)  # `parents=True` would leave the parents' mode to the umask.
    require_private(folder, source)  # Someone else may have been quicker.
    tempfile.TemporaryFile(dir=folder).close()


def require_private(folder: Path, source: Path) -> None:
    """Raise `OSError` if anyone but this user, root or the source's owner could put a file in the folder."""
    real = Path(os.path.realpath(folder))
    # Whoever can replace a folder above the source can replace the program itself.
    above = {*folder.parents, *real.parents} - {*source.parents, *source.resolve().parents}
    for each in [*sorted(above), folder]:
        with contextlib.suppress(FileNotFoundError):
            require_own(each, source, or_sticky=each != folder)


def require_own(path: Path, source: Path, *, or_sticky: bool = False) -> None:
    """The same of one file or folder. In a sticky one such as /tmp, others cannot replace what is ours."""
    status = path.stat()
    strangers = {path.lstat().st_uid, status.st_uid} - {0, os.geteuid(), source.stat().st_uid}
    if strangers or (_open_to_others(status) and not (or_sticky and status.st_mode & stat.S_ISVTX)):
        raise OSError(f"other users can write to {path}")


def _open_to_others(status: os.stat_result) -> bool:
    if status.st_mode & stat.S_IWOTH:
        return True
    if not status.st_mode & stat.S_IWGRP:
        return False
    try:  # Debian and Ubuntu give each user a group of their own, and let it write.
        owner, group = pwd.getpwuid(status.st_uid).pw_name, grp.getgrgid(status.st_gid)
    except KeyError:
        return True
    return group.gr_name != owner or bool(set(group.gr_mem) - {owner})
