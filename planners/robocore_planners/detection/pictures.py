"""The video and thermal detectors: each frame against the one that was learned nearest to its place."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from robocore_planners.detection import frames
from robocore_planners.detection.frames import Comparison, Pixels
from robocore_planners.detection.survey import Baseline, Cells, Detection, Flags, Survey

CONFIRMATIONS = 4
"""Frames in a row that must show a change at one place."""
_STEP = 0.15
"""Metres between the frames that are used: a second look from the same place confirms nothing."""
_SAME_PLACE = 0.6
_MIN_PIXELS = 4
_MIN_SHARE = 0.001
"""Of the frame. A smaller change is taken for noise."""


class FramePair(NamedTuple):
    before: Pixels
    now: Pixels
    box: tuple[int, int, int, int]
    """Left, top, right and bottom."""


@dataclass
class _Track:
    best: Detection[FramePair]
    merit: float
    seen: int = 1


class PictureSurvey(Survey[NDArray[Any], FramePair]):
    reach = 2.0

    def __init__(self, cells: Cells, baseline: Baseline | None, view_width: float) -> None:
        """`view_width` is the metres across a frame: negative if further places are to the left."""
        super().__init__(cells, baseline)
        self._view_width = view_width
        self._checked = np.zeros(cells.total, dtype=bool)
        self._fresh: dict[int, tuple[float, NDArray[Any]]] = {}
        self._suspected: list[_Track] = []
        self._confirmed: list[_Track] = []
        self._last: tuple[float, str | None] | None = None

    def take(self, metres: float, reading: NDArray[Any]) -> str | None:
        if self._last is None or abs(self.cells.apart(self._last[0], metres)) >= _STEP:
            self._require_form(f"frames of {reading.shape[1]} by {reading.shape[0]}")
            self._last = metres, self._use(metres, frames.reduced(reading))
        return self._last[1]

    def checked(self) -> Flags:
        return self.cells.bridged(self._checked) & self.known

    def detections(self) -> list[Detection[FramePair]]:
        return [track.best for track in self._confirmed]

    def _compare(self, before: Pixels, now: Pixels) -> Comparison:
        raise NotImplementedError

    def _describe(self, difference: Pixels, size: str) -> str:
        """`difference` is (pixels, channels), over the region that changed."""
        raise NotImplementedError

    def _candidates(self) -> Mapping[int, tuple[float, NDArray[Any]]]:
        return self._fresh

    def _use(self, metres: float, frame: NDArray[Any]) -> str | None:
        cell = self.cells.at(metres)
        if not frames.has_detail(frame):
            return "nothing could be made out in the picture"
        if not (self.baseline and self.known[cell]):
            middle = self.cells.middles[cell]
            if cell not in self._fresh or abs(metres - middle) < abs(self._fresh[cell][0] - middle):
                self._fresh[cell] = metres, frame
            return None
        nearest = np.nanargmin(np.abs(self.cells.apart(self.baseline.places, metres)))
        overlap = frames.align(self.baseline.values[nearest], frame)
        if overlap is None:
            return "the view does not match the baseline at all"
        self._checked[cell] = True
        self._follow(list(self._changes(metres, overlap, frame.shape[0], frame.shape[1])))
        return None

    def _changes(self, metres: float, overlap: frames.Overlap, rows: int, columns: int) -> Iterator[_Track]:
        before, change = self._compare(overlap.before, overlap.now)
        changed, least = change > 1, max(_MIN_PIXELS, _MIN_SHARE * rows * columns)
        if changed.sum() < least:
            return
        labels = ndimage.label(ndimage.maximum_filter(changed, 3))[0] * changed
        pixel = self._view_width / columns
        for label, (down, across) in enumerate(ndimage.find_objects(labels), 1):
            region = labels == label
            if region.sum() < least:
                continue
            offset = (overlap.left + (across.start + across.stop - columns) / 2) * pixel
            wide, high = (abs(pixel) * (side.stop - side.start) for side in (across, down))
            description = self._describe((overlap.now - before)[region], f"{wide:.1f} by {high:.1f} m")
            pair = FramePair(before, overlap.now, (across.start, down.start, across.stop, down.stop))
            score = float(np.quantile(change[region], 0.9))
            # The best evidence shows much change, near the middle of a wide overlap.
            merit = float(change[region].sum()) * change.shape[1] / (1 + abs(offset))
            yield _Track(Detection(self.cells.on_rail(metres + offset), score, description, pair), merit)

    def _follow(self, changes: list[_Track]) -> None:
        """A suspicion lasts only while every frame renews it."""
        renewed: list[_Track] = []
        for change in sorted(changes, key=lambda each: -each.merit):
            if track := self._near(change, self._confirmed + renewed):
                _keep_better(track, change)
                continue
            if track := self._near(change, self._suspected):
                _keep_better(change, track)
                change.seen = track.seen + 1
            (self._confirmed if change.seen >= CONFIRMATIONS else renewed).append(change)
        self._suspected = renewed

    def _near(self, change: _Track, tracks: list[_Track]) -> _Track | None:
        place = change.best.metres
        return next((t for t in tracks if abs(self.cells.apart(t.best.metres, place)) <= _SAME_PLACE), None)


def _keep_better(track: _Track, other: _Track) -> None:
    if other.merit > track.merit:
        track.best, track.merit = other.best, other.merit


class VideoSurvey(PictureSurvey):
    def _compare(self, before: Pixels, now: Pixels) -> Comparison:
        return frames.compare_colours(before, now)

    def _describe(self, difference: Pixels, size: str) -> str:
        return f"an area of {size} looks different from the baseline"


class ThermalSurvey(PictureSurvey):
    def _compare(self, before: Pixels, now: Pixels) -> Comparison:
        return frames.compare_heat(before, now)

    def _describe(self, difference: Pixels, size: str) -> str:
        most = difference.flat[np.abs(difference).argmax()]
        return (
            f"an area of {size} is up to {abs(most):.0f} °C {'hotter' if most > 0 else 'colder'} than normal"
        )
