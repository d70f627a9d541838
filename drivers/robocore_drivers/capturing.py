"""The base of cameras and microphones."""

import asyncio
import re
from pathlib import Path
from typing import Any, ClassVar, Literal, TypeVar
from urllib.parse import quote

from pydantic import Field, PositiveFloat, field_validator

from robocore import BadSetting, Device, DeviceError
from robocore.config.settings import PathSetting, resolve_path
from robocore.errors import InputError
from robocore.extras import require_extra
from robocore.files import InputFile
from robocore.files.shelf import using
from robocore_drivers.supervision import Supervised, SupervisedSettings
from robocore_drivers.transports.media import Capture, Convert, Source

T = TypeVar("T")

_URL = re.compile(r"[a-zA-Z][a-zA-Z0-9+]*://")
_USER = re.compile(r"\w+://[^:/@]+(?=@)")
_MOST_STUCK = 4


class CaptureSettings(SupervisedSettings):
    source: str
    """A camera (/dev/video0), a sound card (alsa:plughw:1), a URL (rtsp://...) or a file."""
    password_file: PathSetting | None = None
    """Holds the password for a URL such as rtsp://USER@HOST/..., which then stays out of the config."""
    loop: bool = False
    """Play a file again and again."""
    options: dict[str, str | int | float] = Field(default_factory=dict)
    """FFmpeg's options for the input, such as {video_size: 1280x720, input_format: mjpeg}."""
    rate_hz: float
    """Readings a second."""
    open_timeout: float = Field(default=10.0, gt=0, le=50)
    """Seconds that the first reading may take."""
    silence: PositiveFloat = 3.0
    """Seconds without a reading after which the source is closed and opened again."""

    @field_validator("source", mode="before")
    @classmethod
    def _from_its_config(cls, source: Any) -> Any:
        if not isinstance(source, str) or _URL.match(source) or source.startswith("alsa:"):
            return source
        return str(resolve_path(source).absolute())


class CaptureDriver(Supervised[Capture[T]]):
    """Write `converter`. Its readings are published under the one key in `publishes`."""

    settings: CaptureSettings
    greeting_time = 60.0
    medium: ClassVar[Literal["video", "audio"]]
    keep: ClassVar[int]
    """How many readings may wait for a busy loop."""

    def __init__(self, settings: CaptureSettings, device: Device) -> None:
        super().__init__(settings, device)
        try:
            require_extra("av", "this driver")  # Now, rather than after the motors are armed.
        except InputError as error:
            raise BadSetting(str(error), "driver") from None
        self._source = _source(settings, self.medium)
        self._captures: list[Capture[T]] = []

    def converter(self) -> Convert[T]:
        """A new one for each connection. It is called on the source's thread."""
        raise NotImplementedError

    async def connect(self) -> Capture[T]:
        source = self._source
        if any(each.played_out for each in self._captures):
            raise DeviceError(f"{source} has ended")
        self._captures = [each for each in self._captures if each.thread.is_alive()]
        if len(self._captures) >= _MOST_STUCK:
            raise DeviceError(f"{source} hangs and cannot be closed: unplug it, and plug it in again")
        if file := self.settings.password_file:
            source = source._replace(address=await asyncio.to_thread(_with_password, source.address, file))
        self._captures.append(Capture(source, self.converter(), self.keep))
        return self._captures[-1]

    async def greet(self, link: Capture[T]) -> str:
        async with asyncio.timeout(self.settings.open_timeout):
            await link.ready()
        return link.identity

    def why_mute(self, link: Capture[T]) -> str:
        return f"nothing comes from {link.source}: check its power and its connection"

    async def serve(self, link: Capture[T]) -> None:
        while True:
            self.device.publish(self.publishes[0], *await link.next())
            self.heard()


def _source(settings: CaptureSettings, medium: Literal["video", "audio"]) -> Source:
    address = settings.source
    options = {name: str(value) for name, value in settings.options.items()}
    source = Source("file", address, medium, options, settings.loop, settings.open_timeout, settings.silence)
    if _URL.match(address):
        source = source._replace(kind="stream")
    elif address.startswith("alsa:"):
        source = source._replace(kind="alsa", address=address.removeprefix("alsa:"))
    elif address.startswith("/dev/") and not address.startswith("/dev/shm/"):
        source = source._replace(kind="v4l2")
    if (source.kind, medium) == ("v4l2", "audio"):
        raise BadSetting("name a sound card as ALSA does, such as alsa:plughw:1", "source")
    if (source.kind, medium) == ("alsa", "video"):
        raise BadSetting("a sound card gives no video: name a camera, such as /dev/video0", "source")
    if settings.silence * settings.rate_hz <= 1:
        raise BadSetting(f"must be more than the {1 / settings.rate_hz:g} s between readings", "silence")
    if settings.loop and source.kind != "file":
        raise BadSetting("only a file can loop", "loop")
    if settings.password_file and not _USER.match(address):
        raise BadSetting("needs a source with a user and no password, as rtsp://USER@HOST/", "password_file")
    return source


def _with_password(url: str, file: Path) -> str:
    try:
        with using(None):  # Never into a recording.
            password = quote(InputFile(file).read_text(2**20).rstrip("\n"), safe="")
    except InputError as error:
        cause = error.cause.removeprefix("cannot be read: ")
        raise DeviceError(f"the password_file {file} cannot be read: {cause}") from None
    return _USER.sub(lambda user: f"{user[0]}:{password}", url, count=1)
