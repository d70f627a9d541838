"""Recording a run. The loop hands over references; a thread does the rest, and keeps its troubles."""

import contextlib
import hashlib
import queue
import threading
import time
import uuid
from collections import deque
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path
from typing import Any

import structlog

from robocore.controller import Controller
from robocore.feed import Tick
from robocore.logs import listeners
from robocore.messages import MAP, POSE, ROUTE
from robocore.passwords import hide_passwords
from robocore.recording import folder
from robocore.recording.format import Setup
from robocore.recording.segment import Moment, Segment
from robocore.safety.state import DRIVE

_COMMIT_EVERY, _TIDY_EVERY = 0.4, 5.0
"""Real seconds."""
_MAX_BEHIND = 20.0
"""Seconds of ticks that may wait for a slow disk."""


class Recorder:
    """Use as `with Recorder(controller):`, around the controller's own block."""

    def __init__(self, controller: Controller) -> None:
        self._controller, self._settings = controller, controller.config.record
        self._queue: queue.Queue[Moment | None] = queue.Queue(round(_MAX_BEHIND * controller.config.rate_hz))
        self._logs: deque[dict[str, Any]] = deque(maxlen=1000)
        self._thread = threading.Thread(target=self._keep_writing, name="robocore-recorder", daemon=True)
        self._segment: Segment | None = None
        self._setup = _setup_of(controller)
        self._log = structlog.get_logger()
        self.first: Path | None = None
        self.stopped_because: str | None = None

    def __enter__(self) -> "Recorder":
        out, chosen = self._controller.assembly.out, self._settings.folder
        try:
            self.first = folder.first_segment(
                chosen or out or folder.default_folder(), dated=bool(chosen or not out)
            )
            self._segment = Segment(self.first, self._setup)
            self._segment.commit()
        except (OSError, TypeError, ValueError) as error:
            self._abandon(error)
        else:
            self._log.info("recording", file=str(self.first))
            self._controller.tick_listeners.append(self._add)
            listeners.append(self._logs.append)
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        with contextlib.suppress(ValueError):
            listeners.remove(self._logs.append)
        with contextlib.suppress(queue.Full):  # A disk that hangs must not keep the process alive.
            self._queue.put(None, timeout=_MAX_BEHIND)
            self._thread.join(_MAX_BEHIND)

    def summary(self) -> dict[str, Any]:
        return {"file": self.first, "segments": self._setup.segment, "stopped_because": self.stopped_because}

    def _add(self, tick: Tick) -> None:
        if self.stopped_because:
            return
        controller, board = self._controller, self._controller.board
        logs = [self._logs.popleft() for _ in range(len(self._logs))]
        odometry = controller.trail.at(controller.loop.time())
        moment = Moment(
            tick, board.get(POSE), odometry, board.get(DRIVE), board.get(MAP), board.get(ROUTE), logs
        )
        try:
            # A simulation can wait for the disk. A robot cannot.
            self._queue.put(moment, block=not controller.loop.real)
        except queue.Full:
            self._give_up(f"the disk has fallen {_MAX_BEHIND:g} s behind")

    def _keep_writing(self) -> None:
        commit_at = tidy_at = 0.0
        while True:
            try:
                moment = self._queue.get(timeout=_COMMIT_EVERY)
            except queue.Empty:
                self._attempt(Segment.commit)
                continue
            if moment is None:
                break
            self._attempt(Segment.add, moment)
            if (now := time.monotonic()) >= commit_at:
                commit_at = now + _COMMIT_EVERY
                self._attempt(Segment.commit)
            if self._segment and (
                now >= tidy_at or self._segment.size >= self._settings.segment_mb * folder.MB
            ):
                tidy_at = now + _TIDY_EVERY
                self._attempt(self._tidy)
        self._attempt(Segment.finish)
        if self._segment:
            self._segment.close()

    def _tidy(self, segment: Segment) -> None:
        assert self.first
        if segment.size >= self._settings.segment_mb * folder.MB:
            segment.finish()
            self._setup = replace(self._setup, segment=self._setup.segment + 1)
            self._segment = Segment(folder.segment(self.first, self._setup.segment), self._setup)
            segment.close()
            segment = self._segment
            segment.commit()
        for path in folder.make_room(segment.path, self._settings):
            if path == self.first:
                self._log.warning(
                    "recording over its budget", why="its start is deleted, so it cannot be replayed"
                )
        if (free := folder.free_mb(segment.path.parent)) < self._settings.keep_free_mb:
            segment.finish()
            raise OSError(f"only {free:.0f} MB are left on the disk")

    def _attempt(self, step: Any, *arguments: Any) -> None:
        if segment := self._segment:
            try:
                step(segment, *arguments)
            except Exception as error:  # Whatever it is, the robot goes on.
                if isinstance(error, TypeError):
                    with contextlib.suppress(OSError):
                        segment.finish()
                self._abandon(error)

    def _abandon(self, why: object) -> None:
        if self._segment:
            self._segment.close()
            self._segment = None
        self._give_up(why)

    def _give_up(self, why: object) -> None:
        if not self.stopped_because:
            self.stopped_because = str(getattr(why, "strerror", None) or why)
            self._log.warning("recording stopped", why=self.stopped_because, file=str(self.first or ""))


def _setup_of(controller: Controller) -> Setup:
    assembly = controller.assembly
    return Setup(
        run=uuid.uuid4().hex,
        segment=1,
        robocore=version("robocore"),
        config=_without_passwords(assembly.document.data),
        plan=assembly.plan_text,
        plugins={str(path.resolve()): digest(path) for path in assembly.config.plugins},
        files=dict(assembly.shelf.files),
        folders=dict(assembly.shelf.folders),
        epoch=controller.epoch,
    )


def _without_passwords(config: dict[str, Any]) -> dict[str, Any]:
    """A replay opens no device, so it misses nothing of their settings."""
    hidden: dict[str, Any] = hide_passwords(config)
    for name, entry in (config.get("devices") or {}).items():
        hidden["devices"][name] = hide_passwords(entry, strictly=True)
    return hidden


def digest(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()
