"""Microphones: ALSA, the sound of a stream, or a file."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from pydantic import Field

from robocore.messages.media import AUDIO, Signal
from robocore_drivers.capturing import CaptureDriver, CaptureSettings
from robocore_drivers.transports.media import Convert


class MicrophoneSettings(CaptureSettings):
    sample_rate: int = Field(default=8000, ge=1000, le=192_000)
    """Samples a second, to which the sound is resampled."""
    rate_hz: float = Field(default=1.0, ge=0.5, le=50)
    """Stretches of sound a second."""


class Microphone(CaptureDriver[Signal]):
    """An ALSA device, the sound of an RTSP stream, or a file. Its channels are averaged into one."""

    settings: MicrophoneSettings
    publishes = (AUDIO,)
    medium = "audio"
    keep = 32

    def converter(self) -> Convert[Signal]:
        import av

        rate = self.settings.sample_rate
        size = round(rate / self.settings.rate_hz)
        # FFmpeg's own mix would be 3 dB louder than either of two equal channels, and so would clip.
        resampler = av.AudioResampler("flt", rate=rate)
        held = np.zeros(0, np.float32)

        def convert(frame: Any, moment: float) -> Iterator[tuple[Signal, float]]:
            nonlocal held
            frame.pts = None  # It starts again when a file loops.
            for part in resampler.resample(frame):
                samples = part.to_ndarray().reshape(part.samples, -1).mean(axis=1, dtype=np.float32)
                held = np.concatenate([held, samples])
            while len(held) >= size:
                stretch, held = held[:size], held[size:]
                yield Signal(stretch.clip(-1, 1), rate), moment - len(held) / rate

        return convert
