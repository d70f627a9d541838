"""What a batch has done so far: a heading that says which job it is, then a line of JSON for each run."""

import codecs
import fcntl
import hashlib
import json
import os
from importlib.metadata import version
from pathlib import Path
from typing import Any

from robocore.batch.job import Job
from robocore.batch.messages import Result
from robocore.errors import InputError, Place
from robocore.files.versions import check_version

VERSION = 1
MAX_BYTES = 2**30
_FORMAT = "robocore batch"
_WAY_OUT = "give another --out, or --fresh to discard them"
_FLAGS = {"settings": "--set", "faults": "--fault", "duration": "--for"}


class Journal:
    """One batch at a time holds it. Unless `fresh`, it takes up the results of the same job and files."""

    def __init__(self, path: Path, job: Job, files: dict[Path, bytes], *, fresh: bool) -> None:
        self.results: dict[int, Result] = {}
        self._place = Place(str(path))
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            self._file = path.open("a+b", buffering=0)
        except OSError as error:
            cause = "its folder is a file" if isinstance(error, FileExistsError) else error.strerror
            raise InputError(f"cannot be saved: {cause}", self._place) from None
        try:
            self._take_up(_heading(job, files), len(job.runs()), fresh)
        except BaseException:
            self.close()
            raise

    def _take_up(self, heading: dict[str, Any], count: int, fresh: bool) -> None:
        try:
            fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError("another batch is writing to this folder", self._place) from None
        self._file.seek(0)
        content = b"" if fresh else self._read()
        *lines, torn = content.split(b"\n")  # A line counts once its end is written.
        opening = json.dumps({"format": _FORMAT}).encode()[:-1]
        if not opening.startswith(content.removeprefix(codecs.BOM_UTF8)[: len(opening)]):
            raise InputError("this is not a batch's journal: give another --out", self._place)
        if lines:
            self._compare(lines[0], heading)
        for at, line in enumerate(lines[1:], 2):
            if line.strip():
                self._read_result(line, count, self._place._replace(line=at))
        self._file.truncate(len(content) - len(torn))
        if not lines:
            self._append(heading)

    def _read(self) -> bytes:
        if os.fstat(self._file.fileno()).st_size > MAX_BYTES:
            raise InputError(f"larger than the limit of {MAX_BYTES >> 20} MB: {_WAY_OUT}", self._place)
        return self._file.read()

    def _compare(self, line: bytes, heading: dict[str, Any]) -> None:
        try:
            earlier = json.loads(line)
            check_version(earlier["version"], VERSION, self._place)
            flags, files = (_differing(earlier[part], heading[part]) for part in ("job", "files"))
        except (ValueError, KeyError, TypeError, RecursionError):
            raise InputError(f"its results have a damaged heading: {_WAY_OUT}", self._place) from None
        if flags:
            cause = f"its results are of a batch with another {', '.join(flags)}"
            raise InputError(f"{cause}: {_WAY_OUT}", self._place)
        if files:
            more = f" and {len(files) - 1} more" if files[1:] else ""
            raise InputError(f"its results are from before {files[0]}{more} changed: {_WAY_OUT}", self._place)

    def _read_result(self, line: bytes, count: int, place: Place) -> None:
        try:
            fields = json.loads(line)
        except (ValueError, RecursionError):
            fields = None
        match fields:
            case {
                "run": int(number),
                "outcome": str(outcome),
                "reason": str(reason),
                "figures": dict(figures),
            } if 1 <= number <= count and _are_figures(figures):
                self.results[number] = Result(outcome, reason, figures)
            case _:
                raise InputError("this line is damaged: delete it, and its run will be repeated", place)

    def add(self, number: int, result: Result) -> None:
        self._append({"run": number, **result._asdict()})

    def _append(self, fields: dict[str, Any]) -> None:
        data = json.dumps(fields).encode() + b"\n"
        try:
            while data:
                data = data[self._file.write(data) :]
            os.fsync(self._file.fileno())
        except OSError as error:
            raise InputError(f"cannot be saved: {error.strerror}", self._place) from None

    def close(self) -> None:
        self._file.close()


def _heading(job: Job, files: dict[Path, bytes]) -> dict[str, Any]:
    flags = {_FLAGS.get(name, f"--{name}"): value for name, value in job.shared._asdict().items()}
    flags |= {"--world": job.worlds, "--vary": list(job.varied.items()), "--seeds": job.seeds}
    flags |= {"--timeout": job.timeout, "working folder": str(Path.cwd())}
    flags["version of robocore"] = version("robocore")
    return {
        "format": _FORMAT,
        "version": VERSION,
        "job": json.loads(json.dumps(flags)),  # As it will be read back, with lists for tuples.
        "files": {str(path): hashlib.sha256(content).hexdigest() for path, content in sorted(files.items())},
    }


def _are_figures(figures: dict[str, Any]) -> bool:
    single = not any(isinstance(value, list | dict) for value in figures.values())
    return single and isinstance(figures.get("truth.collisions", 0), int)


def _differing(earlier: Any, now: dict[str, Any]) -> list[str]:
    return [name for name in earlier | now if earlier.get(name) != now.get(name)]
