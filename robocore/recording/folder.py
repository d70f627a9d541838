"""The names of a run's segments, and the disk budget of the folder that holds them."""

import contextlib
import os
import re
import shutil
import tempfile
from datetime import datetime
from pathlib import Path

from robocore.config.model import RecordSettings
from robocore.files.home import user_folder

_OURS = re.compile(r"(run(?:-\d{8}-\d{6}(?:-\d+)?)?)(\.\d{4,})?\.mcap")
MB = 10**6


def default_folder() -> Path:
    """It may not exist yet. Raises `OSError`, with advice, if it could not be made or written."""
    advice = "name a folder with record.folder, --out or XDG_STATE_HOME"
    if not (state := user_folder("XDG_STATE_HOME", ".local/state")):
        raise OSError(f"there is no home folder to record in: {advice}")
    folder = state / "robocore"
    try:
        tempfile.TemporaryFile(dir=next(filter(Path.exists, [folder, *folder.parents]))).close()
    except OSError as error:
        raise OSError(f"{folder} cannot be written ({error.strerror}): {advice}") from None
    return folder


def first_segment(folder: Path, *, dated: bool) -> Path:
    """A free name. An earlier `run.mcap` gets a date, for it may hold the failure that caused a restart."""
    folder.mkdir(parents=True, exist_ok=True)
    if dated:
        return folder / f"{_free_stem(folder, datetime.now())}.mcap"
    earlier = [path for path in _recordings(folder) if path.name.startswith("run.")]
    if earlier:
        stem = _free_stem(folder, datetime.fromtimestamp(earlier[0].stat().st_mtime))
        for path in earlier:
            path.rename(folder / (stem + path.name.removeprefix("run")))
    return folder / "run.mcap"


def segment(first: Path, number: int) -> Path:
    return first if number == 1 else first.with_name(f"{first.stem}.{number:04}.mcap")


def make_room(current: Path, settings: RecordSettings) -> list[Path]:
    """Delete the oldest recordings until the budget holds. Files that were renamed are not ours to delete."""
    found, deleted = _recordings(current.parent), []
    used = sum(status.st_size for status in found.values())
    for path, status in found.items():
        if used > settings.budget_mb * MB and path != current:
            used -= status.st_size
            path.unlink(missing_ok=True)
            deleted.append(path)
    return deleted


def free_mb(folder: Path) -> float:
    return shutil.disk_usage(folder).free / MB


def _recordings(folder: Path) -> dict[Path, os.stat_result]:
    """The oldest first."""
    ours = {}
    for path in folder.iterdir():
        with contextlib.suppress(FileNotFoundError):  # Someone is moving it away just now.
            if _OURS.fullmatch(path.name) and path.is_file():
                ours[path] = path.stat()
    order = sorted(ours, key=lambda path: (ours[path].st_mtime_ns, len(path.name), path.name))
    return {path: ours[path] for path in order}


def _free_stem(folder: Path, moment: datetime) -> str:
    stem, count = f"run-{moment:%Y%m%d-%H%M%S}", 1
    name = stem
    while any(folder.glob(f"{name}.*")):
        count += 1
        name = f"{stem}-{count}"
    return name
