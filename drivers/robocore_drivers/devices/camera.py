"""Cameras: V4L2, RTSP and other streams, or a film."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from pydantic import Field

from robocore.messages.media import AHEAD, BEHIND, VIDEO, Frame
from robocore_drivers.capturing import CaptureDriver, CaptureSettings
from robocore_drivers.transports.media import Convert


class CameraSettings(CaptureSettings):
    width: int = Field(default=320, ge=2, le=4096)
    """Pixels, to which every picture is scaled."""
    height: int | None = Field(default=None, ge=2, le=4096)
    """Pixels. By default the picture keeps its shape."""
    rate_hz: float = Field(default=10.0, ge=0.5, le=120)
    """The most pictures a second. The others are dropped."""


class Camera(CaptureDriver[Frame]):
    """The camera that looks at the plant: a V4L2 device, an RTSP stream or a film."""

    settings: CameraSettings
    publishes = (VIDEO,)
    medium = "video"
    keep = 1

    def converter(self) -> Convert[Frame]:
        width, period, due = self.settings.width, 1 / self.settings.rate_hz, -math.inf

        def convert(frame: Any, moment: float) -> Iterator[tuple[Frame, float]]:
            nonlocal due
            if moment >= due - period / 4:  # A little early is jitter.
                # Not a quarter again, or at twice the rate rounding would decide on the very next frame.
                due = max(due, moment - period / 10) + period
                height = self.settings.height or max(2, round(frame.height * width / frame.width))
                pixels = frame.to_ndarray(width=width, height=height, format="rgb24", interpolation="AREA")
                yield Frame(np.array(pixels, order="C")), moment

        return convert


class CameraAhead(Camera):
    """The camera that looks along the way ahead."""

    publishes = (AHEAD,)


class CameraBehind(Camera):
    """The camera that looks along the way behind."""

    publishes = (BEHIND,)
