"""How each sensor's readings are laid into one file, on a time line that keeps gaps."""

import wave
from collections.abc import Callable
from functools import partial
from typing import Any, BinaryIO, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from robocore import Key
from robocore.messages.media import AUDIO, GAS, THERMAL, VIBRATION, VIDEO, Frame, Signal, ThermalFrame
from robocore_planners.formats.avi import AviWriter

FRAME_RATE = 30
"""Of every film. A slower camera's frames are each held until the next."""
FALSE_COLOURS = {
    0: (0, 0, 0),
    20: (0, 0, 160),
    40: (160, 0, 160),
    60: (255, 0, 0),
    90: (255, 255, 0),
    120: (255, 255, 255),
}
"""By degrees Celsius. Fixed, so that one colour is one temperature in every film."""
_THERMAL_SCALE = "degrees C: 0 black, 20 blue, 40 purple, 60 red, 90 yellow, 120 white"
VIBRATION_FULL_SCALE = 1000.0
"""m/s²."""


class Track(Protocol):
    def accepts(self, value: Any) -> bool:
        """False if the reading needs a new file, as when a camera changes its size."""

    def add(self, value: Any, stamp: float) -> float:
        """Returns the seconds into the file at which the reading starts."""

    def flush(self) -> None:
        """Leave a file that opens, should nothing more be written."""

    def finish(self) -> None: ...


def _pixels(frame: Frame | ThermalFrame) -> NDArray[np.uint8]:
    if isinstance(frame, Frame):
        return frame.pixels
    degrees, colours = list(FALSE_COLOURS), np.array(list(FALSE_COLOURS.values()))
    channels = [np.interp(frame.celsius, degrees, channel) for channel in colours.T]
    return np.stack(channels, axis=-1).round().astype(np.uint8)


def _shape(frame: Frame | ThermalFrame) -> tuple[int, ...]:
    return (frame.pixels if isinstance(frame, Frame) else frame.celsius).shape[:2]


class Film:
    def __init__(self, file: BinaryIO, first: Frame | ThermalFrame, stamp: float, comment: str) -> None:
        self._shape, self._start = _shape(first), stamp
        self._avi = AviWriter(file, self._shape[1], self._shape[0], FRAME_RATE, comment)
        self.flush, self.finish = self._avi.flush, self._avi.finish

    def accepts(self, value: Frame | ThermalFrame) -> bool:
        return _shape(value) == self._shape

    def add(self, value: Frame | ThermalFrame, stamp: float) -> float:
        early = round((stamp - self._start) * FRAME_RATE) - self._avi.frames
        if early >= -1:  # One frame late is jitter. More is a camera faster than the film, which is thinned.
            self._avi.hold(early)
            self._avi.add(_pixels(value))
        return (self._avi.frames - 1) / FRAME_RATE


class Sound:
    def __init__(self, file: BinaryIO, first: Signal, stamp: float, width: int, full_scale: float) -> None:
        self._rate, self._width, self._full_scale = first.rate_hz, width, full_scale
        self._start = stamp - len(first.samples) / first.rate_hz
        self._wave = wave.Wave_write(file)
        self._wave.setparams((1, width, round(first.rate_hz), 0, "NONE", ""))
        # `writeframes` keeps the header up to date, and `close` leaves the file itself open.
        self.flush, self.finish = file.flush, self._wave.close

    def accepts(self, value: Signal) -> bool:
        return value.rate_hz == self._rate

    def add(self, value: Signal, stamp: float) -> float:
        missing = round((stamp - self._start) * self._rate) - len(value.samples) - self._wave.tell()
        if missing > len(value.samples) / 2:  # Less is jitter in the stamps, and silence would click.
            self._wave.writeframes(bytes(missing * self._width))
        at, top = self._wave.tell() / self._rate, 2 ** (8 * self._width - 1) - 1
        levels = np.clip(value.samples.astype(np.float64) / self._full_scale, -1, 1) * top
        self._wave.writeframes(levels.round().astype(f"i{self._width}").tobytes())
        return at


class GasTable:
    def __init__(self, file: BinaryIO, first: float, stamp: float) -> None:
        self._file, self._start = file, stamp
        file.write(b"seconds,ppm\n")
        self.flush = self.finish = file.flush

    def accepts(self, value: float) -> bool:
        return True

    def add(self, value: float, stamp: float) -> float:
        self._file.write(f"{stamp - self._start:.3f},{value:.6g}\n".encode())
        return stamp - self._start


class Medium(NamedTuple):
    key: Key[Any]
    suffix: str
    track: Callable[[BinaryIO, Any, float], Any]
    """Makes a `Track` from an empty file, and the first reading with its stamp."""


MEDIA = {
    "VIDEO": Medium(VIDEO, ".avi", partial(Film, comment="robocore video")),
    "THERMAL": Medium(THERMAL, ".avi", partial(Film, comment=_THERMAL_SCALE)),
    "AUDIO": Medium(AUDIO, ".wav", partial(Sound, width=2, full_scale=1.0)),
    "VIBRATION": Medium(VIBRATION, ".wav", partial(Sound, width=4, full_scale=VIBRATION_FULL_SCALE)),
    "GAS": Medium(GAS, ".csv", GasTable),
}
