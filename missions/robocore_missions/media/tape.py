"""One recording's files. All but `queue` runs on a worker thread, or after the motors have stopped."""

import itertools
import threading
from collections import deque
from contextlib import ExitStack, suppress
from datetime import datetime
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

from robocore_missions.media.tracks import Medium, Track

MAX_BYTES = 1_000_000_000
"""Old players stop at 1 GiB of AVI, which leaves room for one more frame and the index."""
MAX_SECONDS = 3600.0
"""A film's index stays in memory until its file is finished."""


class Reading(NamedTuple):
    value: Any
    stamp: float
    calendar: datetime
    rail_m: float | None


class _Part(NamedTuple):
    track: Track
    file: BinaryIO
    places: BinaryIO
    start: float


class Tape:
    def __init__(self, folder: Path, medium: Medium) -> None:
        self.folder, self._medium = folder, medium
        self.paths: list[Path] = []
        self.queue: deque[Reading] = deque()
        self._part: _Part | None = None
        self._open = ExitStack()
        self._lock = threading.Lock()
        self._error: OSError | None = None

    def write(self, last: bool = False) -> None:
        """Write what is queued, and leave files that open. After an `OSError` it has closed them."""
        with self._lock:
            if self._error:  # Whoever waited for the write that failed may have been cancelled.
                raise self._error
            try:
                while self.queue:
                    self._add(self.queue.popleft())
                if last:
                    self._close()
                elif self._part:
                    self._part.track.flush()
                    self._part.places.flush()
            except OSError as error:
                self._error = error
                with suppress(OSError):
                    self._close()
                raise

    def _add(self, reading: Reading) -> None:
        part = self._part
        if not (
            part
            and part.track.accepts(reading.value)
            and part.file.tell() < MAX_BYTES
            and reading.stamp - part.start < MAX_SECONDS
        ):
            self._close()
            part = self._part = self._begin(reading)
        seconds = part.track.add(reading.value, reading.stamp)
        utc = reading.calendar.isoformat(timespec="milliseconds")
        rail = "" if reading.rail_m is None else f"{reading.rail_m:.3f}"
        part.places.write(f"{seconds:.3f},{reading.stamp:.3f},{utc},{rail}\n".encode())

    def _begin(self, first: Reading) -> _Part:
        self.folder.mkdir(parents=True, exist_ok=True)
        name = f"{self._medium.key.name}-{first.calendar:%Y%m%dT%H%M%SZ}"
        for number in itertools.count(1):
            stem = name if number == 1 else f"{name}-{number}"
            paths = [self.folder / (stem + end) for end in (self._medium.suffix, ".places.csv")]
            if not any(path.exists() for path in paths):
                break
        # Made exclusively, so that not even another program's file of the same instant is overwritten.
        file, places = (self._open.enter_context(path.open("xb")) for path in paths)
        self.paths = [*self.paths, *paths]
        places.write(b"seconds,robot_s,utc,rail_m\n")
        track: Track = self._medium.track(file, first.value, first.stamp)
        self._open.callback(track.finish)
        return _Part(track, file, places, first.stamp)

    def _close(self) -> None:
        self._part = None
        self._open.close()
