"""Pictures and sound through PyAV. Each source has a thread of its own, and the loop never waits for it."""

import asyncio
import contextlib
import errno
import math
import os
import re
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any, Generic, Literal, NamedTuple, TypeVar

from robocore import DeviceError
from robocore.loop import control_loop
from robocore.passwords import host_only

T = TypeVar("T")

Convert = Callable[[Any, float], Iterable[tuple[T, float]]]
"""From a decoded frame and when it was complete, to any readings and when each was."""

_MOST_BEHIND = 2.0
"""Seconds of backlog at which a source is opened anew."""
_DRIFT = 0.001
"""The share by which a source's clock may run slower than ours."""
_CLOSE_WITHIN = 0.3
_SYSTEM_ALSA = Path("/usr/share/alsa")


class Source(NamedTuple):
    kind: Literal["v4l2", "alsa", "stream", "file"]
    address: str
    medium: Literal["video", "audio"]
    options: dict[str, str]
    loop: bool
    open_timeout: float
    read_timeout: float

    def __repr__(self) -> str:
        """Fit for a log."""
        if self.kind != "stream":
            return re.sub(r":.*@", ":***@", self.address)
        return host_only(self.address)


class Capture(Generic[T]):
    """A source that is being read. Only the newest `keep` readings wait for the loop."""

    def __init__(self, source: Source, convert: Convert[T], keep: int) -> None:
        self.source, self._convert = source, convert
        self.identity = ""
        self.played_out = False
        """True once a file that does not loop has ended."""
        self._readings: deque[tuple[T, float]] = deque(maxlen=keep)
        self._broken: str | None = None
        self._loop, self._news, self._closing = control_loop(), asyncio.Event(), threading.Event()
        # A daemon, since no time-out can end a read that is stuck in a device's kernel driver.
        self.thread = threading.Thread(target=self._work, name=f"capture {source}", daemon=True)
        self.thread.start()

    async def ready(self) -> None:
        """Waits for a reading. Raises `DeviceError` once there will be no more."""
        while True:
            self._news.clear()
            broken = self._broken
            if self._readings:
                return
            if broken:
                raise DeviceError(broken)
            await self._news.wait()

    async def next(self) -> tuple[T, float]:
        """A reading, and its stamp on the loop's clock."""
        await self.ready()
        value, moment = self._readings.popleft()
        now = self._loop.time()
        return value, now + self._loop.lateness(now) - (time.monotonic() - moment)

    async def close(self) -> None:
        self._closing.set()
        await asyncio.to_thread(self.thread.join, _CLOSE_WITHIN)

    def _work(self) -> None:
        try:
            for frame, moment in self._played() if self.source.kind == "file" else self._live():
                if self._closing.is_set():
                    return
                for reading in self._convert(frame, moment):
                    self._readings.append(reading)
                    self._wake()
            self._broken = f"{self.source} has ended"
        except Exception as error:  # FFmpeg's are of many kinds.
            self._broken = advice(self.source, error)
        self._wake()

    def _wake(self) -> None:
        with contextlib.suppress(RuntimeError):  # The loop has closed.
            self._loop.call_soon_threadsafe(self._news.set)

    def _live(self) -> Iterator[tuple[Any, float]]:
        """Frames are dated by the source's clock, set by the promptest of them, so that a backlog shows."""
        offset, before = math.inf, time.monotonic()
        for frame, complete, _ in self._decoded():
            now = time.monotonic()
            complete += 0.0 if frame.time is None else frame.time
            offset, before = min(now - complete, offset + _DRIFT * (now - before)), now
            moment = now if frame.time is None else complete + offset
            if now - moment > _MOST_BEHIND:
                raise DeviceError(f"{self.source} has fallen {_MOST_BEHIND:g} s behind: ask it for less data")
            yield frame, moment

    def _played(self) -> Iterator[tuple[Any, float]]:
        end = None
        while not self._closing.is_set():
            zero = None
            for frame, complete, lasts in self._decoded():
                start = time.monotonic() if end is None else end
                if zero is None:
                    zero = start - (frame.time or 0.0)
                if frame.time is not None:
                    start = zero + frame.time
                if (late := time.monotonic() - start - complete) > _MOST_BEHIND:
                    zero, start = zero + late, start + late
                self._closing.wait(start + complete - time.monotonic())
                end = start + lasts
                yield frame, start + complete
            if zero is None:
                raise DeviceError(f"{self.source} holds no {self.source.medium} that can be decoded")
            if not self.source.loop:
                self.played_out = True
                return

    def _decoded(self) -> Iterator[tuple[Any, float, float]]:
        """Each frame, with the seconds from its start until it is complete, and until the next starts."""
        import av

        with _open(self.source) as container:
            streams = getattr(container.streams, self.source.medium)
            if not streams:
                raise DeviceError(f"{self.source} has no {self.source.medium}")
            stream, audio = streams[0], self.source.medium == "audio"
            detail = f"{stream.rate} Hz" if audio else f"{stream.width}x{stream.height}"
            self.identity = f"{self.source}: {stream.codec_context.name}, {detail}"
            for packet in container.demux(stream):
                if self._closing.is_set():
                    return
                try:
                    frames = packet.decode()
                except av.error.InvalidDataError:  # A damaged frame is no reason to drop the next.
                    continue
                for frame in frames:
                    lasts = frame.samples / frame.rate if audio else 1 / float(stream.guessed_rate or 25)
                    yield frame, lasts if audio else 0.0, lasts


def _open(source: Source) -> Any:
    import av

    rtsp = source.address.lower().startswith(("rtsp://", "rtsps://"))
    demuxer = "rtsp" if rtsp else source.kind if source.kind in ("v4l2", "alsa") else None
    if demuxer and not any(demuxer in names.split(",") for names in av.formats_available):
        raise DeviceError(
            f"this PyAV cannot read {demuxer}: install your system's FFmpeg with its headers, "
            "and then run `pip install --force-reinstall --no-binary av av`"
        )
    if source.kind == "alsa" and _SYSTEM_ALSA.is_dir():
        # The wheel's own ALSA looks for its settings in the folder where it was built, and so finds no card.
        os.environ.setdefault("ALSA_CONFIG_DIR", str(_SYSTEM_ALSA))
    options = {"analyzeduration": "300000"} if source.kind == "stream" else {}
    if rtsp:
        options |= {"rtsp_transport": "tcp", "allowed_media_types": source.medium}
    timeout = source.open_timeout, source.read_timeout
    return av.open(source.address, format=demuxer, options=options | source.options, timeout=timeout)


def advice(source: Source, error: Exception) -> str:
    """Why a source failed, and what to do. PyAV's own text would hold the whole URL."""
    if isinstance(error, DeviceError):
        return str(error)
    number, kind = getattr(error, "errno", None), type(error).__name__
    reason = getattr(error, "strerror", None) or kind
    if kind == "ExitError" or number == errno.ETIMEDOUT:
        return f"nothing comes from {source}: check its power and its connection"
    if source.kind == "stream":
        if kind in ("HTTPUnauthorizedError", "HTTPForbiddenError"):
            return f"{source} refused the login: check the user name and password"
        return f"{source} cannot be read ({reason}): check its power, the network and the URL"
    if source.kind == "alsa":  # FFmpeg gives one error for every cause.
        return (
            f"the ALSA device {source} cannot be read: `arecord -l` lists the cards (Debian's alsa-utils); "
            "check that no other program has it, try plughw: for hw:, "
            "and for permission run `sudo usermod -aG audio $USER` and log in again"
        )
    if source.kind == "file":
        return f"{source} cannot be played ({reason}): check the device's `source`"
    if number in (errno.ENOENT, errno.ENODEV, errno.ENXIO):
        return f"there is no {source}: check the cable; `v4l2-ctl --list-devices` lists the cameras"
    if number in (errno.EACCES, errno.EPERM):
        return f"no permission to open {source}: run `sudo usermod -aG video $USER` and log in again"
    if number == errno.EBUSY:
        return f"{source} is in use by another program or device: `fuser -v {source}` shows which"
    return f"{source} gives no video ({reason}): `v4l2-ctl -d {source} --list-formats-ext` shows what it can"
